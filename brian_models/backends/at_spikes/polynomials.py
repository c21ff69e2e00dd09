"""Statements as polynomials in chosen variables. The coefficients stay Brian2 expressions."""

import ast
import itertools
from collections.abc import Collection, Iterable, Mapping

from brian_models.engine.exact_functions import PREFIX

Monomial = tuple[str, ...]
Polynomial = dict[Monomial, list[str]]  # the terms of each monomial's coefficient

# Factors that stand for what is no polynomial: a comparison, which is 0 or 1, and anything else.
EVENT, OTHER = "<event>", "<other>"
_MOST_MONOMIALS = 100
# What the engine writes for arithmetic whose result is compared somewhere.
_AS_WRITTEN: dict[str, ast.operator] = {
    f"{PREFIX}add": ast.Add(),
    f"{PREFIX}subtract": ast.Sub(),
    f"{PREFIX}multiply": ast.Mult(),
    f"{PREFIX}divide": ast.Div(),
}


def coefficient(terms: Iterable[str]) -> str:
    return " + ".join(terms) or "0"


def expand(
    lines: Iterable[tuple[str, str]], variables: Mapping[str, str], random: Collection[str]
) -> dict[str, Polynomial]:
    """What each name holds after the assignments.

    `variables` gives the factor that a name stands for, and `random` names the functions whose
    value differs from call to call.
    """
    values: dict[str, Polynomial] = {name: {(own,): ["1"]} for name, own in variables.items()}

    def value_of(node: ast.expr) -> Polynomial:
        match node:
            case ast.Constant(0):
                return {}
            case ast.Call(ast.Name(name), [left, right]) if name in _AS_WRITTEN:
                if (whole := as_coefficient(node)) is not None:
                    return {(): [whole]}
                return value_of(ast.BinOp(left, _AS_WRITTEN[name], right))
            case ast.Call(ast.Name(name), [operand]) if name == f"{PREFIX}copy":
                return value_of(operand)
            case ast.Name(name) if name in values:
                return values[name]
            case ast.UnaryOp(ast.USub(), operand):
                return _product({(): ["(-1)"]}, value_of(operand))
            case ast.UnaryOp(ast.UAdd(), operand) | ast.BinOp(operand, ast.Pow(), ast.Constant(1)):
                return value_of(operand)
            case ast.BinOp(left, ast.Add(), right):
                return _sum(value_of(left), value_of(right))
            case ast.BinOp(left, ast.Sub(), right):
                return _sum(value_of(left), value_of(ast.UnaryOp(ast.USub(), right)))
            case ast.BinOp(left, ast.Mult(), right):
                return _product(value_of(left), value_of(right))
            case ast.BinOp(left, ast.Div(), right):
                divisor = as_coefficient(right)
                if divisor is None:
                    return _product(value_of(left), {(OTHER,): ["1"]})
                return _product(value_of(left), {(): [f"(1.0/{divisor})"]})
        if (whole := as_coefficient(node)) is not None:
            return {(): [whole]}
        match node:
            case ast.Compare() | ast.BoolOp():
                return {(EVENT,): ["1"]}
            case ast.Call(ast.Name("int"), [argument]) if value_of(argument).keys() == {(EVENT,)}:
                return {(EVENT,): ["1"]}
        return {(OTHER,): ["1"]}

    def as_coefficient(node: ast.expr) -> str | None:
        """None if it depends on a variable, or is random."""
        copy = ast.parse(ast.unparse(node), mode="eval")
        for name in (part for part in ast.walk(copy) if isinstance(part, ast.Name)):
            if name.id in random or values.get(name.id, {}).keys() - {()}:
                return None
            if name.id in values:
                name.id = f"({coefficient(values[name.id].get((), []))})"
        text = ast.unparse(copy)
        return text if isinstance(node, ast.Constant | ast.Name) else f"({text})"

    for name, expression in lines:
        values[name] = value_of(ast.parse(expression.strip(), mode="eval").body)
    return values


def _sum(*parts: Polynomial) -> Polynomial:
    total: Polynomial = {}
    for monomial, terms in (item for part in parts for item in part.items()):
        total[monomial] = total.get(monomial, []) + terms
    return total if len(total) <= _MOST_MONOMIALS else {(OTHER,): ["1"]}


def _product(first: Polynomial, second: Polynomial) -> Polynomial:
    return _sum(
        *(
            {tuple(sorted(left + right)): _times(left_terms, right_terms)}
            for (left, left_terms), (right, right_terms) in itertools.product(
                first.items(), second.items()
            )
        )
    )


def _times(first: list[str], second: list[str]) -> list[str]:
    if ["1"] in (first, second):
        return second if first == ["1"] else first
    return [f"({coefficient(first)})*({coefficient(second)})"]
