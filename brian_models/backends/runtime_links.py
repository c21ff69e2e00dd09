"""On NumPy, neurons that write through a link to one element act in turn, as they do in C++."""

from typing import Any

from brian2.codegen.generators.numpy_generator import NumpyCodeGenerator
from brian2.codegen.runtime.numpy_rt import NumpyCodeObject


class LinkWritingGenerator(NumpyCodeGenerator):
    """Its code is vectorised in those steps in which each neuron has an element of its own."""

    def translate_one_statement_sequence(self, statements: Any, scalar: bool = False) -> list[str]:
        at_once: list[str] = super().translate_one_statement_sequence(statements, scalar)
        _, written, _, _ = self.arrays_helper(statements)
        indices = {self.variable_indices[name] for name in written} - {"_idx"}
        if scalar or not indices:
            return at_once
        whole, size = self.iterate_all, len(self.owner)
        self.iterate_all: set[str] = set()
        self._use_ufunc_at_vectorisation = False
        in_turn = [f"_idx = _numpy.arange({size})"] * ("_idx" in whole)
        in_turn += self.vectorise_code(statements, self.variables, self.variable_indices)
        self.iterate_all = whole
        if "0" in indices or indices & written:
            return in_turn
        arrays = (self.get_array_name(self.variables[index]) for index in sorted(indices))
        are_distinct = " and ".join(f"len(set({array}.tolist())) == {size}" for array in arrays)
        return [f"if {are_distinct}:", *_indented(at_once), "else:", *_indented(in_turn)]


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in "\n".join(lines).splitlines()]


class LinkWritingCodeObject(NumpyCodeObject):
    generator_class = LinkWritingGenerator
