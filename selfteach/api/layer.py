"""An MRIL population for a Brian2 network of the user's own."""

import dataclasses
import operator
import warnings
from typing import Any

from brian_models.engine.doubts import misreadings
from brian_models.engine.loading import load_brian2
from brian_models.errors import InputError
from selfteach.api.arguments import PathLike, Settings, read_equations
from selfteach.protocols.experiments.assemblies import Assemblies
from selfteach.runs.notices import announce
from selfteach.runs.setups import Setup, prepare

_FROM_THE_CALL = {
    "N_in": "it is the size of the source",
    "N_out": "it is n",
    "dt": "it is the source's, so set defaultclock.dt or give the source a dt",
    "precision": "it is Brian2's, so set prefs.core.default_float_dtype",
    "loops": "a layer uses Brian2's own synapses",
}


def layer(
    source: Any,
    n: int,
    *,
    equations: PathLike | None = None,
    settings: Settings = None,
    name: str | None = None,
) -> Any:
    """MRIL neurons that learn from a group's spikes, in a Brian2 network of your own.

    They are made on the active device, with the source's time step. A spike of the source arrives
    in the step in which it is fired.

    Args:
        source: Any Brian2 group that spikes, a part of one, or another layer.
        n: The number of MRIL neurons.
        equations: The path of an edited equation file, or its text.
        settings: The model's parameters by name: text like "50ms", numbers, or Brian2 quantities.
        name: What the names of its Brian2 objects begin with. By default mril1, mril2 and so on.

    Returns:
        A Brian2 `NeuronGroup`, the text's `outputs`. It contains the text's other groups, such as
        `.feedforward` and `.lateral`. Parameters are its variables too, and `.training = 0` stops
        the learning.

    Example:
        >>> from brian2 import Hz, Network, PoissonGroup, StateMonitor, ms, prefs
        >>> prefs.codegen.target = "numpy"  # just for a try: nothing to compile
        >>> source = PoissonGroup(20, 10 * Hz, dt=1 * ms)
        >>> neurons = selfteach.layer(source, 3, settings={"t0": "10ms"})
        >>> rates = StateMonitor(neurons, "f", record=True)
        >>> Network(source, neurons, rates).run(20 * ms)
        >>> rates.f.shape, len(neurons.feedforward.w[:])
        ((3, 20), 60)
        >>> prefs.codegen.target = "auto"
    """
    load_brian2()
    from brian_models.engine import embedding

    embedding.check_source(source)
    if name is not None and not (str(name).isidentifier() and str(name).isascii()):
        raise InputError(f"A name has only letters, digits and _, unlike '{name}'.")
    setup = _setup(source, n, equations, dict(settings or {}))
    # Without what the protocol adds for its scores.
    own = {section.header.place for section in setup.equations.sections}
    sections = tuple(s for s in setup.blueprint.sections if s.header.place in own)
    blueprint = dataclasses.replace(
        setup.blueprint, sections=sections, observed=(), single_precision=False
    )
    name = name or embedding.unused_name("mril")
    return embedding.embed(blueprint, setup.values, source, "outputs", name)


def _setup(source: Any, n: int, equations: PathLike | None, settings: dict[str, object]) -> Setup:
    """That of the published protocol, whose parameters are the model's defaults."""
    try:
        size = operator.index(n)
    except TypeError:
        size = 0
    if size < 1:
        raise InputError(f"n is the number of neurons, a whole number from 1 up, and not {n}.")
    protocol, text = Assemblies(), read_equations(equations)
    of_stimulus = protocol.declarations().keys() - protocol.model.parameters.declarations().keys()
    of_stimulus -= {line.assignment()[0] for line in (text.parameters if text else ())}
    for name in settings:
        if name in _FROM_THE_CALL:
            raise InputError(f"Leave {name} out of a layer's settings: {_FROM_THE_CALL[name]}.")
        if name in of_stimulus:
            raise InputError(f"Leave {name} out: a layer has no stimulus or scores of its own.")
    sizes = {"N_in": len(source), "N_out": size, "dt": source.clock.dt}
    setup = prepare(protocol, settings | sizes, text)
    announce([setup], settings, live=True)
    for doubt in misreadings(setup.blueprint.sections):
        warnings.warn(doubt, stacklevel=3)
    return setup
