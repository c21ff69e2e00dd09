"""One pass over a matrix in place of two: its update waits for the next sum over it.

Where the update stands in the step, only the neurons' values that it reads are copied. Whatever
else touches the synapses before the sum has the update carried out first, so nothing can tell.
"""

import collections
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from brian2.core.variables import ArrayVariable

from brian_models.backends.snippets import Snippet
from brian_models.dense.cpp import is_dense
from brian_models.dense.layout import POST, PRE

LEAST_ROWS, LEAST_COLUMNS = 3, 32  # below these, the copies cost what the pass saves
_ENDS = (PRE, POST)  # mirrored code may need an index that the original does not


class Deferral:
    """Its attributes name code objects and arrays, for `templates/loop.cpp`."""

    def __init__(
        self,
        device: Any,
        store: Any,
        total: Any,
        touching: Sequence[Any],
        clocks: Mapping[str, str],
    ) -> None:
        self._device, self._store, self._synapses = device, store, total.owner
        self.update, self.sum = touching[0].name, total.name
        self.dependants = {code.name for code in touching}  # which need it carried out first
        self.side = total.owner.layout.columns
        self.pending = device.get_array_name(self._new_array("pending", 1, bool, True))
        self.copies: list[tuple[str, str, int]] = []

        update, summand = (
            Snippet.of(device.requests[name], f"_{k}_")
            for k, name in [("early", self.update), ("late", self.sum)]
        )
        self.written = sorted(device.get_array_name(a, access_data=False) for a in update.written)
        held = self._on_copies(update)
        both = held.then(summand.result_as("_synaptic_var"))
        self.update_alone = self._code_object(self.update, "deferred", held)
        self.update_and_sum = self._code_object(self.sum, "fused", both)
        self.on_triangle = None
        # A sum that ran more often than the update would need the other triangle each time.
        in_turn = len(touching) == 1 and clocks[self.update] == clocks[self.sum]
        if in_turn and self._may_be_symmetric(update, summand):
            reverse = Snippet.of(device.requests[self.sum], "_reverse_").mirrored()
            both = both.then(reverse.result_as("_mirrored_var"))
            self.on_triangle = self._code_object(self.sum, "triangle", both, _triangle=True)

    def _new_array(self, name: str, size: int, dtype: Any, scalar: bool) -> Any:
        name = f"{self._synapses.name}_{name}"
        self._store.variables.add_array(name, size, dtype=dtype, scalar=scalar)
        return self._store.variables[name]

    def _on_copies(self, update: Snippet) -> Snippet:
        names, variables, indices = {}, {}, {}
        for name, array in update.arrays.items():
            if not array.constant and array not in _changing_arrays(self._synapses):
                new = names[name] = f"_held_{name}"
                copy = self._new_array(f"held_{name}", array.size, array.dtype, array.scalar)
                variables[new], indices[new] = copy, update.indices[name]
                source, target = map(self._device.get_array_name, (array, copy))
                self.copies.append((source, target, array.size))
        return update.renamed(names, variables, indices)

    def _may_be_symmetric(self, update: Snippet, summand: Snippet) -> bool:
        """If the matrix starts symmetric, which the program checks, it then stays so."""
        both = update.then(summand)
        own = {
            a for name, a in both.arrays.items() if both.indices[name] == "_idx" and not a.scalar
        }
        is_square = self._synapses.source.name == self._synapses.target.name
        return is_square and len(own) == 1 and update.keeps_symmetry()

    def _code_object(self, like: str, suffix: str, snippet: Snippet, **keywords: Any) -> str:
        request = self._device.requests[like]
        changes = {
            "name": f"{like}_{suffix}",
            "abstract_code": {None: snippet.code},
            "variables": snippet.variables | {end: self._synapses.variables[end] for end in _ENDS},
            "variable_indices": collections.defaultdict(lambda: "_idx", snippet.indices),
            "template_kwds": {**(request.get("template_kwds") or {}), **keywords},
        }
        return str(self._device.code_object(**(request | changes)).name)


def deferrals(device: Any, clocks: Mapping[str, str], store: Any) -> Iterator[Deferral]:
    """`clocks` has each code object of a step, in order. The group `store` gets the new arrays."""
    step, deferred = [device.code_objects[name] for name in clocks], set()
    for place, total in enumerate(step):
        if total.template_name != "summed_variable" or not is_dense(total):
            continue
        synapses, own = total.owner, _changing_arrays(total.owner)
        backwards = [*step[place + 1 :], *step[:place]][::-1]
        touching = [code for code in backwards if own & set(code.variables.values())]
        is_large = synapses.layout.rows >= LEAST_ROWS and synapses.layout.columns >= LEAST_COLUMNS
        if (
            touching
            and is_large
            and synapses.name not in deferred
            and _feeds(device.requests, touching[0], total)
        ):
            deferred.add(synapses.name)
            yield Deferral(device, store, total, touching, clocks)


def _feeds(requests: Mapping[str, Any], update: Any, total: Any) -> bool:
    """Whether it changes only its synapses' own values, and the sum reads one of them."""
    if update.template_name != "stateupdate" or not is_dense(update):
        return False
    written = Snippet.of(requests[update.name], "_").written
    read = set(Snippet.of(requests[total.name], "_").arrays.values())
    return written <= _changing_arrays(total.owner) and bool(written & read)


def _changing_arrays(synapses: Any) -> set[Any]:
    """Those with a value for each synapse."""
    return {
        variable
        for name, variable in synapses.variables.items()
        if isinstance(variable, ArrayVariable)
        and synapses.variables.indices[name] == "_idx"
        and not (variable.constant or variable.scalar)
    }
