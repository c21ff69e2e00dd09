{% extends 'common_group.cpp' %}

{# A sum over a symmetric matrix, of which only the lower triangle is read and kept up to date.
   `_mirrored_var` is what the synapse in the other direction would add. #}
{% block maincode %}
{% set target = get_array_name(_target_var) %}
{% macro rows_at_once(first, count) %}
const size_t _diagonal = {{first}};
{% for k in range(count) %}
const size_t _row_{{k}} = _first_row + _diagonal + {{k}};
const size_t _row_{{k}}__postsynaptic_idx = _row_{{k}};
{{row_code[k]}}
{{c_data_type(_target_var.dtype)}} _sum_{{k}} = 0;
{% endfor %}
#pragma GCC ivdep
for (size_t _column = 0; _column < _diagonal; _column++)
{
    const size_t _presynaptic_idx = _first_row + _column;
    auto _column_sum = {{target}}[_presynaptic_idx];
    {% for k in range(count) %}
    {
        const size_t _idx = _row_{{k}} * {{dense.columns}} + _column;
        {{synapse_code[k]|indent(8)}}
        _sum_{{k}} += _synaptic_var;
        _column_sum += _mirrored_var;
    }
    {% endfor %}
    {{target}}[_presynaptic_idx] = _column_sum;
}
{% for k in range(count) %}
{% for column in range(k + 1) %}
{
    const size_t _presynaptic_idx = _row_{{column}}, _idx = _row_{{k}} * {{dense.columns}} + _diagonal + {{column}};
    {{synapse_code[k]|indent(4)}}
    _sum_{{k}} += _synaptic_var;
    {{'_sum_%d += _mirrored_var;' % column if column < k else ''}}
}
{% endfor %}
{% endfor %}
{% for k in range(count) %}
{{target}}[_row_{{k}}] = _sum_{{k}};
{% endfor %}
{% endmacro %}

    {% set grouped = dense.rows - dense.rows % 4 %}
    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    {{'#pragma omp for schedule(static) nowait' if threaded and dense.blocks > 1 else ''}}
    for (int _block = 0; _block < {{dense.blocks}}; _block++)
    {
        const size_t _first_row = _block * {{dense.rows}};
        for (int _row = 0; _row < {{grouped}}; _row += 4)
        {
            {{rows_at_once('_row', 4)|indent(12)}}
        }
        {% if grouped < dense.rows %}
        {{rows_at_once(grouped, dense.rows - grouped)|indent(8)}}
        {% endif %}
    }
{% endblock %}
