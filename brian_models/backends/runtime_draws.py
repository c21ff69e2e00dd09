"""Random numbers on `runtime`, handed out in the order of C++.

NumPy would finish a section's first draw for every neuron before its second. C++ makes all of one
neuron's draws, and then the next one's.
"""

import functools
import itertools
import re
from collections.abc import Sequence, Sized
from typing import Any

import numpy as np
from brian2.codegen.runtime.numpy_rt import NumpyCodeObject
from brian2.codegen.targets import codegen_targets
from brian2.groups.group import CodeRunner
from numpy.typing import NDArray

from brian_models.engine.network import Circuit

STRING_TARGET = "numpy_in_turn"
_DRAW = re.compile(r"\b(randn?)\(_vectorisation_idx\)")
_ANY_DRAW = re.compile(r"\b(?:randn?|poisson)\(")


def draw_in_turn(circuit: Circuit) -> None:
    for own in circuit.network.sorted_objects:
        if isinstance(own, CodeRunner):
            own.codeobj_class = _in_turn(own.codeobj_class or own.group.codeobj_class)


@functools.cache
def _in_turn(base: type | None) -> type:
    return type(base.__name__, (_DrawingInTurn, base), {}) if base else _DrawingInTurn


class _DrawingInTurn(NumpyCodeObject):
    def compile_block(self, block: str) -> Any:
        code = getattr(self.code, block, "")
        if (drawn_first := _drawn_first(code)) == code:
            return super().compile_block(block)
        self.namespace["_draws_in_turn"] = _draws
        return compile(drawn_first, "(string)", "exec")


class _ForStartingValues(_DrawingInTurn):
    class_name = STRING_TARGET


codegen_targets.add(_ForStartingValues)  # Brian2's preference takes only a registered name


def _drawn_first(code: str) -> str:
    """What follows the last `_vectorisation_idx = …` acts on all neurons, unless it is a loop."""
    lines = [line for line in code.splitlines() if not line.lstrip().startswith("#")]
    start = max((n for n, line in enumerate(lines) if "_vectorisation_idx = " in line), default=0)
    drawing = [n for n in range(start, len(lines)) if _ANY_DRAW.search(lines[n])]
    if not drawing or "for _idx in" in code:
        return code
    head, body = "\n".join(lines[: drawing[0]]), "\n".join(lines[drawing[0] :])
    kinds, count = _DRAW.findall(body), itertools.count()
    if len(kinds) < 2 or len(kinds) != len(_ANY_DRAW.findall(body)):
        return code
    indent = body[: len(body) - len(body.lstrip())]
    body = _DRAW.sub(lambda _: f"_draws[{next(count)}]", body)
    return f"{head}\n{indent}_draws = _draws_in_turn({kinds}, _vectorisation_idx)\n{body}"


def _draws(kinds: Sequence[str], index: Any) -> NDArray[np.float64]:
    """Draws × neurons, from NumPy's global generator, which is Brian2's here."""
    functions = [getattr(np.random, kind) for kind in kinds]
    if not isinstance(index, Sized):
        return np.array([draw() for draw in functions])
    if len(set(kinds)) == 1:
        values = functions[0](len(index) * len(kinds))
    else:
        values = [draw() for _ in range(len(index)) for draw in functions]
    return np.reshape(values, (-1, len(kinds))).T
