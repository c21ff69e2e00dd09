"""Spikes that are already in Python: arrays, trains, data frames, and Neo's and pynapple's."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.spikes import nested, vocabulary
from selfteach.io.readers.spikes.forms import (
    Column,
    Columns,
    Facts,
    Form,
    Matrix,
    Reading,
    ragged,
    trains_form,
)

DATA = Path("the data")
_FRAMES = ("time", "unit")


def from_python(data: Any, reading: Reading) -> Form:
    if hasattr(data, "time_support"):
        return _from_pynapple(data, reading)
    if hasattr(data, "segments") or hasattr(data, "spiketrains"):
        return from_neo(DATA, getattr(data, "segments", [data]))
    if hasattr(data, "spike_trains") and hasattr(data, "source"):  # Brian2's SpikeMonitor
        data = data.spike_trains()
    if hasattr(data, "to_frame") and hasattr(data, "index"):  # a Series
        data = data.to_dict() if data.dtype == object else data.to_frame(data.name or "time")
    if hasattr(data, "columns"):
        return frame_columns(data)
    if hasattr(data, "tocoo"):
        return Matrix(DATA, data, usual_axes=_FRAMES, first=0)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return Columns(DATA, [Column(name, data[name], DATA) for name in data.dtype.names])
    if reading.hints.rate and not isinstance(data, Mapping):
        return _frames(data)
    if isinstance(data, np.ndarray) and data.dtype != object:
        return nested.form_of(DATA, np.asarray(data), reading)
    return _from_collection(data, reading)


def _frames(data: Any) -> Matrix:
    try:
        matrix = np.asarray(data)
        matrix = matrix.astype(float) if matrix.dtype == object else matrix
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim not in (2, 3) or matrix.dtype.kind not in "biuf":
        raise InputError("With a rate, the data must be a matrix of frames × units.")
    return Matrix(DATA, matrix, usual_axes=_FRAMES, first=0)


def _from_collection(data: Any, reading: Reading) -> Form:
    try:
        keys = list(data) if isinstance(data, Mapping) else None
        items = list(data) if keys is None else [data[key] for key in keys]
    except TypeError:
        raise InputError(f"Cannot take spikes from a {type(data).__name__}.") from None
    if items and keys is None and all(hasattr(own, "t_stop") for own in items):
        return _from_neo_trains(DATA, [items])
    facts = Facts(tick=1 if items and all(map(_knows_unit, items)) else None)
    values = [plain(own) for own in items]
    are_trains = all(isinstance(own, np.ndarray) and own.ndim == 1 for own in values)
    if keys is not None:
        fields = dict(zip(keys, values, strict=True))
        if not are_trains or reading.hints.rate or _names_columns(fields, reading):
            return nested.form_in(DATA, fields, reading)
    elif columns := _as_pairs(items, values):
        return Columns(DATA, columns)
    elif any(isinstance(own, list | Mapping) for own in values):
        form = nested.form_of(DATA, values, reading, first=0)
        return dataclasses.replace(form, facts=dataclasses.replace(form.facts, tick=facts.tick))
    keys = list(range(len(items))) if keys is None else keys
    for key, train in zip(keys, values, strict=True):
        if not isinstance(train, np.ndarray) or train.ndim != 1 or train.dtype.kind not in "iuf":
            raise InputError(f"Unit {key} is not a list of times.")
    return trains_form(DATA, keys, values, facts=facts)


def _names_columns(fields: Mapping[Any, Any], reading: Reading) -> bool:
    names = [name for name in fields if isinstance(name, str) and not name[-1:].isdigit()]
    times, units = vocabulary.time_names(names), vocabulary.unit_names(names)
    return bool(reading.hints.time_column or (times and units and times != units))


def record_columns(where: Path, items: Any) -> list[Column] | None:
    """From a list with a dictionary for each row."""
    if not isinstance(items, list) or not items or not all(isinstance(r, Mapping) for r in items):
        return None
    if any(isinstance(own, Mapping) for own in items[0].values()):
        return None
    columns = (_column(str(name), ragged(own.get(name) for own in items)) for name in items[0])
    return [dataclasses.replace(column, where=where) for column in columns]


def _as_pairs(items: list[Any], values: list[Any]) -> list[Column] | None:
    """Two lists, of units and of times, or a pair for each spike, as opposed to trains."""
    if columns := record_columns(DATA, items):
        return columns
    if len(items) > 9 and all(isinstance(own, tuple | list) and len(own) == 2 for own in items):
        values = [np.array(own) for own in zip(*items, strict=True)]
    if len(values) != 2 or not all(isinstance(own, np.ndarray) and own.ndim == 1 for own in values):
        return None
    are_units = [
        (own.dtype.kind != "f" or not (own % 1).any()) and 2 * len(np.unique(own)) <= len(own)
        for own in values
    ]
    if len(values[0]) != len(values[1]) or sum(are_units) != 1:
        return None
    names = ["unit" if is_unit else "time" for is_unit in are_units]
    return [Column(name, own, DATA) for name, own in zip(names, values, strict=True)]


def _knows_unit(train: Any) -> bool:
    return any(hasattr(train, name) for name in ("rescale", "time_support", "dimensions"))


def plain(value: Any) -> Any:
    """As dictionaries, lists and arrays. A list of numbers is an array, and a quantity seconds."""
    if hasattr(value, "rescale"):
        return np.asarray(value.rescale("s").magnitude)
    if isinstance(value, Mapping):
        return {name: plain(value[name]) for name in value}
    if hasattr(value, "time_support"):
        return np.asarray(value.t)
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    if hasattr(value, "__array__") and not isinstance(value, np.generic):
        value = np.asarray(value)
        if value.dtype.names:
            return {name: plain(value[name]) for name in value.dtype.names}
        if value.dtype != object:
            return value
        value = value.tolist()
    if not isinstance(value, list | tuple | range):
        return value
    if all(isinstance(own, int | float | np.number) for own in value):
        return np.array(value)
    if all(isinstance(own, str | bytes) for own in value):
        return np.array([plain(own) for own in value])
    return [plain(own) for own in value]


def frame_columns(frame: Any) -> Columns:
    """Its index counts as a column if it has a name, or holds times or text."""
    ids = list(frame.columns)
    columns = [
        _column(str(name), frame.iloc[:, place] if hasattr(frame, "iloc") else frame[name])
        for place, name in enumerate(ids)
    ]
    index: Any = getattr(frame, "index", None)
    for level, name in reversed(list(enumerate(getattr(index, "names", ())))):
        values = index.get_level_values(level)
        is_clock = values.dtype.kind in "fmM" and len(ids) > 2
        is_text = values.dtype.kind == "O" and not vocabulary.unit_names(list(map(str, ids)))
        if (name is not None and name not in ids) or (name is None and (is_clock or is_text)):
            name = name or ("time" if is_clock else "unit")
            columns, ids = [_column(str(name), values), *columns], [name, *ids]
    if not columns or not len(columns[0]):
        raise InputError(f"{DATA} has no spikes.")
    return Columns(DATA, columns, ids=ids)


def _column(name: str, values: Any) -> Column:
    is_dated = getattr(getattr(values, "dtype", None), "kind", "") == "M"
    array: NDArray[Any] = np.asarray(values - values.min() if is_dated else values)
    if array.dtype.kind == "m":
        return Column(f"{name} (s)", array / np.timedelta64(1, "s"), DATA)
    if array.dtype == object and len(array):
        if isinstance(array[0], list | np.ndarray) or _knows_unit(array[0]):
            array = ragged(np.ravel(plain(own)) for own in array)
        elif all(isinstance(own, int | float | np.number) for own in array):
            array = np.array(array.tolist())
    return Column(name, array, DATA)


def _from_pynapple(data: Any, reading: Reading) -> Form:
    facts = Facts(tick=1, epochs=np.asarray(data.time_support.values))
    metadata: Any = getattr(data, "metadata", None)
    beside = [_column(str(n), metadata[n]) for n in getattr(metadata, "columns", ()) if n != "rate"]
    if isinstance(data, Mapping):
        # The group's keys are its units, whatever else its metadata call them.
        keys = list(data)
        beside = [Column("unit", np.array(keys), DATA), *(c for c in beside if c.name != "unit")]
        facts = dataclasses.replace(facts, unit_column="unit")
        return trains_form(DATA, keys, (data[key].t for key in keys), beside, facts)
    time = Column("time", np.asarray(data.t), DATA)
    if not hasattr(data, "d"):
        return Columns(DATA, [time], facts=facts)
    values = np.asarray(data.d)
    if values.ndim == 1:  # as `to_tsd` gives a group
        if (values % 1).any():
            raise InputError("A Tsd must hold each spike's unit. For traces, give a TsdFrame.")
        return Columns(DATA, [time, Column("unit", values, DATA)], facts=facts)
    if reading.hints.rate:  # its frames are counted, on a clock of their own
        facts = Facts(tick=1)
    labels = {1: list(getattr(data, "columns", ()))}
    return Matrix(DATA, values, _FRAMES, labels=labels, beside=[time, *beside], facts=facts)


def from_neo(where: Path, segments: Any) -> Columns:
    """Several segments are trials."""
    return _from_neo_trains(where, [list(segment.spiketrains) for segment in segments])


def _from_neo_trains(where: Path, segments: list[list[Any]]) -> Columns:
    keys: list[Any] = []
    for own in segments:
        names = [train.name for train in own]
        keys += names if None not in names and len(set(names)) == len(names) else range(len(own))
    trains = [train for own in segments for train in own]
    noted = dict.fromkeys(name for train in trains for name in train.annotations)
    beside = [Column("unit", ragged(keys), where)]
    if len(segments) > 1:
        numbers = np.arange(1, len(segments) + 1).repeat(list(map(len, segments)))
        beside.append(Column("trial", numbers, where))
    for name in (name for name in noted if name not in ("unit", "times")):
        values = [train.annotations.get(name, "") for train in trains]
        if all(map(np.isscalar, values)):
            beside.append(Column(name, np.array(values), where))
    times = (plain(train.load() if hasattr(train, "load") else train) for train in trains)
    return trains_form(where, keys, times, beside, Facts(tick=1, unit_column="unit"))
