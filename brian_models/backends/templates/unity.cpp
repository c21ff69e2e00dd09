// The whole project as one translation unit: headers are parsed once, and steps can be inlined.
#include "rig/random.h"
{% for header in headers %}
#include {{ header }}
{% endfor %}

// Each code object repeats Brian2's helper functions, so each gets a namespace of its own.
{% for function, source in functions.items() %}
namespace scope{{ function }} {
#include "{{ source }}"
}
void {{ function }}() { scope{{ function }}::{{ function }}(); }
{% endfor %}

{% for source in others %}
#include "{{ source }}"
{% endfor %}
