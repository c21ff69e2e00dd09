{# USES_VARIABLES { N } #}
{% extends ('dense_triangle.cpp' if _triangle is defined else 'dense_loops.cpp') if dense else brian_template('summed_variable') %}
