"""Put a script together, in the order in which Brian2's own examples are written."""

import shlex
from collections.abc import Iterator
from pathlib import Path

from brian2.core.namespace import DEFAULT_UNITS

from brian_models.engine.blueprint import PROTOCOL_VARIABLES
from brian_models.engine.job import Arrays, Job
from brian_models.engine.pathways import DELAY, counted_pathways, delayed_groups
from brian_models.engine.sections import declared, identifiers, names_set
from brian_models.errors import InputError
from selfteach.runs.script import results, source, stimulus
from selfteach.runs.script.files import data_file
from selfteach.runs.script.network import ALL_TO_ALL, INPUTS, Network
from selfteach.runs.script.short_forms import short_form
from selfteach.runs.script.source import Names, heading, literal
from selfteach.runs.setups import Setup

MOST_ROWS = 249  # beyond which it does without empty ones
MOST_SPIKES = 20  # of an input in a step, if it drives on_pre: each needs a pathway of its own

_STANDALONE = """\
has_compiler = bool(shutil.which("g++") and shutil.which("make"))
if has_compiler:
    print("Compiling to C++, which can take a minute or two.", flush=True)
    build_folder = tempfile.TemporaryDirectory()
    b2.set_device("cpp_standalone", {where})
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = ["-j4"]"""

_TARGET = 'b2.prefs.codegen.target = "auto" if now > 60_000 else "numpy"  # Cython is slow to start'

_START = """\
b2.defaultclock.dt = time_step
b2.seed(seed)
def steps_in(span):
    return round(float(span/time_step))"""

_ORDER = """\
]
for order, runner in enumerate(play + one_step, start=1):
    runner.when, runner.order = "groups", order"""


def script_of(setup: Setup, job: Job, path: Path) -> tuple[str, Arrays]:
    """The script's text, and the arrays of its data file."""
    script = _Script(setup, job, path)
    return script.text(), script.arrays


