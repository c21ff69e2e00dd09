"""The API that describes protocols and models, and runs nothing."""

import os
import warnings
from typing import NamedTuple

from brian_models.backends import synapse_paths_of
from brian_models.errors import InputError, unknown
from selfteach.api.arguments import PathLike, Settings
from selfteach.api.catalogue import protocol_from
from selfteach.api.running import setup_of
from selfteach.discovery.fit import Fit
from selfteach.discovery.separate import Separate
from selfteach.discovery.symbols import MrilSymbols, ReservoirSymbols
from selfteach.protocols.experiments import all_protocols
from selfteach.protocols.protocol import Protocol
from selfteach.runs.used_equations import used_equations

_COMMANDS = {kind.name: kind for kind in (Fit, MrilSymbols, ReservoirSymbols, Separate)}


def list_protocols() -> dict[str, str]:
    """The built-in protocols. A protocol is a model, its stimulus and the way it is scored.

    Returns:
        A line about each protocol, by its name.

    Example:
        >>> "assemblies" in selfteach.list_protocols()
        True
    """
    return {
        name: protocol.summary() + "".join(f" Preset: {preset}." for preset in protocol.presets)
        for name, protocol in all_protocols().items()
    }


class Parameter(NamedTuple):
    value: float | int | str
    unit: str
    meaning: str
    source: str


def parameters(
    protocol: PathLike,
    *,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
) -> dict[str, Parameter]:
    """A protocol's parameters, as a run with the same arguments would have them.

    Args:
        protocol: A name from `list_protocols`, or the path of your own experiment's Python file. Or
            one of "fit", "fit-symbols", "fit-symbols-reservoir" and "separate", for the parameters
            of those commands.
        settings: Parameter values by name: text like "50ms", numbers, or Brian2 quantities.
        equations: The path of an edited equation file, or its text.
        preset: The name of one of our improvements on the published model.

    Returns:
        Each parameter's `value`, `unit`, `meaning` and `source`, by its name. The source says
        whether the value is the paper's, from the authors' code, ours or yours.

    Example:
        >>> tau = selfteach.parameters("assemblies", settings={"tau_syn": "0.01s"})["tau_syn"]
        >>> print(tau.value, tau.unit)
        10.0 ms
    """
    setup = setup_of(_to_show(protocol), settings, equations, preset)
    return {
        name: Parameter(
            declaration.shown(setup.values[name]),
            declaration.unit,
            declaration.meaning
            + (": " if declaration.choices else "")
            + ", ".join(declaration.choices),
            declaration.source,
        )
        for name, declaration in setup.declarations.items()
    }


def synapse_paths(
    protocol: PathLike,
    *,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
) -> dict[str, str]:
    """How the standalone backend computes each set of synapses. Nothing is compiled.

    Args:
        protocol: As for `parameters`.
        settings: Parameter values by name: text like "50ms", numbers, or Brian2 quantities.
        equations: The path of an edited equation file, or its text.
        preset: The name of one of our improvements on the published model.

    Returns:
        For each set's name, "at spikes", or "dense loops" with the line that prevents the former.

    Example:
        >>> selfteach.synapse_paths("assemblies")["feedforward"]
        'at spikes, unless they come so often that dense loops cost less'
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # `parameters` and the run itself give the notices
        setup = setup_of(_to_show(protocol), settings, equations, preset)
    return synapse_paths_of(setup.blueprint)


def equations(
    model: PathLike,
    *,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
) -> str:
    """Equation text, ready to read, or to edit and give back to `run` as `equations`.

    Args:
        model: A model ("mril", "reservoir" or "stdp"), for its whole text with all our options. Or
            a protocol, named as for `parameters`, for just what its run uses, with the values.
        settings: Parameter values by name: text like "50ms", numbers, or Brian2 quantities.
        equations: The path of an edited equation file, or its text.
        preset: The name of one of our improvements on the published model.

    Example:
        >>> text = selfteach.equations("assemblies", settings={"tau": "20ms"})
        >>> "du/dt" in text and len(text) < len(selfteach.equations("mril"))
        True
        >>> edited = text.replace("tau = 20", "tau = 30")
        >>> print(selfteach.parameters("assemblies", equations=edited)["tau"].value)
        30.0
    """
    name, protocols = os.fspath(model), all_protocols()
    models = {protocol.model.name: protocol.model for protocol in protocols.values()}
    if name in models:
        if settings or equations or preset:
            example = next(own for own, kind in protocols.items() if kind.model.name == name)
            raise InputError(
                f"The text of {name} serves all settings. For just what a run uses, name its "
                f"protocol instead, such as {example}."
            )
        return models[name].text
    known = [*models, *protocols, *_COMMANDS]
    if name not in known and not name.lower().endswith(".py"):
        raise unknown("model or protocol", name, known)
    return used_equations(setup_of(_to_show(name), settings, equations, preset))


def _to_show(name: PathLike) -> Protocol:
    return (_COMMANDS.get(str(name)) or protocol_from(name))()
