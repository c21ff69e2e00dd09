"""A blueprint's objects as one group in somebody else's Brian2 network, fed by its spikes."""

import functools
import itertools
import weakref
from collections.abc import Mapping
from typing import Any

import brian2
import numpy as np
from brian2.core.names import Nameable

from brian_models.engine.blueprint import PROTOCOL, Blueprint
from brian_models.engine.network import Circuit
from brian_models.engine.sections import INPUT_COUNT, INPUT_GROUP, identifiers
from brian_models.engine.wiring import pairs_of
from brian_models.errors import InputError

# After the source's spikes are known, and before the synapses that pass on the group's own.
_SLOT = "after_thresholds"
_GAP = 100
_NUMBERS = itertools.count(1)  # never reused: a standalone device remembers every name


class Layer(brian2.NeuronGroup):
    """Brian2 cannot slice a group that has indexed links, so a slice goes without those."""

    def __getitem__(self, item: Any) -> Any:
        indices = self.variables.indices
        linked = {name: index for name, index in indices.items() if index not in ("_idx", "0")}
        try:
            indices.update(dict.fromkeys(linked, "_idx"))
            part = super().__getitem__(item)
        finally:
            indices.update(linked)
        for name in linked:
            del part.variables._variables[name]
        return part


def check_source(source: Any) -> None:
    if not isinstance(source, brian2.BrianObject) or "spike" not in getattr(source, "events", ()):
        raise InputError(
            "The source must be a Brian2 group that spikes: a PoissonGroup, a SpikeGeneratorGroup, "
            "a NeuronGroup with a threshold, a part of one, or another layer."
        )


def unused_name(stem: str) -> str:
    taken = {named().name for named in Nameable.__instances__() if hasattr(named(), "_name")}
    return next(name for number in _NUMBERS if (name := f"{stem}{number}") not in taken)


def embed(
    blueprint: Blueprint, values: Mapping[str, Any], source: Any, main: str, name: str
) -> Any:
    """The group `main`. It contains all the others, and has them as attributes."""
    circuit = Circuit(blueprint, clock=source.clock, prefix=f"{name}_", is_exact=False)
    group, protocol = circuit.groups[main], circuit.protocol
    for constant in blueprint.constants:
        protocol.variables[constant].set_value(values[constant])
    protocol.variables["training"].set_value(1)
    protocol.variables["label"].set_value(-1)
    _connect_sparse(circuit)
    circuit.initialise()
    sizes = identifiers(" ".join(s.arguments.get("size", "") for s in blueprint.sections))
    for constant in sizes & blueprint.constants.keys():
        protocol.variables[constant].read_only = True

    start = _first_order(source)
    for runner in circuit.network.sorted_objects:
        if runner.when == "groups":
            runner.when, runner.order = _SLOT, start + _GAP + runner.order
    parts = {own: part for own, part in circuit.groups.items() if own != main}
    feed = _feed(source, parts[INPUT_GROUP], start, name)
    protocol.run_regularly("trained_steps += training", when="end", name=f"{name}_{PROTOCOL}_step")
    others = [protocol, feed, *parts.values()]
    for part in (group, *others):
        _keep_to_itself(part)
    group.contained_objects.extend([*others, _SameStep(source.clock, f"{name}_same_step")])
    object.__setattr__(group, "__class__", Layer)
    for own, part in parts.items():
        if own not in group.variables and not hasattr(group, own):
            group.add_attribute(own)
            setattr(group, own, part)
    return group


def _connect_sparse(circuit: Circuit) -> None:
    for name, wiring in circuit.blueprint.wiring.items():
        # NumPy's global generator is the one that Brian2's own `seed` sets.
        rng = np.random.default_rng(np.random.randint(2**31))  # noqa: NPY002
        i, j = pairs_of(name, wiring, {}, rng)
        if len(i):
            circuit.groups[name].connect(i=i, j=j, namespace={})
        else:
            circuit.groups[name].active = False


def _first_order(source: Any) -> int:
    """After whatever makes the source spike, which may be a layer too."""
    whole = source.source if isinstance(source, brian2.Subgroup) else source
    own = [part.order for part in (whole, *whole.contained_objects) if part.when == _SLOT]
    return int(max(own, default=0)) + _GAP


def _feed(source: Any, inputs: Any, order: int, name: str) -> Any:
    inputs.run_regularly(f"{INPUT_COUNT} = 0", when=_SLOT, order=order, name=f"{name}_clearing")
    feed = brian2.Synapses(
        source, inputs, on_pre=f"{INPUT_COUNT}_post += 1", clock=source.clock, name=f"{name}_feed"
    )
    feed.connect(j="i", namespace={})
    feed.pre.when, feed.pre.order = _SLOT, order + 1
    for thresholder in (own for own in inputs.thresholder.values() if own.when == "start"):
        thresholder.when, thresholder.order = _SLOT, order + 2
    return feed


def _keep_to_itself(group: Any) -> None:
    """Or Brian2 would warn of each `tau` or `w` in the user's script, as if it were meant."""
    group.__dict__["resolve_all"] = functools.partial(_resolve_quietly, weakref.ref(group))


def _resolve_quietly(
    reference: Any,
    identifiers: Any,
    run_namespace: Any,
    user_identifiers: Any = None,
    additional_variables: Any = None,
) -> Any:
    group = reference()
    return type(group).resolve_all(group, identifiers, run_namespace, set(), additional_variables)


class _SameStep(brian2.BrianObject):
    """Sizes, such as that of a sliding window, were worked out for one dt."""

    def __init__(self, clock: Any, name: str) -> None:
        super().__init__(clock=clock, name=name)
        self._step = float(clock.dt_)

    def before_run(self, run_namespace: Any) -> None:
        if float(self.clock.dt_) != self._step:
            raise InputError(
                f"This layer was made for steps of {1e3 * self._step:g} ms, and dt is now "
                f"{1e3 * self.clock.dt_:g} ms. Set dt before you make the layer."
            )
