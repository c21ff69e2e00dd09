// The whole project as one translation unit, so that headers are parsed once.
#include "rig/random.h"
#include "rig/symmetry.h"
{% for header in headers %}
#include {{ header }}
{% endfor %}

// Each code object repeats Brian2's helper functions, so each gets a namespace of its own.
{% for function, source in functions.items() %}
namespace scope{{ function }} {
#include "{{ source }}"
}
void {{ function }}() {
{% if function in threaded %}
#pragma omp parallel
{% endif %}
    scope{{ function }}::{{ function }}();
}
{% endfor %}

{% for source in others if source in hot %}
#include "{{ source }}"
{% endfor %}
// Brian2's code for starting and ending runs once, and is slow to optimise.
#pragma GCC optimize("O0")
{% for source in others if source not in hot %}
#include "{{ source }}"
{% endfor %}
