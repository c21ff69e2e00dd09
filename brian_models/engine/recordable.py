"""What a blueprint offers for recording, read from its text so that nothing is built to know."""

import re
from typing import NamedTuple

from brian_models.engine.blueprint import INPUT, PROTOCOL, PROTOCOL_VARIABLES, Blueprint
from brian_models.engine.equation_text import EQUATION_KINDS
from brian_models.engine.sections import declared

_INPUTS = INPUT.partition(".")[0]
_SUBEXPRESSION = re.compile(r"\w+ ?=(?!.*\bconstant over dt\b)|.*[(,] ?linked\b")


class Recordable(NamedTuple):
    unit: str
    shape: tuple[int, ...]
    is_stored: bool = True  # or else it must be among the blueprint's `watched`
    is_spikes: bool = False
    is_sparse: bool = False  # then the shape is only an estimate


def has_own_spikes(blueprint: Blueprint, group: str) -> bool:
    """A threshold that only passes the stimulus on would lose all but one spike of a step."""
    threshold = "".join(section.code for section in blueprint.of(group, "threshold"))
    return bool(threshold) and (group != _INPUTS or threshold.replace(" ", "") != "X>0")


def recordable(blueprint: Blueprint) -> dict[str, Recordable]:
    """By `group.variable`."""
    found = {f"{PROTOCOL}.{name}": Recordable("1", ()) for name in PROTOCOL_VARIABLES}
    for group, shape in blueprint.shapes.items():
        if group == _INPUTS or has_own_spikes(blueprint, group):
            found[f"{group}.spikes"] = Recordable("1", shape, is_spikes=True)
        if any("refractory" in own.arguments for own in blueprint.of(group, "NeuronGroup")):
            found[f"{group}.lastspike"] = Recordable("second", shape, is_stored=False)
            found[f"{group}.not_refractory"] = Recordable("1", shape, is_stored=False)
        if is_sparse := group in blueprint.wiring:
            shape = (blueprint.wiring[group].expected,)
        lines = [line.code for own in blueprint.of(group, *EQUATION_KINDS) for line in own.lines]
        computed = {re.split(r"\W", line)[0] for line in lines if _SUBEXPRESSION.match(line)}
        summed = {re.split(r"\W", line)[0] for line in lines if re.search(r"\(.*summed", line)}
        for name, (unit, is_shared) in declared(blueprint.sections, group).items():
            if name not in summed:
                found[f"{group}.{name}"] = Recordable(
                    unit, () if is_shared else shape, name not in computed, is_sparse=is_sparse
                )
    return found
