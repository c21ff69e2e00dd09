"""The API for Brian2 users: a protocol's live objects, or its text for a script of their own."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from brian_models import backends
from brian_models.engine.equation_text import EQUATION_KINDS
from brian_models.engine.loading import load_brian2
from brian_models.errors import InputError, unknown
from selfteach.api.arguments import PathLike, Settings, read_equations
from selfteach.api.catalogue import protocol_from
from selfteach.io.storage.results import Trial
from selfteach.runs.execution.progress import progress_bar
from selfteach.runs.initial_values import with_initial
from selfteach.runs.notices import announce
from selfteach.runs.setups import Setup, prepare


def _live_setup(
    given: PathLike, settings: Settings, equations: PathLike | None, preset: str | None
) -> Setup:
    protocol = protocol_from(given)()
    preset = preset or protocol.default_preset
    setup = prepare(protocol, settings, read_equations(equations), preset)
    announce([setup], settings or {}, live=True)
    return setup


@dataclass(frozen=True)
class Parts:
    """What `parts` returns: the equations that a protocol uses, and their parameters.

    Attributes:
        equations: Each group's Brian2 equations, by its name, such as "inputs" or "outputs".
        statements: Pieces of Brian2 code, by "group.kind", such as "outputs.run_regularly".
        namespace: The parameters' values, with their Brian2 units.

    Example:
        >>> model = selfteach.parts("assemblies", settings={"tau": "20ms"})
        >>> "du/dt" in model.equations["outputs"]
        True
    """

    equations: dict[str, str]
    statements: dict[str, list[str]]
    namespace: dict[str, Any]


def parts(
    protocol: PathLike,
    *,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
) -> Parts:
    """A protocol's model, as the strings and quantities that Brian2's own classes take.

    Args:
        protocol: A name from `list_protocols`, or the path of your own experiment's Python file.
        settings: Parameter values by name: text like "50ms", numbers, or Brian2 quantities.
        equations: The path of an edited equation file, or its text.
        preset: The name of one of our improvements on the published model.

    Returns:
        The pieces from which a Brian2 script of your own can build the network.

    Example:
        >>> model = selfteach.parts("assemblies", settings={"tau": "20ms"})
        >>> print(model.namespace["tau"])
        20. ms
    """
    load_brian2()
    from brian2.units.fundamentalunits import Quantity, get_or_create_dimension

    setup = _live_setup(protocol, settings, equations, preset)
    found, own = Parts({}, {}, {}), {section.lines for section in setup.equations.sections}
    for section in (section for section in setup.blueprint.sections if section.lines in own):
        if section.kind in EQUATION_KINDS:
            found.equations[section.group] = (
                f"{found.equations.get(section.group, '')}{section.code}\n"
            )
        else:
            found.statements.setdefault(f"{section.group}.{section.kind}", []).append(section.code)
    for name, powers in setup.blueprint.constants.items():
        value = setup.values[name]
        found.namespace[name] = (
            Quantity(value, get_or_create_dimension(powers)) if any(powers) else value
        )
    return found


class Simulation:
    """One trial's live Brian2 objects, as `build` hands them out.

    `simulation["outputs"]` is a NeuronGroup. Set variables, and add monitors or other objects to
    `network`, before you call `run`.

    Attributes:
        network: The Brian2 `Network`.
        clock: The clock of its time steps, for your monitors.

    Example:
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "250ms"}  # just for a try
        >>> tiny["test_duration"] = "250ms"
        >>> with selfteach.build("assemblies", settings=tiny, backend="runtime") as simulation:
        ...     from brian2 import StateMonitor
        ...     soma = StateMonitor(simulation["outputs"], "u", record=[0], clock=simulation.clock)
        ...     simulation.network.add(soma)
        ...     trial = simulation.run()
        ...     soma.u.shape == (1, trial.steps)
        True
    """

    def __init__(self, setup: Setup, seed: int, live: Any) -> None:
        self._setup, self._seed, self._live = setup, seed, live
        self._can_run = True
        self.network = live.circuit.network
        self.clock = live.circuit.clock

    def __getitem__(self, name: str) -> Any:
        groups = self._live.circuit.groups
        if name not in groups:
            raise unknown("group", name, groups)
        return groups[name]

    def run(self, progress: bool = True) -> Trial:
        """Run the whole protocol, once. Afterwards, groups and monitors can be read as usual.

        Args:
            progress: Show a progress bar and notes, on standard error.

        Returns:
            The trial, with its scores and arrays.
        """
        if not self._can_run:
            raise InputError("A simulation runs once, inside its `with` block. Build another.")
        self._can_run = False
        with progress_bar(progress) as report:
            return self._setup.trial(self._seed, self._live.run(report))


@contextlib.contextmanager
def build(
    protocol: PathLike,
    *,
    seed: int = 0,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
    backend: str | None = None,
    initial: Mapping[str, object] | None = None,
) -> Iterator[Simulation]:
    """Hand out a protocol's Brian2 network before it runs, for use in a `with` block.

    The C++ backends compile it afresh each time, because you may have added to it.

    Args:
        protocol: A name from `list_protocols`, or the path of your own experiment's Python file.
        seed: Sets everything that is random: the stimulus, the first weights and the noise.
        settings: Parameter values by name: text like "50ms", numbers, or Brian2 quantities.
        equations: The path of an edited equation file, or its text.
        preset: The name of one of our improvements on the published model.
        backend: "standalone" (fast C++), "stock" (Brian2's own C++) or "runtime" (NumPy). By
            default it is standalone, or runtime where there is no compiler.
        initial: Starting values by "group.variable": arrays, Brian2 quantities, numbers, or files
            such as "w0.npy" and "tau.csv*ms". Synapses are targets × sources.

    Returns:
        A `Simulation`, which is valid inside the block.

    Example:
        >>> small = {"N_in": 60, "N_out": 4}
        >>> with selfteach.build("assemblies", settings=small, backend="runtime") as simulation:
        ...     len(simulation["outputs"])
        4
    """
    setup = with_initial(_live_setup(protocol, settings, equations, preset), initial)
    with backends.open_simulation(setup.job(seed), backends.choose_backend(backend)) as live:
        simulation = Simulation(setup, seed, live)
        try:
            yield simulation
        finally:
            simulation._can_run = False
