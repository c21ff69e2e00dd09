"""Spikes that are already in Python: arrays, trains, Neo's and pynapple's objects, data frames."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from brian_models.errors import InputError
from selfteach.io.readers.spikes.arrays import from_object
from selfteach.io.readers.spikes.matrices import from_matrix
from selfteach.io.readers.spikes.trains import Hints, SpikeTrains, gather_trains, tick

_NAME = Path("the data")


def from_python(data: Any, hints: Hints) -> SpikeTrains:
    if hints.rate:
        matrix = np.asarray(data)
        if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
            raise InputError("With a rate, the data must be a matrix of frames × units.")
        names = getattr(data, "columns", range(matrix.shape[1]))
        return from_matrix(_NAME, matrix, hints.rate, list(map(str, names)))
    if hasattr(data, "columns"):
        columns = {str(name): np.asarray(data[name]) for name in data.columns}
        plain = {n: c.astype(str) if c.dtype == object else c for n, c in columns.items()}
        return from_object(_NAME, plain, hints)
    if isinstance(data, np.ndarray) and data.dtype != object:
        return from_object(_NAME, {n: data[n] for n in data.dtype.names or ()} or data, hints)
    named = _named_trains(getattr(data, "spiketrains", data))
    scale = tick("--time-unit", hints.time_unit) if hints.time_unit else None
    if all(hasattr(train, "rescale") or hasattr(train, "time_support") for _, train in named):
        scale = 1  # they know their unit
    return gather_trains(_NAME, [(name, _times(name, train)) for name, train in named], scale)


def _named_trains(trains: Any) -> list[tuple[str, Any]]:
    if isinstance(trains, Mapping):
        return [(str(name), trains[name]) for name in trains]
    try:
        listed = list(trains)
    except TypeError:
        raise InputError(f"Cannot take spikes from a {type(trains).__name__}.") from None
    names = [getattr(train, "name", None) for train in listed]
    usable = None not in names and len(set(names)) == len(names)
    return [(str(names[n] if usable else n), train) for n, train in enumerate(listed)]


def _times(name: str, train: Any) -> np.ndarray:
    if hasattr(train, "rescale"):
        train = train.rescale("s").magnitude
    times = np.asarray(train.t if hasattr(train, "time_support") else train)
    if times.ndim != 1 or times.dtype.kind not in "iuf":
        raise InputError(f"Unit {name} is not a list of times.")
    return times
