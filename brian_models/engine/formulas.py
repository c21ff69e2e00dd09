"""A parameter that follows from others, such as `4*tau`: its value and its units."""

import ast
import math
import re
from collections.abc import Callable, Collection

from brian_models.engine import units
from brian_models.engine.sections import identifiers
from brian_models.engine.units import DIMENSIONLESS, Dimensions, Quantity
from brian_models.errors import InputError

# A number that touches its unit, as in `tau + 5ms`.
_TOUCHING = re.compile(r"(?<![\w.])((?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)) ?([^\W\d]\w*)")
_PLAIN: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "sin": math.sin,
    "cos": math.cos,
    "tanh": math.tanh,
    "int": int,
    "round": round,
    "floor": math.floor,
    "ceil": math.ceil,
}
_ALIKE: dict[str, Callable[..., float]] = {"abs": abs, "min": min, "max": max}


def names_in(formula: str, known: Collection[str]) -> set[str]:
    """The parameters that it reads. In `2h`, h is a unit, whatever else has that name."""
    return identifiers(_TOUCHING.sub(r"\1", formula)) & {*known}


def evaluate(formula: str, parameter: Callable[[str], Quantity | None]) -> Quantity:
    """Without `eval`. A name for which `parameter` gives nothing is a unit, or pi."""

    def value_of(node: ast.AST) -> Quantity:
        match node:
            case ast.Constant(int() | float() as number):
                return Quantity(float(number), DIMENSIONLESS)
            case ast.Constant(str() as with_unit) if _TOUCHING.fullmatch(with_unit):
                return units.parse_quantity(with_unit)
            case ast.Name("pi"):
                return parameter("pi") or Quantity(math.pi, DIMENSIONLESS)
            case ast.Name(name):
                return parameter(name) or units.parse_unit(name)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                value, dimensions = value_of(operand)
                return Quantity(-value if isinstance(sign, ast.USub) else value, dimensions)
            case ast.BinOp(left, sign, right):
                return _combined(value_of(left), sign, value_of(right))
            case ast.Call(ast.Name(name), [_, *_] as arguments, []):
                return _called(name, [*map(value_of, arguments)])
        raise SyntaxError

    try:
        result = value_of(ast.parse(_TOUCHING.sub(r"'\1\2'", formula.strip()), mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, TypeError, RecursionError):
        raise InputError(
            f"'{formula}' is not a number, a word in quotes, or a formula like 4*tau"
        ) from None
    except (ArithmeticError, ValueError):
        result = Quantity(math.nan, DIMENSIONLESS)
    if not math.isfinite(result.si):
        raise InputError(f"'{formula}' is not a finite number at these values")
    return Quantity(float(f"{result.si:.15g}"), result.dimensions)


def _combined(left: Quantity, sign: ast.operator, right: Quantity) -> Quantity:
    match sign:
        case ast.Add():
            return Quantity(left.si + right.si, _common(left, right))
        case ast.Sub():
            return Quantity(left.si - right.si, _common(left, right))
        case ast.Mult() | ast.Div():
            power = 1 if isinstance(sign, ast.Mult) else -1
            pairs = zip(left.dimensions, right.dimensions, strict=True)
            value = left.si * right.si if power == 1 else left.si / right.si
            return Quantity(value, tuple(a + power * b for a, b in pairs))
        case ast.FloorDiv():
            _common(left, right)
            return _called("floor", [Quantity(left.si / right.si, DIMENSIONLESS)])
        case ast.Pow():
            _common(right, Quantity(1, DIMENSIONLESS))
            powers = tuple(power * right.si + 0.0 for power in left.dimensions)
            return Quantity(math.pow(left.si, right.si), powers)
    raise SyntaxError


def _called(name: str, arguments: list[Quantity]) -> Quantity:
    if name in _ALIKE:
        return Quantity(_ALIKE[name](*(own.si for own in arguments)), _common(*arguments))
    if name != "sqrt" and name not in _PLAIN:
        known = ", ".join(["sqrt", *_PLAIN, *_ALIKE])
        raise InputError(f"a parameter's formula cannot use {name}(). It can use {known}")
    if len(arguments) > 1:
        raise InputError(f"{name}() takes one number")
    if name == "sqrt":
        return _combined(arguments[0], ast.Pow(), Quantity(0.5, DIMENSIONLESS))
    if any(arguments[0].dimensions):
        raise InputError(f"{name}() takes a number without a unit")
    # Rounded first, or int(0.3*second/(0.1*second)) would be 2.
    return Quantity(float(_PLAIN[name](float(f"{arguments[0].si:.15g}"))), DIMENSIONLESS)


def _common(*quantities: Quantity) -> Dimensions:
    found = list(dict.fromkeys(quantity.dimensions for quantity in quantities))
    if len(found) > 1:
        first, second = (units.unit_of(dimensions) or "no unit" for dimensions in found[:2])
        raise InputError(f"the units do not match: {first} and {second}")
    return found[0]
