"""Users' arrays as the scores need them, or a `ValueError` that says what is wrong."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def numbers(name: str, given: ArrayLike) -> Floats:
    # Of Brian2's quantities and of Neo's. NumPy would drop the unit, whether seconds or ms.
    if not getattr(given, "is_dimensionless", True) or getattr(given, "dimensionality", None):
        raise ValueError(f"{name} has a unit. Give plain numbers.")
    if np.ma.is_masked(given):
        raise ValueError(f"{name} has masked values. Leave them out or fill them in.")
    try:
        array: NDArray[Any] = np.asarray(given)
        if array.dtype.kind not in "biufO":
            raise TypeError
        values = array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be real numbers, in rows of equal length.") from None
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds NaN or infinite values.")
    return values


def vector(name: str, given: ArrayLike) -> Floats:
    values = numbers(name, given)
    if values.ndim != 1:
        raise ValueError(f"{name} must have one dimension, but has shape {values.shape}.")
    return values


def rows(name: str, given: ArrayLike, layout: str) -> Floats:
    """A single row may be given as a vector. `layout` names the two axes."""
    values = numbers(name, given)
    if values.ndim not in (1, 2) or not values.size:
        raise ValueError(f"{name} must be {layout}, but has shape {values.shape}.")
    return np.atleast_2d(values)


def signals(name: str, given: ArrayLike, layout: str) -> Floats:
    """For where nothing else tells the number of samples: they must outnumber the signals."""
    values = rows(name, given, layout)
    if values.shape[1] <= len(values):
        raise ValueError(
            f"{name} must be {layout}, with more columns than rows, but has shape {values.shape}. "
            "Is it transposed?"
        )
    return values


def whole_numbers(name: str, given: ArrayLike, lowest: int, below: int | None) -> NDArray[np.intp]:
    values = vector(name, given)
    limit = np.iinfo(np.intp).max if below is None else below
    wrong = (values != values.round()) | (values < lowest) | (values >= limit)
    if wrong.any():
        highest = "up" if below is None else f"to {below - 1}"
        raise ValueError(
            f"{name} must be whole numbers from {lowest} {highest}, but has {values[wrong][0]:g}."
        )
    return values.astype(np.intp)


def flags(name: str, given: ArrayLike) -> NDArray[np.bool_]:
    return whole_numbers(name, given, 0, 2) == 1


def number(name: str, given: object, lowest: float, highest: float = np.inf) -> float:
    if not isinstance(given, Real | np.ndarray) or getattr(given, "shape", ()) != ():
        raise ValueError(f"{name} must be one number, not {given!r}.")
    value = float(numbers(name, np.asanyarray(given)))
    if not lowest <= value <= highest:
        allowed = f"at least {lowest:g}" if highest == np.inf else f"from {lowest:g} to {highest:g}"
        raise ValueError(f"{name} must be {allowed}, not {value:g}.")
    return value


def count(name: str, given: object, lowest: int = 1) -> int:
    value = number(name, given, lowest)
    if value != int(value):
        raise ValueError(f"{name} must be a whole number, not {value:g}.")
    return int(value)


def labelled(
    responses: ArrayLike, labels: ArrayLike, name: str, kinds: int | None
) -> tuple[Floats, NDArray[np.intp], int]:
    """`kinds`, the argument called `name`, counts the labels. Unless given, all must occur."""
    kinds = None if kinds is None else count(name, kinds)
    values = rows("responses", responses, "outputs × steps")
    codes = whole_numbers("labels", labels, -1, kinds)
    if np.asarray(labels).dtype == bool:
        raise ValueError("labels must be numbers from 0, and -1 for none, not true and false.")
    if values.shape[1] != len(codes):
        raise ValueError(
            f"responses must be outputs × steps, but has shape {values.shape} for {len(codes)} "
            f"labels.{' Transpose it.' * (len(values) == len(codes))}"
        )
    if kinds is None:
        shown = np.unique(codes[codes >= 0])
        kinds = len(shown)
        if not kinds or shown[-1] >= kinds:
            missing = np.setdiff1d(range(kinds + 1), shown)[0]
            raise ValueError(
                f"No step has the label {missing}. Labels count from 0, and -1 stands for none. "
                f"If one is never shown, give the number of {name}."
            )
    return values, codes, kinds
