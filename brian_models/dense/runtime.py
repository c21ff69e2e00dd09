"""Dense synapses for Brian2's NumPy target: broadcasting and BLAS, in place of index arrays."""

import ast
from typing import Any

import numpy as np
from brian2.codegen.generators.numpy_generator import NumpyCodeGenerator
from brian2.codegen.runtime.numpy_rt import NumpyCodeObject
from brian2.utils.stringtools import get_identifiers
from numpy.typing import NDArray

from brian_models.dense.layout import POST, PRE, brian_template, can_be_dense


def row_sums(shape: tuple[int, int, int], first: Any, second: Any = 1) -> NDArray[Any]:
    """Each row's sum of `first * second`, by BLAS if that is a matrix times presynaptic values."""
    blocks, _, columns = shape
    for matrix, vector in [(first, second), (second, first)]:
        floats = np.result_type(matrix).kind == "f"
        if floats and np.shape(matrix) == shape and np.shape(vector) == (blocks, 1, columns):
            return (matrix @ vector.reshape(blocks, columns, 1)).ravel()
    return np.broadcast_to(first * second, shape).sum(axis=2).ravel()


class InTurnGenerator(NumpyCodeGenerator):
    """For synapses of any layout."""

    def vectorise_code(self, statements: list[Any], *arguments: Any, **options: Any) -> Any:
        """For code that writes to neurons. If the synapses' order matters, it is that of C++."""
        self._use_ufunc_at_vectorisation = not self._depends_on_order(statements)
        if self._use_ufunc_at_vectorisation or "_idx" not in self.iterate_all:
            return super().vectorise_code(statements, *arguments, **options)
        # Brian2's loop needs a list of synapses, which only spikes give it.
        self.iterate_all: set[str] = set()
        every_synapse = f"_idx = _numpy.arange({len(self.owner)})"
        return [every_synapse, *super().vectorise_code(statements, *arguments, **options)]

    def write_arrays(self, statements: Any, read: Any, write: Any, *arguments: Any) -> Any:
        return super().write_arrays(statements, read, sorted(write), *arguments)

    def _depends_on_order(self, statements: list[Any]) -> bool:
        names = {name for statement in statements for name in get_identifiers(statement.expr)}
        read, signs = [self.variables.get(name) for name in names], dict[Any, Any]()
        for statement in statements:
            if statement.op != ":=" and self.variable_indices[statement.var] != "_idx":
                variable, use = self.variables[statement.var], (statement.var, statement.op)
                if variable in read or signs.setdefault(variable, use) != use:
                    return True
        return False


class InTurnCodeObject(NumpyCodeObject):
    generator_class = InTurnGenerator


class DenseNumpyGenerator(InTurnGenerator):
    """Every array is seen as blocks × rows × columns, with a length of 1 where it does not vary."""

    def translate_statement_sequence(self, scalar: Any, vector: Any) -> tuple[Any, Any, Any]:
        scalar_code, vector_code, keywords = super().translate_statement_sequence(scalar, vector)
        keywords["dense"] = None
        if can_be_dense(self, vector.get(None)):
            vector_code[None], keywords["dense"] = self._broadcast(vector[None]), self.owner.layout
        return scalar_code, vector_code, keywords

    def _broadcast(self, statements: list[Any]) -> str:
        read, write, _, _ = self.arrays_helper(statements)
        lines = [
            f"{name} = {self._view(name)}{'.copy()' * (name in write)}" for name in sorted(read)
        ]
        is_sum = self.template_name == "summed_variable"
        if is_sum and all(statement.var != "_synaptic_var" for statement in statements):
            # All synapses add the same, which Brian2's scalar code has worked out.
            lines.append(f"_sums = _row_sums({self.owner.layout[:3]}, _synaptic_var)")
        for statement in statements:
            expression = statement.expr
            if statement.var == "_synaptic_var":
                factors = ", ".join(map(self.translate_expression, _factors(expression)))
                lines.append(f"_sums = _row_sums({self.owner.layout[:3]}, {factors})")
                continue
            # Never in place: the left side may be a view, or smaller than the right.
            if statement.inplace:
                expression = f"{statement.var} {statement.op[:-1]} ({expression})"
            lines.append(f"{statement.var} = {self.translate_expression(expression)}")
        return "\n".join([*lines, *(f"{self._view(name)}[...] = {name}" for name in sorted(write))])

    def _view(self, name: str) -> str:
        blocks, rows, columns, post, pre = self.owner.layout
        views = {
            "0": "[0]",
            "_idx": f".reshape({blocks}, {rows}, {columns})",
            PRE: f"[{pre}:{pre + blocks * columns}].reshape({blocks}, 1, {columns})",
            POST: f"[{post}:{post + blocks * rows}].reshape({blocks}, {rows}, 1)",
        }
        return self.get_array_name(self.variables[name]) + views[self.variable_indices[name]]


def _factors(expression: str) -> list[str]:
    match ast.parse(expression.strip(), mode="eval").body:
        case ast.BinOp(left, ast.Mult(), right):
            return [ast.unparse(left), ast.unparse(right)]
    return [expression]


class DenseNumpyCodeObject(NumpyCodeObject):
    templater = NumpyCodeObject.templater.derive(
        "brian_models.dense", env_globals=brian_template(NumpyCodeObject)
    )
    generator_class = DenseNumpyGenerator

    def variables_to_namespace(self) -> None:
        super().variables_to_namespace()
        self.namespace["_row_sums"] = row_sums
