"""The `p` and `condition` of sparse synapses: their values for pairs, and bounds for blocks."""

import ast
import contextlib
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.engine import units
from brian_models.engine.parameters import Value
from brian_models.engine.sections import ASSIGNMENT, EQUATION_KINDS, Section, declared, names_set
from brian_models.errors import InputError, suggestion

Bounds = tuple[Any, Any]  # the least and the greatest value, for each block of pairs

_RISING: dict[str, Callable[..., Any]] = {
    "int": np.trunc,
    **{n: getattr(np, n) for n in ("floor", "ceil", "sign", "exp", "log", "sqrt", "tanh", "clip")},
}
_FUNCTIONS = _RISING | {name: getattr(np, name) for name in ("abs", "sin", "cos")}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.remainder,
    ast.Pow: np.power,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
}
_CONSTANTS = {"pi": math.pi, "e": math.e} | {n: unit.si for n, unit in units.TIME_UNITS.items()}


class Term:
    """An expression of `i` and `j`: a function of other terms, or a leaf."""

    def __init__(self, sign: Any, *operands: "Term", leaf: Any = None) -> None:
        self.sign, self.operands, self.leaf = sign, operands, leaf
        self.is_constant: bool = sign not in ("i", "j") and all(o.is_constant for o in operands)

    def at(self, i: Any, j: Any) -> Any:
        if not self.operands:
            return {"i": i, "j": j}.get(self.sign, self.leaf)
        function = _FUNCTIONS.get(self.sign) or _OPERATORS[self.sign]
        return np.asarray(function(*(own.at(i, j) for own in self.operands)), np.float64)

    def within(self, i: Bounds, j: Bounds) -> Bounds:
        """Never too narrow, and infinite where nothing is known."""
        if self.is_constant:
            return (self.at(0, 0),) * 2
        if not self.operands:
            return i if self.sign == "i" else j
        low, high = _bounds(self.sign, *(own.within(i, j) for own in self.operands))
        is_unknown = np.isnan(low) | np.isnan(high)
        return np.where(is_unknown, -np.inf, low), np.where(is_unknown, np.inf, high)


