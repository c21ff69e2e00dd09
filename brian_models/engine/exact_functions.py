"""Arithmetic that neither Brian2's optimiser nor the compiler can rearrange, for `portable`.

The C++ side is `backends/cpp/exact.h`.
"""

import functools
import re
from collections.abc import Callable
from typing import Any

import brian2
import numpy as np

PREFIX = "exact_"
IN_DOUBLE = re.compile(rf"\b{PREFIX}(?!whole|copy|single)\w+\(")  # finds a call in generated code


def _function(
    name: str, on_numpy: Callable[..., Any], unit: Any, units: list[Any], kind: str = "float"
) -> tuple[str, Any]:
    function = brian2.Function(
        on_numpy,
        arg_units=units,
        arg_names=list("ab"[: len(units)]),
        return_unit=unit,
        return_type=kind,
    )
    function.implementations.add_implementation("numpy", on_numpy)
    function.implementations.add_implementation("cpp", f"using rig::{PREFIX}{name};")
    return PREFIX + name, function


def _in_double(operation: np.ufunc) -> Callable[..., Any]:
    return functools.partial(operation, dtype=np.float64)


def _first(*units: Any) -> Any:
    return units[0]


_ANY, _ALIKE = [None, None], [None, "a"]
FUNCTIONS = dict(
    [
        _function("add", _in_double(np.add), _first, _ALIKE),
        _function("subtract", _in_double(np.subtract), _first, _ALIKE),
        _function("multiply", _in_double(np.multiply), lambda a, b: a * b, _ANY),
        _function("divide", _in_double(np.divide), lambda a, b: a / b, _ANY),
        _function("quotient", _in_double(np.floor_divide), lambda a, b: a / b, _ANY),
        _function("remainder", _in_double(np.remainder), _first, _ANY),
        _function("whole_quotient", np.floor_divide, 1, [1, 1], "integer"),
        _function("whole_remainder", np.remainder, 1, [1, 1], "integer"),
        _function("single", np.float32, _first, [None]),
        _function("copy", lambda a: np.copy(a)[()], _first, [None], "highest"),
    ]
)
