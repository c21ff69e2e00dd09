{# USES_VARIABLES { N } #}
{# ALLOWS_SCALAR_WRITE #}
{% extends 'dense_loops.cpp' if dense else brian_template('stateupdate') %}
