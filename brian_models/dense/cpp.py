"""Dense loops for C++ standalone."""

from typing import Any

from brian2.codegen.generators.cpp_generator import CPPCodeGenerator
from brian2.devices.cpp_standalone.codeobject import CPPStandaloneCodeObject

from brian_models.dense.layout import POST, brian_template, can_be_dense


class DenseGenerator(CPPCodeGenerator):
    """Gives the templates `dense`: the layout, or None where Brian2's own loop must be used."""

    def translate_statement_sequence(self, scalar: Any, vector: Any) -> tuple[Any, Any, Any]:
        scalar_code, vector_code, keywords = super().translate_statement_sequence(scalar, vector)
        keywords["dense"] = None
        if can_be_dense(self, vector.get(None)):
            keywords |= {"dense": self.owner.layout, **self._loop_bodies(vector[None])}
        return scalar_code, vector_code, keywords

    def _loop_bodies(self, statements: list[Any]) -> dict[str, str]:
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
        return {
            "row_code": "\n".join(self.translate_to_read_arrays(per_row, write, set())),
            "synapse_code": "\n".join(synapse_code),
        }


class DenseCodeObject(CPPStandaloneCodeObject):
    templater = CPPStandaloneCodeObject.templater.derive(
        "brian_models.dense", env_globals=brian_template(CPPStandaloneCodeObject)
    )
    generator_class = DenseGenerator
