{% extends 'dense_loops.cpp' %}

{% block before_row %}
        {{c_data_type(_target_var.dtype)}} _sum = 0;
        {# Brian2's -ffast-math vectorises this. `omp simd reduction` would hold GCC to one
           accumulator, and was measured to be slower. #}
{% endblock %}

{% block after_synapse %}
            _sum += _synaptic_var;
{% endblock %}

{% block after_row %}
        {{get_array_name(_target_var)}}[_postsynaptic_idx] = _sum;
{% endblock %}
