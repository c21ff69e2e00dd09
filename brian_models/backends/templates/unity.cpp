// All but the rig as one translation unit, so that headers are parsed once.
#define _USE_MATH_DEFINES  // M_PI, on Windows
#include "rig/at_spikes.h"
#include "rig/random.h"
#include "rig/sources.h"
#include "rig/symmetry.h"
#include "rig/vector_math.h"
{% for header in headers %}
#include {{ header }}
{% endfor %}

#ifndef CHECKSUM
#define CHECKSUM __DATE__ " " __TIME__  // in a build by hand
#endif
__attribute__((used)) const char rig::sources[32] = CHECKSUM;

// Each code object repeats Brian2's helper functions, so each gets a namespace of its own.
{% macro define(function, source) %}
namespace scope{{ function }} {
RIG_USE_VECTOR_MATH
#include "{{ source }}"
}
__attribute__((noinline)) void {{ function }}() {
{% if function in threaded %}
#pragma omp parallel
{% endif %}
    scope{{ function }}::{{ function }}();
}
{% endmacro %}
{% for function, source in functions.items() if function.startswith("_run_") %}
{{ define(function, source) -}}
{% endfor %}

// The rig takes all the arguments, so Brian2's long function for run_args need not be compiled.
#define set_variable_by_name(...) results_dir.size()
#include "main.cpp"
#undef set_variable_by_name

// Brian2's code for starting and ending runs once, and is slow to optimise. At O0, GCC would
// compile even what nothing calls.
#pragma GCC optimize("Og")
{% for function, source in functions.items() if not function.startswith("_run_") %}
{{ define(function, source) -}}
{% endfor %}
{% for source in others if source not in ("main.cpp", "rig/rig.cpp") %}
#include "{{ source }}"
{% endfor %}
