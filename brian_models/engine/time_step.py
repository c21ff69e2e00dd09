"""The longest time step that a text allows, from how fast its variables relax."""

import ast
import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from brian_models.engine import units
from brian_models.engine.blueprint import OPERATORS, PROTOCOL_VARIABLES, Blueprint
from brian_models.engine.equation_text import EQUATION_KINDS, GROUP_KINDS, Section, identifiers
from brian_models.engine.parameters import Value
from brian_models.errors import InputError

# Steps in time constants. At 0.5 Euler's decay is 39% too fast, and above 1 it overshoots.
_ACCURATE, _ACCURATE_FOR_FOLLOWERS, _STABLE = 0.5, 1.1, 2
_EXACT_METHODS = ("exact", "linear", "exponential_euler")
_SWITCHES = ("training", "learning")  # taken as on


class Limit(NamedTuple):
    longest: float
    advised: float
    cause: str  # as in "too long for ..."
    unstable_from: float = math.inf

    def is_passed_by(self, dt: float) -> bool:
        return dt > self.longest * (1 + 1e-9)


def limits(
    blueprint: Blueprint, values: Mapping[str, Value], followers: tuple[str, ...] = ()
) -> Iterator[Limit]:
    """One for each variable whose rate of decay follows from the parameters alone."""
    numbers = {name: float(values[name]) for name in blueprint.constants}
    following = {name.partition(".")[2] for name in followers}  # in a copy of the group too
    for group in blueprint.shapes:
        [header] = blueprint.of(group, *GROUP_KINDS)
        for section in blueprint.of(group, *EQUATION_KINDS, "run_regularly"):
            every = int(section.arguments.get("every", header.arguments.get("every", 1)))
            step = every * blueprint.dt
            for variable, change in _changes(section, header.arguments.get("method", "euler")):
                reader = _Reader(blueprint, group, numbers | {"dt": step}, variable)
                finer = _Reader(blueprint, group, numbers | {"dt": step / 2}, variable)
                rate = -reader.slope(change) * every
                # What changes by a set amount in each step, however short, is no decay in time.
                if 0 < rate < math.inf and math.isclose(rate, -finer.slope(change) * every):
                    name = f"{group}.{variable}"
                    share = _ACCURATE_FOR_FOLLOWERS if variable in following else _ACCURATE
                    names = " and ".join(sorted(reader.parameters - {"dt"}))
                    cause = f"this {names} (in {name})" if names else f"the equation of {name}"
                    yield Limit(share / rate, _ACCURATE / rate, cause, _STABLE / rate)


def round_step(longest: float) -> float:
    """The longest of 1, 0.5, 0.2, 0.1 ms and so on that is within it."""
    longest = min(longest, 1e-3) * (1 + 1e-9)
    decade = 10.0 ** math.floor(math.log10(longest))
    return max(digit * decade for digit in (1, 2, 5) if digit * decade <= longest)


def _changes(section: Section, method: str) -> Iterator[tuple[str, str]]:
    """Each variable that takes explicit steps, and its change per second."""
    for line in section.lines:
        if section.kind == "run_regularly":
            match = re.fullmatch(r"(\w+)\s*([-+]?)=(.*)", line.code)
            if match and "dt" in identifiers(match[3]) and "exp" not in identifiers(match[3]):
                name, sign, value = match.groups()
                yield name, f"{sign}({value})/dt" if sign else f"({value} - {name})/dt"
        elif method not in _EXACT_METHODS and "event-driven" not in line.code:
            match = re.match(r"d(\w+)\s*/\s*dt\s*=([^:]*)", line.code)
            if match:
                yield match[1], match[2]


class _Reader:
    """Finds an expression's slope in one variable. Terms that depend on the state are left out."""

    def __init__(
        self, blueprint: Blueprint, group: str, numbers: Mapping[str, float], variable: str
    ) -> None:
        self._numbers, self._variable = numbers, variable
        self.parameters: set[str] = set()
        own = "\n".join(section.code for section in blueprint.of(group, *EQUATION_KINDS))
        self._definitions = dict(re.findall(r"^(\w+)\s*=([^:\n]*)", own, re.MULTILINE))
        everything = "\n".join(section.code for section in blueprint.sections)
        declared = re.findall(r"^(?:d(?=\w+\s*/))?(\w+)", everything, re.MULTILINE)
        self._state = {*declared, *PROTOCOL_VARIABLES, "t", "i", "j", "N", "xi"}

    def slope(self, expression: str) -> float:
        try:
            return self._slope(_tree(expression))
        except (SyntaxError, ValueError, RecursionError):  # Brian2 will report it, with its line
            return 0

    def _slope(self, node: ast.expr) -> float:
        match node:
            case ast.Name(self._variable):
                return 1
            case ast.Name(name) if name in self._definitions:
                return self._slope(_tree(self._definitions[name]))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return self._slope(operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left, ast.Add(), right):
                return self._slope(left) + self._slope(right)
            case ast.BinOp(left, ast.Sub(), right):
                return self._slope(left) - self._slope(right)
            case ast.BinOp(left, ast.Mult(), right):
                return self._scaled(left, right, 1) + self._scaled(right, left, 1)
            case ast.BinOp(left, ast.Div(), right):
                return self._scaled(left, right, -1)
        return 0

    def _scaled(self, term: ast.expr, factor: ast.expr, power: int) -> float:
        before = set(self.parameters)
        try:
            slope = self._slope(term)
            return slope and slope * self._value(factor) ** power
        except (InputError, ArithmeticError, LookupError, ValueError):
            self.parameters = before
            return 0

    def _value(self, node: ast.expr) -> float:
        match node:
            case ast.Constant(int() | float() as number):
                return number
            case ast.Name(name) if name in self._numbers:
                self.parameters.add(name)
                return self._numbers[name]
            case ast.Name(name) if name in self._definitions:
                return self._value(_tree(self._definitions[name]))
            case ast.Name(name) if re.sub("_(pre|post)$", "", name) in _SWITCHES:
                return 1
            case ast.Name(name) if re.sub("_(pre|post)$", "", name) not in self._state:
                return units.parse_unit(name).si
            case ast.UnaryOp(ast.USub(), operand):
                return -self._value(operand)
            case ast.BinOp(left, ast.Pow(), right):
                return math.pow(self._value(left), self._value(right))
            case ast.BinOp(left, sign, right):
                return float(OPERATORS[type(sign)](self._value(left), self._value(right)))
        raise LookupError


def _tree(expression: str) -> ast.expr:
    return ast.parse(expression.strip(), mode="eval").body
