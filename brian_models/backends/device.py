"""Brian2's standalone device, with a plain loop for a scheduler and a single file to compile."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from brian2 import Function, NeuronGroup, prefs
from jinja2 import Environment, PackageLoader, StrictUndefined

from brian_models.backends.at_spikes.paths import Paths
from brian_models.backends.cpp_wiring import spikes_in_flight
from brian_models.backends.fusion import deferrals
from brian_models.backends.names import RenamingDevice
from brian_models.dense.cpp import is_threaded
from brian_models.dense.rewriting import rewritten, unexpected
from brian_models.engine.exact_functions import IN_DOUBLE
from brian_models.errors import InputError

_TEMPLATES = Environment(
    loader=PackageLoader("brian_models.backends"),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_BRIANS_GENERATOR = r"(brian::)?_random_generators\[\w+\]"
_ANY_GENERATOR = r"\b_random_generator|\.(randn?|seed)\("
_PARAMETER = r"const double (?=ms = |\w+ = _ptr_array_(protocol_\w+|\w+_clock_dt)\[0\])"
_ANY_PARAMETER = r"\bdouble \w+ *=.*_array_(protocol_\w+|\w+_clock_dt)\[0\]"
_NEURON_LOOP, _ANY_LOOP = r"for ?\(int _idx ?= ?0; _idx ?< ?_N;", r"\bfor ?\(.*\b_idx\b"
# With many arrays in a loop, a compiler gives up checking that they do not overlap.
_VECTORISED_LOOP = r'_Pragma("clang loop vectorize(assume_safety)") _Pragma("GCC ivdep") \g<0>'
_NEEDS_DIGITS = re.compile(r"timestep|trained_steps|_clock_t\b|" + IN_DOUBLE.pattern)


class LeanDevice(RenamingDevice):
    threaded_from = 250_000  # synapses in a dense loop; with fewer, waking a thread costs too much
    circuit: Any  # that the project builds on it

    def network_run(self, net: Any, duration: Any, *arguments: Any, **options: Any) -> None:
        """Brian2's scheduler searches its clocks for every object, and 2.9 also reads the time."""
        super().network_run(net, duration, *arguments, **options)
        index = next(i for i, (kind, _) in enumerate(self.main_queue) if kind == "run_network")
        clocks = sorted({obj.clock for obj in net.sorted_objects}, key=lambda clock: clock.name)
        step = {
            code.name: obj.clock.name
            for obj in net.sorted_objects
            for code in obj.code_objects
            if obj.active
        }
        self.paths = Paths(self, self.circuit)
        at_spikes = list(self.paths.generated())
        waiting = list(deferrals(self, step, net["protocol"]))
        for deferral in waiting:
            del self.code_objects[deferral.update]
        loop = _TEMPLATES.get_template("loop.cpp").render(
            periods=_periods(clocks, net["protocol"].clock),
            step=step,
            deferrals=waiting,
            at_spikes=at_spikes,
            changing_arrays=sorted(self._changing_arrays()),
        )
        lines = [
            *self.code_lines["before_network_run"],
            *spikes_in_flight(self.circuit),
            *loop.splitlines(),
            *self.code_lines["after_network_run"],
        ]
        self.main_queue[index] = ("run_network", (net, lines))

    def _changing_arrays(self) -> Iterator[tuple[str, str]]:
        """Their data and sizes, in C++. A resumed run draws the constant ones again."""
        for variable, name in self.arrays.items():
            if variable.constant or variable in self.dynamic_arrays_2d:
                continue
            vector = self.dynamic_arrays.get(variable)
            yield (f"{vector}.data()", f"{vector}.size()") if vector else (name, str(variable.size))

    def _is_independent(self, name: str) -> bool:
        """Whether it is a loop over neurons, each of which uses only its own and shared values."""
        request = self.requests[name]
        variables = request["variables"]
        return (
            request["template_name"] == "stateupdate"
            and isinstance(request["owner"], NeuronGroup)
            and {request["variable_indices"][own] for own in variables} <= {"_idx", "0"}
            and all(own.stateless for own in variables.values() if isinstance(own, Function))
        )

    def generate_makefile(self, writer: Any, *arguments: Any, **options: Any) -> None:
        """Brian2's makefile names this machine's paths, and parses the same headers 40 times."""
        functions = {
            f"_{prefix}_{name}": f"code_objects/{stem}.cpp"
            for name, code_object in sorted(self.code_objects.items())
            for prefix, stem in [
                ("run", name),
                *((block, f"{block}_{name}") for block in code_object.before_after_blocks),
            ]
        }
        independent = {name for name in self.code_objects if self._is_independent(name)}
        for name in ["main.cpp", *functions.values()]:
            path = Path(writer.project_dir, name)
            source = rewritten(path.read_text(), _BRIANS_GENERATOR, "rig::random", _ANY_GENERATOR)
            # One double in a loop would make it convert every value. Times need their digits.
            if prefs.core.default_float_dtype == np.float32 and not _NEEDS_DIGITS.search(source):
                source = rewritten(source, _PARAMETER, "const float ", _ANY_PARAMETER)
            if name.removeprefix("code_objects/").removesuffix(".cpp") in independent:
                source = rewritten(source, _NEURON_LOOP, _VECTORISED_LOOP, _ANY_LOOP)
            path.write_text(source)
        if "set_variable_by_name(" not in Path(writer.project_dir, "main.cpp").read_text():
            raise unexpected("main.cpp has no set_variable_by_name")  # which unity.cpp takes out
        others = sorted(writer.source_files - set(functions.values()))
        code = "".join(Path(writer.project_dir, name).read_text() for name in functions.values())
        threaded = {f"_run_{name}" for name, own in self.code_objects.items() if is_threaded(own)}
        unity = _TEMPLATES.get_template("unity.cpp").render(
            headers=dict.fromkeys(re.findall(r'^#include\s*([<"].+[>"])', code, re.MULTILINE)),
            functions=functions,
            others=others,
            threaded=threaded,
        )
        writer.write("unity.cpp", unity)
        writer.write("makefile", _TEMPLATES.get_template("makefile").render(threaded=threaded))


def _periods(clocks: list[Any], step_clock: Any) -> dict[str, int]:
    """How many steps lie between each clock's ticks."""
    periods = {}
    for clock in clocks:
        ratio = float(getattr(clock, "dt_", 0)) / float(step_clock.dt_)
        if ratio < 0.5 or abs(ratio - round(ratio)) > 1e-9:
            raise InputError(
                f"On standalone, every dt must be a multiple of the model's, {step_clock.dt}. "
                "Give added objects that dt or the network's clock, or use the stock backend."
            )
        periods[clock.name] = round(ratio)
    return periods
