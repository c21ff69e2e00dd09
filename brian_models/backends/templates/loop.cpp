{# A code object's call, with dense loops. #}
{% macro dense(name) %}
{ {% for deferral in deferrals if name in deferral.dependants %}_settle_{{ deferral.update }}(); {% endfor %}
{% for deferral in deferrals if name in (deferral.update, deferral.sum) %}

{% if name == deferral.update %}
{% for source, copy, size in deferral.copies %}
    std::copy_n({{ source }}, {{ size }}, {{ copy }});
{% endfor %}
    {{ deferral.pending }}[0] = true;
{% else %}
    if (!{{ deferral.pending }}[0]) { _complete_{{ deferral.update }}(); _run_{{ name }}(); }
{% if deferral.on_triangle %}
    else if (_symmetric_{{ deferral.update }}) _run_{{ deferral.on_triangle }}();
{% endif %}
    else _run_{{ deferral.update_and_sum }}();
    {{ deferral.pending }}[0] = false;
{% endif %}
}{% else %}_run_{{ name }}(); }{% endfor %}
{% endmacro %}
{% macro completion(array) %}
[] { {% for deferral in deferrals if array in deferral.written %}_complete_{{ deferral.update }}(); {% endfor %}}
{%- endmacro %}
{% for deferral in deferrals %}
{% set name = deferral.update %}
{% set mirror = "if (_symmetric_%s) rig::mirror_lower_triangle(%s, %d);" % (name, deferral.written[0], deferral.side) if deferral.on_triangle else "" %}
{% if deferral.on_triangle %}
// Of a symmetric matrix, only the lower triangle is kept up to date between readings.
static const bool _symmetric_{{ name }} = rig::is_symmetric({{ deferral.written[0] }}, {{ deferral.side }});
{% endif %}
static const auto _settle_{{ name }} = [] {
    if ({{ deferral.pending }}[0]) _run_{{ deferral.update_alone }}();
    {{ deferral.pending }}[0] = false;
};
static const auto _complete_{{ name }} = [] { _settle_{{ name }}(); {{ mirror }} };
static const auto _show_{{ name }} = [] {
    rig::borrow({{ deferral.pending }}, sizeof *{{ deferral.pending }});
{% for array in deferral.written %}
    if ({{ deferral.pending }}[0]) rig::borrow({{ array }}.data(), {{ array }}.size() * sizeof {{ array }}[0]);
{% endfor %}
    _complete_{{ name }}();
};
{% for array in deferral.written %}
rig::settle_before_reading({{ array }}.data(), _show_{{ name }});
{% endfor %}
{% endfor %}
{% for own in at_spikes %}
{{ own.definition|join("\n") }}
rig::settle_before_reading(&{{ own.weight }}[0], [] { {{ own.name }}.publish_weights(); });
{% for state in own.owned %}
rig::settle_before_reading(&{{ state }}[0], [] { {{ own.name }}.publish_states(); });
{% endfor %}
{% endfor %}
{% for data, size in changing_arrays %}
rig::keep({{ data }}, {{ size }} * sizeof *{{ data }});
{% endfor %}
rig::keep(&rig::random, sizeof rig::random);
rig::start();
for (int64_t _step = rig::steps_so_far(), _stop; (_stop = rig::next_pause()) > _step;)
for (; _step < _stop; _step++)
{
{% for name, clock in step.items() %}
{% set call = namespace(code=dense(name)|trim) %}
{% for own in at_spikes %}
{% set call.code = own.around(name, call.code, completion(own.weight)) %}
{% endfor %}
    {{ "if (_step %% %d == 0) " % periods[clock] if periods[clock] > 1 else "" }}{{ call.code|indent(4) }}
{% endfor %}
{% for clock, period in periods.items() %}
    {{ "if (_step %% %d == 0) " % period if period > 1 else "" }}{{ clock }}.tick();
{% endfor %}
}
{% for deferral in deferrals %}
_complete_{{ deferral.update }}();
{% endfor %}
{% for own in at_spikes %}
{{ own.name }}.publish_weights();
{{ own.name }}.publish_states();
{% endfor %}
