{# USES_VARIABLES { N } #}
{% extends 'dense_sum.cpp' if dense else brian_template('summed_variable') %}
