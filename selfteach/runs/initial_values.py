"""The user's own starting values, checked before anything is compiled."""

import dataclasses
import functools
import math
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.engine import units
from brian_models.engine.memory import check_memory
from brian_models.errors import InputError
from selfteach.io.readers.numbers import read_numbers
from selfteach.protocols.protocol import digest
from selfteach.runs.settable import Settable, find_settable, read_initially, what_undoes
from selfteach.runs.trial_setup import Setup

Initial = Mapping[str, object] | None
_MAX_FILLED = 100_000_000  # elements of a sparse matrix


def with_initial(setup: Setup, initial: Initial) -> Setup:
    """They win over the `initially` sections, the protocol, and any run that it starts from."""
    return each_with_initial([setup], initial)[0]


def each_with_initial(setups: Sequence[Setup], initial: Initial) -> list[Setup]:
    """A sweep's points share the arrays, and each warning is given once."""
    if not initial:
        return list(setups)
    if not isinstance(initial, Mapping):
        raise InputError('initial takes values by name, like {"feedforward.w": "w0.npy"}.')

    @functools.cache
    def read(variable: Settable, saved_as: str | None) -> tuple[NDArray[Any], str]:
        try:
            values, origin = _values(variable, initial[variable.name], saved_as)
        except InputError as error:
            raise InputError(f"The starting values of {variable.name}: {error}") from None
        return values, f"{origin}, SHA-256 {digest(values)}"

    def with_values(setup: Setup) -> Setup:
        check_memory(setup.blueprint, {})
        start, notes, saved_as = dict(setup.start), dict(setup.notes), setup.protocol.model.saved_as
        for name in sorted(initial):
            start[name], notes[f"initial {name}"] = read(
                find_settable(setup, name), saved_as.get(name)
            )
        blueprint = dataclasses.replace(setup.blueprint, given=read_initially(setup, initial))
        return dataclasses.replace(setup, start=start, notes=notes, blueprint=blueprint)

    started = list(map(with_values, setups))
    for message in dict.fromkeys(said for setup in setups for said in what_undoes(setup, initial)):
        warnings.warn(message, stacklevel=4)
    return started


def _values(variable: Settable, given: Any, saved_as: str | None) -> tuple[NDArray[Any], str]:
    """In SI units and at full size, and where they came from."""
    scale, dimensions, origin = 1.0, None, "an array given in Python"
    remedy = f"Multiply them by a Brian2 unit, as in values*{variable.unit}."
    if isinstance(given, str) and _is_number(given):
        origin, remedy = given, f"Write it with its unit, as in {given}{variable.times_unit}."
        number, own = units.parse_quantity(given)
        given, dimensions = np.array(number), own if any(own) else None
    elif isinstance(given, str | os.PathLike):
        path, key, unit = _file_named(os.fspath(given))
        origin = path.name + f":{key}" * bool(key) + unit
        in_si = f"'{variable.name}={os.fspath(given)}{variable.times_unit}'"
        remedy = f"Add the file's unit, as in {in_si} if it is in SI units"
        remedy += ", or *ms." if variable.unit == "second" else "."
        if unit:
            scale, dimensions = units.parse_quantity("1" + re.sub(r"^\*\s*1\b", "", unit))
        likely = [variable.name, variable.name.partition(".")[2], saved_as or ""]
        given = read_numbers(path, key, likely, variable.shape)
    else:
        given, dimensions = _without_units(given)
        origin = origin if given.shape else "a number given in Python"
    if hasattr(given, "toarray"):
        _fitted_shape(given.shape, variable)
        if math.prod(given.shape) > _MAX_FILLED:
            raise InputError("the matrix is too large to fill. Give a value for each synapse.")
        given = given.toarray()
    if given.dtype.kind not in "biuf":
        what = {"c": "complex numbers", "U": "text", "S": "text"}.get(given.dtype.kind, "objects")
        raise InputError(f"they must be real numbers, not {what}.")
    shape = _fitted_shape(given.shape, variable)
    values = np.array(given, np.float64, order="C") * scale
    if dimensions is None and any(variable.dimensions) and values.any():
        raise InputError(f"they are plain numbers, and it is in {variable.unit}. {remedy}")
    if dimensions is not None and dimensions != variable.dimensions:
        needed = f"is in {variable.unit}" if any(variable.dimensions) else "has none"
        raise InputError(f"they are in {units.unit_of(dimensions) or 'no unit'}, and it {needed}.")
    _check_values(values, variable)
    full = shape if variable.is_sparse else variable.shape
    return np.broadcast_to(values.reshape(shape), full).copy(), origin


