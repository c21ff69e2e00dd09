"""Values with units, such as `50ms` or `0.7/ms`.

Importing Brian2 takes longer than many whole runs, so units of time are read here
and Brian2 is asked only about the others.
"""

import math
import re
from typing import NamedTuple

from brian_models.errors import InputError

# Powers of metre, kilogram, second, ampere, kelvin, mole and candela, in Brian2's order.
Dimensions = tuple[float, ...]


class Quantity(NamedTuple):
    si: float
    dimensions: Dimensions


def _time(scale: float, power: int) -> Quantity:
    return Quantity(scale, (0.0, 0.0, float(power), 0.0, 0.0, 0.0, 0.0))


DIMENSIONLESS = _time(1, 0).dimensions
TIME_UNITS = {
    **dict.fromkeys(["s", "sec", "second", "seconds"], _time(1, 1)),
    **dict.fromkeys(["ms", "msecond"], _time(1e-3, 1)),
    **dict.fromkeys(["us", "µs", "usecond"], _time(1e-6, 1)),
    **dict.fromkeys(["Hz", "hz", "hertz"], _time(1, -1)),
    "kHz": _time(1e3, -1),
    "min": _time(60, 1),
    "h": _time(3600, 1),
}

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FACTOR = re.compile(r"\s*([*/]?)\s*([^\W\d]+)\b(?:\s*\*\*\s*(-?\d+(?:\.\d+)?))?")
_VALUE = re.compile(rf"({_NUMBER})((?:{_FACTOR.pattern})*)")


def split_value(text: str) -> tuple[float, str]:
    """`'50 * ms'` → `(50.0, 'ms')`."""
    match = _VALUE.fullmatch(text.strip())
    if not match or not math.isfinite(float(match[1])):
        raise InputError(f"'{text}' is not a finite number with an optional unit, like 0.5 or 50ms")
    return float(match[1]), match[2].replace(" ", "").removeprefix("*")


def parse_unit(unit: str) -> Quantity:
    scale, dimensions = 1.0, DIMENSIONLESS
    for operator, name, exponent in _FACTOR.findall(unit):
        factor = TIME_UNITS.get(name) or _brian_unit(name)
        power = float(exponent or 1) * (-1 if operator == "/" else 1)
        scale *= factor.si**power
        dimensions = tuple(
            ours + power * theirs
            for ours, theirs in zip(dimensions, factor.dimensions, strict=True)
        )
    return Quantity(scale, dimensions)


def parse_quantity(text: str) -> Quantity:
    number, unit = split_value(text)
    try:
        scale, dimensions = parse_unit(unit)
    except OverflowError:
        scale = math.inf
    if not scale or not math.isfinite(_rounded(number * scale)):
        raise InputError(f"'{text}' is too large or too small a number")
    # Rounding makes 50ms and 0.05s the same float, and so the same run.
    return Quantity(_rounded(number * scale), dimensions)


def in_unit(si: float, unit: str) -> float:
    return _rounded(si / parse_unit(unit).si)


def unit_of(dimensions: Dimensions) -> str:
    """An SI unit of these dimensions, as `parse_unit` reads it: `second`, `/second**2`, `volt`."""
    if any(dimensions[:2] + dimensions[3:]):
        for name in ("volt", "amp", "siemens", "farad", "ohm"):
            if _brian_unit(name).dimensions == dimensions:
                return name
    names = ("metre", "kilogram", "second", "amp", "kelvin", "mole", "candle")
    factors = [
        f"{'*' if power > 0 else '/'}{name}" + f"**{abs(power):.15g}" * (abs(power) != 1)
        for name, power in zip(names, dimensions, strict=True)
        if power
    ]
    return "".join(sorted(factors)).removeprefix("*")


def _rounded(number: float) -> float:
    return float(f"{number:.15g}")


def _brian_unit(name: str) -> Quantity:
    from brian_models.engine.loading import load_brian2  # the backends import this module

    load_brian2()
    from brian2.core.namespace import DEFAULT_UNITS

    if name not in DEFAULT_UNITS:
        raise InputError(f"'{name}' is not a unit")
    unit = DEFAULT_UNITS[name]
    return Quantity(float(unit), tuple(float(power) for power in unit.dim._dims))
