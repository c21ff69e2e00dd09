{# USES_VARIABLES { N } #}
{% extends 'dense_sum.cpp' if dense and _index_var.name == '_synaptic_post' else brian_template('summed_variable') %}
