"""Brian2 solves event-driven traces as one matrix, which takes a second even if it is diagonal."""

import contextlib
from collections.abc import Iterator
from typing import Any

from brian2 import Equations, linear
from brian2.synapses import synapses


def solve_apart(equations: Any, variables: Any = None) -> str:
    """The code that Brian2's `linear` gives, found one equation at a time if none reads another."""
    singles = equations.ordered
    if equations.names != equations.diff_eq_names or any(
        own.identifiers & (equations.names - {own.varname}) for own in singles
    ):
        return str(linear(equations, variables))
    steps = [linear(Equations([own]), variables).splitlines() for own in singles]
    return "\n".join(line for stage in zip(*steps, strict=True) for line in stage)


@contextlib.contextmanager
def traces_solved_apart() -> Iterator[None]:
    previous, synapses.linear = synapses.linear, solve_apart
    try:
        yield
    finally:
        synapses.linear = previous
