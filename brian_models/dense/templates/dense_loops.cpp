{% extends 'common_group.cpp' %}

{% block maincode %}
    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    {{openmp_pragma('parallel-static')}}
    for (int _row = 0; _row < {{dense.blocks * dense.rows}}; _row++)
    {
        const size_t _postsynaptic_idx = {{dense.first_post}} + _row;
        const size_t _first_pre = {{dense.first_pre}} + _row / {{dense.rows}} * {{dense.columns}};
        {{row_code|autoindent}}
        {% block before_row %}
        #pragma omp simd
        {% endblock %}
        for (size_t _column = 0; _column < {{dense.columns}}; _column++)
        {
            const size_t _presynaptic_idx = _first_pre + _column;
            const size_t _idx = size_t(_row) * {{dense.columns}} + _column;
            {{synapse_code|autoindent}}
            {% block after_synapse %}{% endblock %}
        }
        {% block after_row %}{% endblock %}
    }
{% endblock %}