def _is_number(text: str) -> bool:
    try:
        units.parse_quantity(text)
    except InputError:
        return False
    return not os.path.isfile(text)


def _file_named(text: str) -> tuple[Path, str, str]:
    """`w.npz:before*ms` is a file, an array in it and a unit. A file's name may hold anything."""
    for end in range(len(text), 0, -1):
        rest = re.fullmatch(r"(?::([^*/]+?))?\s*([*/].+)?", text[end:])
        if rest and os.path.isfile(path := os.path.expanduser(text[:end])):
            return Path(path), rest[1] or "", rest[2] or ""
    if os.path.isdir(text):
        raise InputError(f"{text} is a folder. To go on from a run, use --from.")
    raise InputError(
        f"'{text}' is neither a file nor a finite number. "
        "Expressions go in an `initially` section of the equations."
    )


def _without_units(given: Any) -> tuple[Any, units.Dimensions | None]:
    if hasattr(given, "toarray"):
        return given, None
    if hasattr(given, "dimensionality") or np.ma.is_masked(given):
        raise InputError("give a plain array or a Brian2 quantity, without masked values.")
    try:
        if isinstance(given, list | tuple) and given and not isinstance(given[0], int | float):
            rows, found = zip(*map(_without_units, given), strict=True)
            if len(set(found)) > 1:
                raise InputError("they are not all in one kind of unit.")
            return np.array(rows), found[0]
        if isinstance(given, list | tuple) and any(hasattr(item, "dim") for item in given):
            raise InputError("they are not all in one kind of unit.")
        powers = tuple(map(float, getattr(getattr(given, "dim", None), "_dims", ())))
        return np.asarray(given), powers if any(powers) else None
    except InputError:
        raise
    except ValueError:
        raise InputError("their rows differ in length.") from None


def _fitted_shape(given: tuple[int, ...], variable: Settable) -> tuple[int, ...]:
    """A shape for the values that broadcasts to the variable's, if there is just one."""
    needed, long = variable.shape, tuple(length for length in given if length != 1)
    if not long:
        return ()
    if variable.is_sparse and len(long) == 1:
        return long  # the job knows how many synapses its seed gives
    if long == tuple(length for length in needed if length != 1):
        return needed
    advice = ""
    if variable.is_sparse:
        advice = " Or give a vector, with a value for each synapse."
    elif len(needed) == 2:
        rows, columns = needed
        if given in ((1, columns), (rows, 1)):
            return given
        if given in ((columns,), (rows,)) and rows != columns:
            return (1, columns) if given == (columns,) else (rows, 1)
        if given == (columns, rows):
            advice = " They seem to be transposed: give their .T."
        elif given == (rows,):
            advice = " A vector could be a row or a column here: give the whole matrix."
        elif given == (rows * columns,):
            advice = (
                " Reshape them. Those of Brian2's all-to-all Synapses need "
                f".reshape({columns}, {rows}).T."
            )
    wanted = f"{' × '.join(map(str, needed))} ({variable.axes})" if needed else "one number"
    raise InputError(f"there are {' × '.join(map(str, given))}, and it needs {wanted}.{advice}")


def _check_values(values: NDArray[np.float64], variable: Settable) -> None:
    faults = {"finite": ~np.isfinite(values)}
    if variable.kind == "integer":
        faults["whole numbers of 32 bits"] = (values != values.round()) | (abs(values) >= 2**31)
    if variable.kind == "boolean":
        faults["0 or 1"] = (values != 0) & (values != 1)
    if variable.kind == "delay":
        faults["0 or more"] = values < 0
    for rule, broken in faults.items():
        if broken.any():
            place = [int(i) for i in np.unravel_index(broken.argmax(), values.shape)]
            which = f"the one at {place}" if place else "it"
            raise InputError(f"they must be {rule}, and {which} is {values[tuple(place)]:g}.")
