for (int64_t _step = 0, _steps = rig::steps(); _step < _steps; _step++)
{
{% for clock, name in calls %}
    {{ "if (_step %% %d == 0) " % periods[clock] if periods[clock] > 1 else "" }}_run_{{ name }}();
{% endfor %}
{% for clock, period in periods.items() %}
    {{ "if (_step %% %d == 0) " % period if period > 1 else "" }}{{ clock }}.tick();
{% endfor %}
}