def read_term(
    code: str, values: Mapping[str, Value], variable: Callable[[str], Term | None]
) -> Term:
    """Without `eval`, and in SI units. `variable` knows the names that differ between pairs."""

    def number(value: Any) -> Term:
        return Term(None, leaf=value if isinstance(value, str) else float(value))

    def term(node: ast.AST) -> Term:
        match node:
            case ast.Constant(int() | float() | str() as value):
                return number(value)
            case ast.Name(name) if own := variable(name):
                return own
            case ast.Name(name) if name in values or name in _CONSTANTS:
                return number({**_CONSTANTS, **values}[name])
            case ast.Name(name):
                with contextlib.suppress(InputError):
                    return number(units.parse_unit(name).si)
                raise InputError(
                    f"Unknown name '{name}'.{suggestion(name, values)} p and condition can use "
                    "i, j, N_pre, N_post, parameters, and NAME_pre or NAME_post"
                )
            case ast.UnaryOp(ast.Not(), operand):
                return Term(ast.Eq, term(operand), number(0))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return Term(
                    ast.Sub if type(sign) is ast.USub else ast.Add, number(0), term(operand)
                )
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return Term(type(sign), term(left), term(right))
            case ast.BoolOp(sign, operands):
                return functools.reduce(functools.partial(Term, type(sign)), map(term, operands))
            case ast.Compare(left, signs, rights):
                tests = map(compared, [left, *rights], signs, rights)
                return functools.reduce(functools.partial(Term, ast.And), tests)
            case ast.Call(ast.Name("rand" | "randn")):
                raise InputError("for random connections, give their probability as p=")
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                if len(arguments) == (3 if name == "clip" else 1):
                    return Term(name, *map(term, arguments))
            case ast.Call(ast.Name(name)):
                raise InputError(f"p and condition can call {', '.join(_FUNCTIONS)}, not {name}")
        raise SyntaxError

    def compared(left: ast.AST, sign: ast.AST, right: ast.AST) -> Term:
        first, second = term(left), term(right)
        if isinstance(first.leaf, str) and type(sign) in (ast.Eq, ast.NotEq):
            return number((first.leaf == second.leaf) == (type(sign) is ast.Eq))
        return Term(type(sign), first, second)

    try:
        whole = term(ast.parse(code.strip(), mode="eval").body)
        with np.errstate(all="ignore"):
            np.isnan(whole.at(0.0, 0.0))  # a word fails here
    except (SyntaxError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError(f"cannot work out '{code}'") from None
    return whole


class Positions:
    """Neurons' variables that follow from their index, as `x_pre` and `x_post` in a rule."""

    def __init__(
        self, synapses: Section, sections: Sequence[Section], values: Mapping[str, Value]
    ) -> None:
        self._ends, self._sections, self._values = synapses.arguments, sections, values
        self.used: dict[str, Term] = {}  # by `group.variable`

    def find(self, name: str) -> Term | None:
        if name in ("i", "j"):
            return Term(name)
        stem, _, end = name.rpartition("_")
        return self._of_neurons(stem, end) if end in ("pre", "post") else None

    def _of_neurons(self, name: str, end: str) -> Term | None:
        group = self._ends["source" if end == "pre" else "target"]
        if name == "i":
            return Term("i" if end == "pre" else "j")
        if name not in declared(self._sections, group):
            return None
        setting = [
            (section.kind, line.code.partition(":")[0])
            for section in self._sections
            for line in section.lines
            if section.group == group and name in names_set(line)
        ]
        kind, code = setting[0] if len(setting) == 1 else ("", "")
        match = ASSIGNMENT.fullmatch(code)
        if not match or kind not in ("initially", *EQUATION_KINDS) or "rand" in code:
            raise InputError(
                f"connections are made before the run, so {group}.{name} must be set once, from i "
                "and parameters. For random positions, work out the pairs and give them as pairs="
            )
        values = {**self._values, "N": self._values[f"N_{end}"]}
        term = read_term(match[2], values, lambda other: self._of_neurons(other, end))
        self.used[f"{group}.{name}"] = term
        return term


def is_true(low: Any, high: Any) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Whether it surely is, and whether it may be."""
    return (low > 0) | (high < 0), (low != 0) | (high != 0)


def _bounds(sign: Any, *operands: Bounds) -> Bounds:
    if sign in _RISING:
        low, high = (_RISING[sign](*ends) for ends in zip(*operands, strict=True))
        return low, high
    low, high = operands[0]
    if sign == "abs":
        return np.maximum(0, np.maximum(low, -high)), np.maximum(-low, high)
    if sign in ("sin", "cos"):
        return -1.0, 1.0
    least, most = operands[1]
    if sign in (ast.And, ast.Or):
        return tuple(map(_OPERATORS[sign], is_true(low, high), is_true(least, most)))
    if sign in (ast.Eq, ast.NotEq):
        surely, maybe = (low == most) & (high == least), (low <= most) & (high >= least)
        return (surely, maybe) if sign is ast.Eq else (~maybe, ~surely)
    if sign is ast.Mod:
        is_plain = (least == most) & (least > 0)
        in_one_turn = is_plain & (low // least == high // least)
        return (
            np.where(in_one_turn, low % least, np.minimum(least, 0)),
            np.where(in_one_turn, high % least, np.maximum(most, 0)),
        )
    # The rest rise or fall with each operand, so they are extreme at the corners.
    corners = [_OPERATORS[sign](a, b) for a in (low, high) for b in (least, most)]
    lowest, highest = (functools.reduce(pick, corners) for pick in (np.minimum, np.maximum))
    if sign in (ast.Div, ast.FloorDiv):
        return np.where((least <= 0) & (most >= 0), np.nan, lowest), highest
    if sign is ast.Pow:
        is_known = (low > 0) | ((least == most) & (least >= 0))
        lowest = np.where((low <= 0) & (high >= 0), np.minimum(lowest, 0), lowest)
        return np.where(is_known, lowest, np.nan), highest
    return lowest, highest
