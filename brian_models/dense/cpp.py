"""Dense loops for C++ standalone."""

from typing import Any

import brian2
import numpy as np
from brian2.codegen.generators.cpp_generator import CPPCodeGenerator
from brian2.devices.cpp_standalone.codeobject import CPPStandaloneCodeObject

from brian_models.dense.layout import POST, brian_template, can_be_dense
from brian_models.dense.rewriting import rewritten

_DOUBLE_LITERAL = r"(?<![\w.])(\d+\.\d*(?:e[-+]?\d+)?|\d+e[-+]?\d+)(?![\w.])"
_ANY_DOUBLE_LITERAL = r"\b\d+\.\d+(?![\dfe])"


class DenseGenerator(CPPCodeGenerator):
    """Gives the templates `dense`: the layout, or None where Brian2's own loop must be used."""

    def translate_statement_sequence(self, scalar: Any, vector: Any) -> tuple[Any, Any, Any]:
        scalar_code, vector_code, keywords = super().translate_statement_sequence(scalar, vector)
        keywords["dense"] = None
        if can_be_dense(self, vector.get(None)):
            keywords |= {"dense": self.owner.layout, **self._loop_bodies(vector[None])}
            keywords["threaded"] = self._is_worth_threads(scalar[None])
        return scalar_code, vector_code, keywords

    def _is_worth_threads(self, scalar: list[Any]) -> bool:
        """On a device that asks for it. Each thread runs the scalar code, which must not write."""
        layout, least = self.owner.layout, getattr(self.device, "threaded_from", np.inf)
        is_large = layout.blocks * layout.rows * layout.columns >= least
        return is_large and not self.arrays_helper(scalar)[1]

    def _rows_at_once(self) -> int:
        layout = self.owner.layout
        if self.template_name != "summed_variable" or layout.columns < 8:
            return 1
        return min(layout.rows, 5 if layout.rows % 5 == 0 else 4)

    def _calls_own_function(self) -> bool:
        """One that is not Brian2's may need all the digits of its arguments."""
        functions = {n for n, own in self.variables.items() if isinstance(own, brian2.Function)}
        return bool(functions - brian2.DEFAULT_FUNCTIONS.keys())

    def _loop_bodies(self, statements: list[Any]) -> dict[str, list[str]]:
        """The code before and in the loop over columns, for each of the rows that share it."""
        read, write, indices, conditional = self.arrays_helper(statements)
        # Brian2's scalar code has read the shared variables, and the loop counters are the indices.
        read = {name for name in read if not self.variables[name].scalar}
        per_row = {name for name in read if self.variable_indices[name] == POST}
        synapse_code = [
            *self.translate_to_read_arrays(read - per_row, write, set()),
            *self.translate_to_declarations(read, write, indices),
            *self.translate_to_statements(statements, conditional),
            *self.translate_to_write_arrays(write),
        ]
        row_code = self.translate_to_read_arrays(per_row, write, set())
        own = rf"\b({'|'.join([POST, *sorted(per_row)])})\b"
        bodies = {"row_code": "\n".join(row_code), "synapse_code": "\n".join(synapse_code)}
        is_single = brian2.prefs["core.default_float_dtype"] == np.float32
        if is_single and not self._calls_own_function():
            # One double in an expression would make all of it double.
            bodies["synapse_code"] = rewritten(
                bodies["synapse_code"], _DOUBLE_LITERAL, r"\1f", needed_if=_ANY_DOUBLE_LITERAL
            )
        # Each row gets its own names. Every line before the loop declares one.
        needed_if = {"row_code": r"\S", "synapse_code": POST}
        return {
            name: [
                rewritten(code, own, rf"_row_{k}_\1", needed_if[name])
                for k in range(self._rows_at_once())
            ]
            for name, code in bodies.items()
        }


class DenseCodeObject(CPPStandaloneCodeObject):
    templater = CPPStandaloneCodeObject.templater.derive(
        "brian_models.dense", env_globals=brian_template(CPPStandaloneCodeObject)
    )
    generator_class = DenseGenerator


def is_dense(code_object: Any) -> bool:
    return isinstance(code_object, DenseCodeObject) and "_column++" in code_object.code.cpp_file


def is_threaded(code_object: Any) -> bool:
    """If so, it shares its rows among the threads of the parallel region that calls it."""
    return is_dense(code_object) and "#pragma omp for" in code_object.code.cpp_file