class _Script:
    def __init__(self, setup: Setup, job: Job, path: Path) -> None:
        self._setup, self._job, self._path = setup, job, path
        self._plans = [own for key, own in setup.planned(job.stimulus).items() if key == own.name]
        self._response = results.response_of(setup, job)
        self._short = short_form(setup.protocol, job, "0")
        self._form = self._short or stimulus.stored_form(job)
        wanted = [self._response, *(planned.name for planned in self._plans)]
        self._network = network = Network(setup, job, wanted, self._form.most_spikes)
        self.arrays = self._form.arrays | network.arrays
        self._variables = {n for group in network.groups for n in declared(network.sections, group)}
        _check_writable(network)
        # The stimulus's parameters are hidden from the equations, which may reuse their names.
        in_headers = identifiers(
            " ".join(value for s in network.sections for value in s.arguments.values())
        )
        used = (network.identifiers & job.constants.keys()) | (in_headers - network.groups.keys())
        values = {n: v for n, v in setup.values.items() if n in used and not isinstance(v, str)}
        values.pop("dt", None)
        self._names = Names(values, network.groups)

    def text(self) -> str:
        draft = self._text(is_quiet=False)
        own = source.module_names(draft)
        self._names.avoid(own | source.names_read(draft), self._network.identifiers)
        own |= {*self._names.parameters.values(), *self._names.groups.values()}
        text = self._text(is_quiet=bool(own & {*self._variables, *PROTOCOL_VARIABLES, "N"}))
        is_long = text.count("\n") + 2 > MOST_ROWS  # with its last row and the stamp
        imports, _, rest = text.partition("# ---- Parameters")
        return text if not is_long else f"{imports}# ---- Parameters" + rest.replace("\n\n", "\n")

    def _text(self, is_quiet: bool) -> str:
        body = "\n".join(self._body(is_quiet))
        missing = source.names_read(body) - source.module_names(body)
        units = sorted(missing & DEFAULT_UNITS.keys(), key=_import_order)
        rows = [
            *self._docstring(),
            "",
            "# fmt: off",
            *(
                f"import {name}"
                for name in ("itertools", "shutil", "sys", "tempfile")
                if name in missing
            ),
            "from pathlib import Path",
            "",
            "import brian2 as b2",
            "import matplotlib.pyplot as plt",
            "import numpy as np",
            f"from brian2 import {', '.join(units)}",
            *["from brian2.core.functions import timestep"] * ("timestep" in missing),
            body,
        ]
        return "\n".join(rows)

    def _docstring(self) -> list[str]:
        protocol, preset = self._setup.protocol, self._setup.preset
        about = f"{protocol.name}{f' (preset {preset})' if preset else ''}: {protocol.summary()}"
        command = source.printable(f"Run it as: python {shlex.quote(self._path.name)}")
        usage = f'{source.in_triple_quotes(command)} [SECONDS [TEST_SECONDS]]"""'
        return [*source.docstring(about), usage]

    def _body(self, is_quiet: bool) -> Iterator[str]:
        job, network, names = self._job, self._network, self._names
        inputs, size = names.groups[INPUTS], names.whole(network.groups[INPUTS].arguments["size"])
        size = size if size.isidentifier() else f"({size})"
        form = (self._short and short_form(self._setup.protocol, job, size)) or self._form
        yield from heading("Parameters")
        yield from self._parameters()
        if not network.has_operation:
            is_segmented = any(map(results.is_limited, self._plans))
            where = "build_on_run=False" if is_segmented else "directory=build_folder.name"
            yield from _STANDALONE.format(where=where).splitlines()
        if is_quiet:
            yield 'b2.BrianLogger.suppress_name("resolution_conflict")  # a group\'s own names win'
        yield from _START.splitlines()
        yield from heading("Stimulus")
        if self.arrays:
            name = literal(data_file(self._path).name)
            yield f"data = np.load(Path(__file__).with_name({name}))"
        yield from stimulus.playlist_rows(form, job, size)
        yield from heading("Equations and network")
        if network.has_operation:
            yield _TARGET
        construction = list(network.construction(names, stimulus.input_equations(form)))
        if any(" = all_to_all(" in row for row in construction):
            yield from [*ALL_TO_ALL.splitlines(), ""]
        yield from construction
        yield from stimulus.delivery_rows(form, inputs)
        yield from heading("Starting values")
        yield from network.starting_values(names)
        yield from network.operations(names)
        yield from heading("One time step, in this order")
        yield "one_step = ["
        yield from network.schedule(names)
        yield from _ORDER.splitlines()
        yield from heading("Monitors, run and plot")
        yield from results.monitor_rows(self._plans, self._response, network, job, names)
        extra = ["generator", "arrival"] * bool(form.most_given)
        yield from results.run_rows(self._plans, network, names, extra)
        weights = results.weights_of(self._setup, network)
        shaded = bool(self._short) or bool((self.arrays["playlist"][:, 2] >= 0).any())
        yield from results.result_rows(self._response, weights, network, job, names, shaded)

    def _parameters(self) -> Iterator[str]:
        setup, dt = self._setup, self._job.blueprint.dt
        phases = zip(("duration", "test_duration"), stimulus.main_phases(self._job), strict=True)
        for index, (name, phase) in enumerate(phases, start=1):
            if phase:
                given = f"float(sys.argv[{index}])*second if sys.argv[{index}:]"
                yield f"{name} = {given} else {source.seconds(phase.steps * dt)}"
        yield f"seed, time_step = {self._job.seed}, {source.seconds(dt)}"
        of_stimulus = {name: name for name in self._form.parameters}
        for name, variable in [*self._names.parameters.items(), *of_stimulus.items()]:
            declaration = setup.declarations[name]
            value = source.quantity(declaration, setup.values[name])
            remark = f"{declaration.meaning} ({declaration.source})"
            yield from source.commented(f"{variable} = {value}", remark, 24)


def _check_writable(network: Network) -> None:
    """Refuse what plain Brian2 has no way to say."""
    otherwise = "or export with --format cpp."
    for name in sorted({stimulus.ROW, stimulus.COLUMN} & network.identifiers):
        raise InputError(f"The script needs the name '{name}'. Rename it in your equations.")
    lines = [line for s in network.sections if s.group == INPUTS for line in s.lines]
    is_rewritten = any("X" in names_set(line) for line in lines)
    for synapses, end, group in counted_pathways(network.sections):
        if (end, group) != ("pre", INPUTS) or is_rewritten:
            raise InputError(
                f"A script cannot run on_{end} of {synapses} for each spike that {group}.X counts. "
                f"To run it once in such a step, put a section [{group}: threshold] with the line "
                f"X > 0 above it, {otherwise}"
            )
    if (most := network.events(INPUTS)) > MOST_SPIKES:
        raise InputError(
            f"An input has {most} spikes in one step, and a script can run on_pre for at most "
            f"{MOST_SPIKES}. Set a smaller dt, {otherwise}"
        )
    acting = {s.group for s in network.sections if s.kind == "on_pre" and s.lines}
    for section in network.sections:
        is_idle = section.group in delayed_groups(network.sections) - acting
        for line in section.lines if is_idle else ():
            if DELAY in identifiers(line.code) and DELAY not in names_set(line):
                raise line.error(
                    "in Brian2 only synapses with on_pre have a delay. Rename this one"
                )


def _import_order(name: str) -> tuple[bool, bool, str]:
    return not (name.isupper() and len(name) > 1), not name[0].isupper(), name.lower()
