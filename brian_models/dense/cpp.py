"""The generator and code object behind the dense templates."""

from dataclasses import dataclass
from typing import Any

from brian2.codegen.generators.cpp_generator import CPPCodeGenerator
from brian2.core.functions import Function
from brian2.devices.cpp_standalone.codeobject import CPPStandaloneCodeObject

PRE, POST = "_presynaptic_idx", "_postsynaptic_idx"


@dataclass(frozen=True)
class Loops:
    """What a template needs to loop over rows (postsynaptic) and columns (presynaptic)."""

    rows: int
    columns: int
    first_post: int
    first_pre: int
    row_code: str
    synapse_code: str


class DenseGenerator(CPPCodeGenerator):
    """Adds the keyword `dense`: a `Loops`, or None where Brian2's own template must be used."""

    def translate_statement_sequence(self, scalar: Any, vector: Any) -> tuple[Any, Any, Any]:
        scalar_code, vector_code, keywords = super().translate_statement_sequence(scalar, vector)
        has_template = self.template_name in ("stateupdate", "summed_variable")
        keywords["dense"] = self._loops(vector[None]) if has_template else None
        return scalar_code, vector_code, keywords

    def _loops(self, statements: list[Any]) -> Loops | None:
        read, write, indices, conditional = self.arrays_helper(statements)
        if not self._synapses_are_independent(read, write, indices):
            return None
        # Brian2's scalar code has read the shared variables, and the loop counters are the indices.
        read = {name for name in read if not self.variables[name].scalar}
        per_row = {name for name in read if self.variable_indices[name] == POST}
        synapse_code = [
            *self.translate_to_read_arrays(read - per_row, write, set()),
            *self.translate_to_declarations(read, write, indices),
            *self.translate_to_statements(statements, conditional),
            *self.translate_to_write_arrays(write),
        ]
        source, target = self.owner.source, self.owner.target
        return Loops(
            rows=len(target),
            columns=len(source),
            first_post=getattr(target, "start", 0),
            first_pre=getattr(source, "start", 0),
            row_code="\n".join(self.translate_to_read_arrays(per_row, write, set())),
            synapse_code="\n".join(synapse_code),
        )

    def _synapses_are_independent(self, read: set[str], write: set[str], indices: set[str]) -> bool:
        """Whether they can be done in any order, and found without an index array."""
        functions = [value for value in self.variables.values() if isinstance(value, Function)]
        sums = [u for u in self.owner.summed_updaters.values() if self.name.startswith(u.name)]
        reads_own_sum = any(self.variables[name] is u.target_var for name in read for u in sums)
        return (
            indices <= {PRE, POST}
            and all(self.variable_indices[name] == "_idx" for name in write)
            and all(function.stateless for function in functions)
            and not reads_own_sum
        )


def _brian_template(name: str) -> Any:
    return getattr(CPPStandaloneCodeObject.templater, name).template


class DenseCodeObject(CPPStandaloneCodeObject):
    templater = CPPStandaloneCodeObject.templater.derive(
        "brian_models.dense", env_globals={"brian_template": _brian_template}
    )
    generator_class = DenseGenerator
