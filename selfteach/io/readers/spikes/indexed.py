"""Spikes for a stimulus, whose inputs keep their places even if they are silent."""

import numbers
import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from brian_models.engine import units
from brian_models.errors import InputError, unknown
from selfteach.io.readers.spikes import Hints, read_spikes
from selfteach.io.readers.spikes.trains import tick


class IndexedSpikes(NamedTuple):
    indices: NDArray[np.intp]
    seconds: NDArray[np.float64]
    inputs: int


def indexed_spikes(source: Any, times: Any, hints: Mapping[str, str]) -> IndexedSpikes:
    """From trains, from indices and `times`, or from whatever else `read_spikes` takes."""
    for name in hints.keys() - set(Hints._fields):
        raise unknown("argument", name, ["start", "stop", "labels", "inputs", *Hints._fields])
    try:
        found = _read(source, times, {name: str(value) for name, value in hints.items()})
    except InputError as error:  # the readers advise the flags of `fit`
        flags = "|".join(name.replace("_", "-") for name in Hints._fields)
        said = re.sub(f"--({flags})\\b", lambda flag: flag[1].replace("-", "_") + "=", str(error))
        raise InputError(said) from None
    if not len(found.seconds):
        raise InputError("There are no spikes to play.")
    if not np.isfinite(found.seconds).all():
        faulty = found.indices[~np.isfinite(found.seconds)][0]
        raise InputError(f"Input {faulty} has a spike time that is NaN or infinite.")
    return found


def in_si(given: Any, unit: str, what: str, plain: float = 1) -> NDArray[np.float64]:
    """Numbers, which count in `plain`, text like "50ms", or quantities of Brian2 or Neo."""
    wanted = units.parse_unit(unit).dimensions
    if isinstance(given, list | tuple) and any(map(_has_unit, given[:1])):
        return np.array([in_si(own, unit, what, plain) for own in given])
    if isinstance(given, str):
        value, dimensions = units.parse_quantity(given)
        if dimensions not in (wanted, units.DIMENSIONLESS):
            raise InputError(f"{what} must be in {unit}, and is {given}.")
        return np.array(value)
    if hasattr(given, "rescale"):
        return np.asarray(given.rescale(unit).magnitude, float)
    if hasattr(given, "time_support"):  # pynapple
        return np.asarray(given.t, float)
    if hasattr(given, "dim") and hasattr(given.dim, "_dims"):
        if tuple(given.dim._dims) != wanted:
            raise InputError(f"{what} must be in {unit}, and has another unit.")
        return np.asarray(given, float)
    try:
        return np.asarray(given, float) * plain
    except (TypeError, ValueError):
        raise InputError(f"{what} must be numbers.") from None


def _has_unit(value: Any) -> bool:
    return isinstance(value, str) or hasattr(value, "dim") or hasattr(value, "rescale")


def _read(source: Any, times: Any, hints: Mapping[str, str]) -> IndexedSpikes:
    scale = tick("--time-unit", hints["time_unit"]) if "time_unit" in hints else 1
    if times is not None:
        return _from_pairs(source, times, scale)
    if hasattr(source, "spike_trains"):  # Brian2's SpikeMonitor
        return _from_pairs(source.i[:], source.t[:], scale)._replace(inputs=len(source.source))
    if isinstance(source, tuple) and len(source) == 2 and _are_indices(*source):
        return _from_pairs(*source, scale)
    if hasattr(source, "indices") and hasattr(source, "times"):  # what selfteach has recorded
        return _from_pairs(source.indices, source.times, 1)
    is_table = isinstance(source, np.ndarray) and not _has_unit(source)
    is_table = is_table and bool(source.dtype.names or (source.ndim == 2 and 2 in source.shape))
    is_file = isinstance(source, str | os.PathLike)
    if is_file or is_table or hasattr(source, "columns") or hints.keys() - {"time_unit"}:
        read = read_spikes(source, is_stimulus=True, **hints)
        return IndexedSpikes(read.units, read.seconds, len(read.names))
    trains = [in_si(own, "s", "Spike times", scale) for own in _trains(source)]
    if any(train.ndim > 1 for train in trains):
        raise InputError("Each train must be a flat list of spike times.")
    indices = np.repeat(np.arange(len(trains)), [train.size for train in trains])
    return IndexedSpikes(indices, np.hstack([np.empty(0), *trains]), len(trains))


def _are_indices(first: Any, second: Any) -> bool:
    is_whole = hasattr(first, "dtype") and np.dtype(first.dtype).kind in "iu"
    return is_whole and np.shape(first) == np.shape(second)


def _trains(source: Any) -> list[Any]:
    source = getattr(source, "spiketrains", source)
    if isinstance(source, Mapping):
        names = list(source)
        if {str(name).lower() for name in names} & {"t", "time", "times"}:
            raise InputError(
                "Give indices and times as two arguments: from_spikes(indices, times)."
            )
        are_numbers = all(isinstance(name, numbers.Integral) for name in names)
        return [source[name] for name in (sorted(names) if are_numbers else names)]
    try:
        trains = list(source)
    except TypeError:
        raise InputError(f"Cannot take spikes from a {type(source).__name__}.") from None
    return (
        [trains]
        if trains and all(np.isscalar(t) or getattr(t, "ndim", 1) == 0 for t in trains)
        else trains
    )


def _from_pairs(given: Any, times: Any, scale: float) -> IndexedSpikes:
    indices, seconds = np.asarray(given), in_si(times, "s", "Spike times", scale)
    if indices.ndim != 1 or indices.shape != seconds.shape:
        raise InputError(
            f"Give an index for each time. The indices have shape {indices.shape}, and the times "
            f"{seconds.shape}."
        )
    if indices.dtype.kind not in "iuf" or not ((indices >= 0) & (indices % 1 == 0)).all():
        raise InputError("The indices come first, and are whole numbers from 0. The times follow.")
    return IndexedSpikes(indices.astype(np.intp), seconds, int(indices.max(initial=-1)) + 1)
