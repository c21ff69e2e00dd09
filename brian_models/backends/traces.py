"""Brian2 solves event-driven traces as one matrix, which takes a second even if it is diagonal."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from brian2 import Equations, linear
from brian2.synapses import synapses


def solve_apart(equations: Any, variables: Any = None) -> str:
    """The code that Brian2's `linear` gives, found one equation at a time if none reads another."""
    singles = [own for own in equations.ordered if own.varname in equations.diff_eq_names]
    if any(own.identifiers & (equations.names - {own.varname}) for own in singles):
        return str(linear(equations, variables))
    steps = [_solved(own, variables) for own in singles]
    return "\n".join(line for stage in zip(*steps, strict=True) for line in stage)


def _solved(equation: Any, variables: Any) -> list[str]:
    """SymPy takes a second even over a plain decay."""
    name = equation.varname
    decay = re.fullmatch(rf"-{name}/([A-Za-z]\w*)", equation.expr.code.replace(" ", ""))
    if decay and getattr((variables or {}).get(decay[1]), "constant", False):
        return [f"_{name} = {name}*exp(-dt/{decay[1]})", f"{name} = _{name}"]
    return str(linear(Equations([equation]), variables)).splitlines()


@contextlib.contextmanager
def traces_solved_apart() -> Iterator[None]:
    previous, synapses.linear = synapses.linear, solve_apart
    try:
        yield
    finally:
        synapses.linear = previous
