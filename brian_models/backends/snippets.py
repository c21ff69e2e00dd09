"""Brian2's abstract code for synapses, as a value that can be rewritten and joined."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import brian2
import sympy
from brian2.codegen.translation import make_statements
from brian2.core.variables import ArrayVariable
from brian2.parsing.sympytools import str_to_sympy
from brian2.utils.stringtools import get_identifiers, word_substitute

from brian_models.dense.layout import POST, PRE

_OTHER_END = {PRE: POST, POST: PRE}


@dataclass(frozen=True)
class Snippet:
    """Assignments, with no subexpression left among their `variables`."""

    lines: tuple[tuple[str, str], ...]
    variables: dict[str, Any]
    indices: dict[str, str]

    @classmethod
    def of(cls, request: Mapping[str, Any], prefix: str) -> Self:
        """From the arguments of a code object. Its temporaries get the prefix."""
        variables, dtype = request["variables"], brian2.prefs["core.default_float_dtype"]
        scalar, vector = make_statements(request["abstract_code"][None], variables, dtype, False)
        lines = tuple(
            (s.var, str(s.expr) if s.op in ("=", ":=") else f"{s.var} {s.op[:-1]} ({s.expr})")
            for s in (*scalar, *vector)
        )
        indices = {name: request["variable_indices"][name] for name in variables}
        whole = cls(lines, variables, indices)
        temporaries = {name for name, _ in lines} - whole.arrays.keys()
        return whole.renamed({name: prefix + name for name in temporaries}, {}, {})

    @property
    def code(self) -> str:
        return "\n".join(map(" = ".join, self.lines))

    @property
    def arrays(self) -> dict[str, Any]:
        used = {name: self.variables.get(name) for name in sorted(get_identifiers(self.code))}
        return {name: own for name, own in used.items() if isinstance(own, ArrayVariable)}

    @property
    def written(self) -> set[Any]:
        return {self.arrays[name] for name, _ in self.lines if name in self.arrays}

    def renamed(
        self, names: Mapping[str, str], variables: dict[str, Any], indices: dict[str, str]
    ) -> Self:
        """`variables` and `indices` are those of the new names."""
        lines = tuple((names.get(n, n), word_substitute(value, names)) for n, value in self.lines)
        return type(self)(lines, self.variables | variables, self.indices | indices)

    def then(self, other: "Snippet") -> "Snippet":
        variables, indices = other.variables | self.variables, other.indices | self.indices
        return Snippet(self.lines + other.lines, variables, indices)

    def result_as(self, name: str) -> Self:
        """With its last assignment to a name that a template reads."""
        return self.renamed({self.lines[-1][0]: name}, {}, {})

    def mirrored(self) -> Self:
        """With the pre- and postsynaptic neuron exchanged."""
        ends = {name: f"_mirror_{name}" for name in self.arrays if self.indices[name] in _OTHER_END}
        variables = {new: self.variables[name] for name, new in ends.items()}
        indices = {new: _OTHER_END[self.indices[name]] for name, new in ends.items()}
        return self.renamed(ends, variables, indices)

    def keeps_symmetry(self) -> bool:
        """Whether a synapse and its reverse change alike, if they were alike."""
        try:
            return all(sympy.expand(a - b) == 0 for a, b in zip(*self._both_ways(), strict=True))
        except (SyntaxError, TypeError, ValueError):  # SymPy cannot do all that Brian2 can
            return False

    def _both_ways(self) -> list[list[Any]]:
        results = []
        for snippet in (self, self.mirrored()):
            known = {
                name: sympy.Symbol(f"array{id(array)}{snippet.indices[name]}")
                for name, array in snippet.arrays.items()
            }
            for name, text in snippet.lines:
                value = str_to_sympy(text)
                known[name] = value.xreplace({s: known.get(s.name, s) for s in value.free_symbols})
            results.append([known[name] for name, _ in snippet.lines if name in snippet.arrays])
        return results
