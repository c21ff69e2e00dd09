{# USES_VARIABLES { N } #}
{% extends 'dense_loops.cpp' if dense else brian_template('summed_variable') %}
