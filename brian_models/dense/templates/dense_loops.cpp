{% extends 'common_group.cpp' %}

{% block maincode %}
{# Several rows in one loop share their presynaptic values, and their sums do not wait for each other. #}
{% macro rows_at_once(first, count) %}
{% for k in range(count) %}
const size_t _row_{{k}} = {{first}} + {{k}};
const size_t _row_{{k}}__postsynaptic_idx = {{dense.first_post}} + _row_{{k}};
{{row_code[k]}}
{% if _target_var is defined %}
{{c_data_type(_target_var.dtype)}} _sum_{{k}} = 0;
{% endif %}
{% endfor %}
{# -ffast-math vectorises a sum. `omp simd reduction` was measured to be slower. #}
{% if _target_var is not defined %}
#pragma omp simd
{% elif count < 3 %}
#pragma GCC unroll 4
{% endif %}
for (size_t _column = 0; _column < {{dense.columns}}; _column++)
{
    const size_t _presynaptic_idx = {{dense.first_pre}} + _block * {{dense.columns}} + _column;
    {% for k in range(count) %}
    {
        const size_t _idx = _row_{{k}} * {{dense.columns}} + _column;
        {{synapse_code[k]|indent(8)}}
        {% if _target_var is defined %}
        _sum_{{k}} += _synaptic_var;
        {% endif %}
    }
    {% endfor %}
}
{% for k in range(count) if _target_var is defined %}
{{get_array_name(_target_var)}}[_row_{{k}}__postsynaptic_idx] = _sum_{{k}};
{% endfor %}
{% endmacro %}

    {% set together = row_code|length %}
    {% set grouped = dense.rows - dense.rows % together %}
    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    for (size_t _block = 0; _block < {{dense.blocks}}; _block++)
    {
        const size_t _first_row = _block * {{dense.rows}};
        {{'#pragma omp for schedule(static) nowait' if threaded else openmp_pragma('parallel-static')}}
        for (int _row = 0; _row < {{grouped}}; _row += {{together}})
        {
            {{rows_at_once('_first_row + _row', together)|indent(12)}}
        }
        {% if grouped < dense.rows %}
        {{'#pragma omp single nowait' if threaded else ''}}
        {
            {{rows_at_once('_first_row + %d' % grouped, dense.rows - grouped)|indent(12)}}
        }
        {% endif %}
    }
{% endblock %}
