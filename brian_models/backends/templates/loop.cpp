{% for deferral in deferrals %}
{% set mirror = "if (_symmetric_%d) rig::mirror_lower_triangle(%s, %d);" % (loop.index, deferral.written[0], deferral.side) if deferral.on_triangle else "" %}
{% if deferral.on_triangle %}
// Of a symmetric matrix, only the lower triangle is kept up to date between readings.
static const bool _symmetric_{{ loop.index }} = rig::is_symmetric({{ deferral.written[0] }}, {{ deferral.side }});
{% endif %}
static const auto _settle_{{ loop.index }} = [] {
    if ({{ deferral.pending }}[0]) _run_{{ deferral.update_alone }}();
    {{ deferral.pending }}[0] = false;
};
static const auto _complete_{{ loop.index }} = [] { _settle_{{ loop.index }}(); {{ mirror }} };
{% set number = loop.index %}
{% for array in deferral.written %}
rig::settle_before_reading({{ array }}.data(), _complete_{{ number }});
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
    {{ "if (_step %% %d == 0) " % periods[clock] if periods[clock] > 1 else "" }}{
{%- for deferral in deferrals %}{% if name in deferral.dependants %} _settle_{{ loop.index }}();{% endif %}{% endfor %}
{% for deferral in deferrals if name in (deferral.update, deferral.sum) %}

{% if name == deferral.update %}
{% for source, copy, size in deferral.copies %}
        std::copy_n({{ source }}, {{ size }}, {{ copy }});
{% endfor %}
        {{ deferral.pending }}[0] = true;
{% else %}
{% set number = deferrals.index(deferral) + 1 %}
        if (!{{ deferral.pending }}[0]) { _complete_{{ number }}(); _run_{{ name }}(); }
{% if deferral.on_triangle %}
        else if (_symmetric_{{ number }}) _run_{{ deferral.on_triangle }}();
{% endif %}
        else _run_{{ deferral.update_and_sum }}();
        {{ deferral.pending }}[0] = false;
{% endif %}
    }
{% else %} _run_{{ name }}(); }
{% endfor %}
{% endfor %}
{% for clock, period in periods.items() %}
    {{ "if (_step %% %d == 0) " % period if period > 1 else "" }}{{ clock }}.tick();
{% endfor %}
}
{% for deferral in deferrals %}
_complete_{{ loop.index }}();
{% endfor %}
