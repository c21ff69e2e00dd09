"""Cells, structs, groups and dictionaries, as columns or a matrix.

Their content is mappings, lists, arrays, sparse matrices, numbers and text.
"""

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models import shell
from brian_models.errors import InputError, unknown
from selfteach.io.readers.spikes import vocabulary
from selfteach.io.readers.spikes.forms import (
    Column,
    Columns,
    Facts,
    Form,
    Matrix,
    Reading,
    listing,
    ragged,
    trains_form,
)
from selfteach.io.readers.table import words

# A grid of longer and fuller trains than these is more likely of tetrodes and their cells.
_LONGEST_TRIAL, _FEW_SPIKES = 60.0, 50
_OF_UNITS = vocabulary.UNIT | vocabulary.PROBE | vocabulary.CHANNEL | {"u", "n", "c", "sig"}
_GRIDS = ("unit,trial", "trial,unit", "site,unit")


class ColumnMajor(list[Any]):
    """The rows of a cell array of MATLAB 7.3, whose units are numbered down its columns."""


def form_in(where: Path, content: Any, reading: Reading) -> Form:
    """Of the variable that the user names, or of the whole."""
    if not reading.hints.variable:
        return form_of(where, content, reading)
    *trail, name = located(content, reading.hints.variable)
    for own in trail:
        content = content[own]
    value = content[name]
    if _is_matrix(value):
        return _matrix(where, value, content)
    if isinstance(value, list) and vocabulary.time_names([name]):
        return _columns(where, content, name, reading)
    return form_of(where, value, reading)


def located(content: Any, variable: str) -> tuple[str, ...]:
    """`variable` is a path like `session.spikes`, or its end, if no other path ends so."""
    trails = {".".join(trail): trail for trail in _trails(content)}
    wanted = variable.strip("/").replace("/", ".")
    found = [wanted] if wanted in trails else [own for own in trails if own.endswith(f".{wanted}")]
    if len(found) > 1:
        raise InputError(f"'{variable}' could be {listing(found)}. Give --variable one of these.")
    if not found:
        raise unknown("variable", variable, list(trails)[:40])
    return trails[found[0]]


def _trails(content: Any, above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name in content if isinstance(content, Mapping) else ():
        if isinstance(name, str):
            yield (*above, name)
            yield from _trails(content[name], (*above, name))


def form_of(where: Path, content: Any, reading: Reading, first: int = 1) -> Form:
    """`first` is the number of a list's first train."""
    if isinstance(content, Mapping):
        return _from_fields(where, content, reading)
    if isinstance(content, list):
        return _trial_matrices(where, content, first) or _from_cells(where, content, reading, first)
    if _is_matrix(content):
        return Matrix(where, content)
    if _is_train(content) and np.ndim(content) + reading.several:
        return Columns(where, [Column("times", np.ravel(content), where)])
    raise InputError(f"{where} holds no matrix, cell or struct of spikes there.")


def _from_fields(where: Path, fields: Mapping[Any, Any], reading: Reading) -> Form:
    hints = reading.hints
    large = {str(name): value for name, value in fields.items() if _size(value) > 1}
    if hints.time_column and not hints.time_column.isdigit() and hints.time_column in fields:
        return _columns(where, fields, hints.time_column, reading)
    times = _time_fields(large)
    is_of_trials = bool(times) and _holds_matrices(large[times[0]])
    if (
        times
        and (is_of_trials or not hints.rate)
        and _has_units(large, times[0], hints.unit_column)
    ):
        if len(times) > 1:
            raise InputError(f"Give the times of {where}, of {listing(times)}, as --time-column.")
        return _columns(where, fields, times[0], reading)
    matrices = [name for name, value in large.items() if _is_matrix(value)]
    if not matrices and (trains := _one_field_a_unit(where, fields, reading)):
        return trains
    if len(matrices) == 1 and _is_main_matrix(large, matrices[0], times, reading):
        if matrices[0] == "cluster_class" and large[matrices[0]].shape[1] == 2:
            return _wave_clus(where, large[matrices[0]])
        return _matrix(where, large[matrices[0]], fields)
    if len(large) == 1:
        ((name, value),) = large.items()
        is_lone = _is_train(value)
        return _columns(where, fields, name, reading) if is_lone else form_of(where, value, reading)
    if len(likely := list(_likely(large))) == 1 and not hints.rate:
        reading.notes.append(f"Of the variables in {where}, '{likely[0]}' is read.")
        inner = dataclasses.replace(reading, hints=hints._replace(variable=likely[0]))
        return form_in(where, large, inner)
    if len(times) == 1 and reading.several:
        return _columns(where, fields, times[0], reading)
    raise _unsure(where, large, likely)


def _unsure(where: Path, large: Mapping[str, Any], likely: list[str]) -> InputError:
    names = likely or [name for name, value in large.items() if not _is_train(value)]
    names = [name for name in names if name not in large or not _holds_text(large[name])]
    lengths = [len(value) for value in large.values() if _is_train(value)]
    vectors = [n for n, v in large.items() if _is_train(v) and lengths.count(len(v)) > 1]
    advice = [f"name one of {listing(map(shell.quote, names), 20)} with --variable"] * bool(names)
    advice += [f"name two of {listing(vectors, 20)} with --time-column and --unit-column"] * bool(
        vectors
    )
    said = ", or ".join(advice) or f"it has {listing(large) or 'no arrays'}"
    return InputError(f"Cannot tell where the spikes are in {where}: {said}.")


def _time_fields(fields: Mapping[str, Any]) -> list[str]:
    names = [n for n, value in fields.items() if isinstance(value, list) or _is_train(value)]
    names = [name for name in names if not _holds_text(fields[name])]
    return [names[index] for index in vocabulary.time_names(names)]


def _has_units(fields: Mapping[str, Any], time: str, given: str | None) -> bool:
    """Whether the times are trains, or have something beside them that says whose they are."""
    if isinstance(fields[time], list):
        return not re.search(r"\d$", time) or len(fields) == 1
    names = [n for n, own in fields.items() if n != time and _length(own) == len(fields[time])]
    names = [name for name in names if not re.search(r"\d$", name)]
    is_indexed = _index_of(fields, time)
    return bool(
        given
        or is_indexed
        or vocabulary.unit_names(names)
        or any(map(vocabulary.names_site, names))
    )


def _index_of(fields: Mapping[str, Any], time: str) -> str | None:
    """For trains that stand end to end, the field with their ends, as in NWB, or their counts."""
    total = _length(fields[time]) if _is_train(fields[time]) else 0
    for name, own in fields.items():
        if _is_train(own) and 1 < _length(own) < total:
            is_counts = words(name) & {"count", "counts", "n", "num"} and np.sum(own) == total
            if is_counts or (name == f"{time}_index" and np.ravel(own)[-1] == total):
                return name
    return None


def _likely(fields: Mapping[str, Any], above: str = "") -> Iterator[str]:
    """The paths of the structs that have spikes by their fields' names."""
    for name, value in fields.items():
        if isinstance(value, Mapping):
            inner = {str(own): field for own, field in value.items() if _size(field) > 1}
            times = _time_fields(inner)
            is_named = words(name) & (vocabulary.SPIKE | vocabulary.UNIT)
            has_spikes = bool(times) and _has_units(inner, times[0], None)
            if has_spikes or (is_named and not any(_likely(inner))):
                yield above + name
            else:
                yield from _likely(inner, f"{above}{name}.")


def _columns(where: Path, fields: Mapping[Any, Any], time: str, reading: Reading) -> Form:
    """The fields that are as long as the times."""
    fields = {str(name): value for name, value in fields.items()}
    facts, own = Facts(settings=_settings(fields)), fields[time]
    if index := _index_of(fields, time):
        ends = np.ravel(fields.pop(index)).astype(np.intp)
        own = np.split(np.ravel(own), (ends if ends[-1] == own.size else np.cumsum(ends))[:-1])
    if _is_matrix(own):
        return _matrix(where, own, fields)
    if not isinstance(own, list) or (len(own) > 9 and all(map(np.isscalar, own))):
        own = np.ravel(own)
    elif not all(train is None or _is_train(train) for train in own):
        return _trial_matrices(where, own, 1) or _from_cells(where, own, reading, 1, time)
    beside = _vectors(where, fields, len(own), but=time)
    for name in (n for n in fields if vocabulary.names_unit(n) and len(fields) == 2):
        if _length(fields[name]) != len(own):
            raise InputError(f"In {where}, '{name}' needs a value for each '{time}'.")
    if isinstance(own, list):
        bounds = fields.get("trialtime", 0)  # FieldTrip's
        if _is_matrix(bounds) and np.shape(bounds)[1] == 2:
            facts = dataclasses.replace(facts, trial_bounds=bounds)
        trains = (np.empty(0) if train is None else train for train in own)
        return trains_form(where, range(1, len(own) + 1), trains, beside, facts, time)
    ids = [name for name, value in fields.items() if 1 < _length(value) != len(own)]
    for name in (ids[index] for index in vocabulary.unit_names(ids)[:1]):
        about = _vectors(where, fields, _length(fields[name]))
        facts = dataclasses.replace(facts, about=sorted(about, key=lambda c: c.name != name))
    flat = [column for column in beside if not column.is_ragged]
    facts = dataclasses.replace(facts, time_column=time)
    return Columns(where, [Column(time, own, where), *flat], facts=facts)


def _vectors(where: Path, fields: Mapping[Any, Any], length: int, but: str = "") -> list[Column]:
    columns = []
    for name, value in fields.items():
        if name == but or _length(value) != length:
            continue
        if isinstance(value, np.ndarray):
            columns.append(Column(str(name), value.ravel(), where))
        elif all(isinstance(own, str | bytes) or _size(own) == 0 for own in value):
            texts = [own if _size(own) else "" for own in value]
            columns.append(Column(str(name), np.array(texts), where))
        elif all(np.isscalar(own) for own in value):
            columns.append(Column(str(name), np.array(value), where))
        elif all(map(_is_train, value)):
            columns.append(Column(str(name), ragged(map(np.ravel, value)), where))
    return columns


def _settings(fields: Mapping[Any, Any]) -> dict[str, float]:
    """Numbers like a sampling rate, which a refusal can point to."""
    return {
        str(name): float(np.ravel(value)[0])
        for name, value in fields.items()
        if _is_train(value) and np.size(value) == 1
        if words(str(name)) & vocabulary.SETTING or str(name).endswith("fs")
    }


def _is_main_matrix(
    fields: Mapping[str, Any], name: str, times: list[str], reading: Reading
) -> bool:
    others = [value for own, value in fields.items() if own != name]
    vectors = [own for own in others if isinstance(own, np.ndarray) or _holds_text(own)]
    fits = len(vectors) == len(others) and all(_length(v) in fields[name].shape for v in vectors)
    is_waveforms = bool(times) and "wave" in name.lower()
    is_told = bool(reading.hints.rate) and not any(isinstance(own, Mapping) for own in others)
    return name == "cluster_class" or ((fits or is_told) and not is_waveforms)


def _matrix(where: Path, values: Any, fields: Mapping[Any, Any]) -> Matrix:
    beside = [c for size in set(values.shape) for c in _vectors(where, fields, size)]
    beside = [column for column in beside if not column.is_ragged]
    return Matrix(where, values, beside=beside, facts=Facts(settings=_settings(fields)))


def _trial_matrices(where: Path, cells: list[Any], first: int) -> Matrix | None:
    """A matrix for each trial. Time is the axis along which they differ, if there is one."""
    if not cells or not all(isinstance(own, np.ndarray) and own.ndim == 2 for own in cells):
        return None
    varying = [axis for axis in (0, 1) if len({own.shape[axis] for own in cells}) > 1]
    if not all(map(_is_matrix, cells)) or len(varying) == 2:
        return None
    if not varying:
        return Matrix(where, np.array(cells), first=first)
    numbers = np.arange(1, len(cells) + 1).repeat([own.shape[varying[0]] for own in cells])
    values = np.hstack([own if varying[0] else own.T for own in cells])
    trials = [Column("trial", numbers, where)]
    return Matrix(where, values, ("unit", "time"), first=first, beside=trials)


def _wave_clus(where: Path, rows: NDArray[Any]) -> Columns:
    """Cluster 0 holds the spikes that were not assigned."""
    about = [Column("cluster", np.array([0]), where), Column("group", np.array(["noise"]), where)]
    columns = [Column("cluster", rows[:, 0], where), Column("time_ms", rows[:, 1], where)]
    return Columns(where, columns, facts=Facts(about=about))


def _one_field_a_unit(where: Path, fields: Mapping[Any, Any], reading: Reading) -> Columns | None:
    if reading.hints.rate:
        return None
    are_nested = all(isinstance(value, Mapping | list) for value in fields.values())
    # `unit1` and `unit2` belong together, but `day1` and `day2` do not.
    are_units = all(words(_stem(name)) <= _OF_UNITS for name in fields)
    if len(fields) > 1 and are_nested and (are_units or reading.hints.axes in _GRIDS):
        return _from_cells(where, list(fields.values()), reading, 1, keys=list(fields))
    trains = {name: value for name, value in fields.items() if _is_train(value)}
    if any(_size(value) > 1 for name, value in fields.items() if name not in trains):
        return None
    if sum(any(map(str.isdigit, str(name))) for name in trains) > 1:
        others = vocabulary.TASK | vocabulary.SETTING | vocabulary.TRIAL | {"start", "stop", "end"}
    else:
        others = vocabulary.SETTING
    trains = {name: own for name, own in trains.items() if not words(str(name)) & others}
    is_family = len({_stem(name) for name in trains}) == 1
    are_sorted = all((np.diff(np.ravel(own).astype(float)) >= 0).all() for own in trains.values())
    if len(trains) < 3 - is_family or not (are_sorted or is_family):
        return None
    if left := [name for name in fields if name not in trains]:
        reading.notes.append(f"These variables of {where} are not units: {listing(left)}.")
    return trains_form(
        where, list(trains), trains.values(), facts=Facts(settings=_settings(fields))
    )


def _stem(name: Any) -> str:
    return re.sub(r"\d+[a-z]?$|\d+", "", str(name))


def _from_cells(
    where: Path,
    cells: list[Any],
    reading: Reading,
    first: int,
    name: str = "",
    keys: Sequence[Any] | None = None,
) -> Columns:
    """A train's name is its place, like 3.1, unless one of the two axes is of trials."""
    found = list(_leaves(where, cells, reading, ()))
    places, trains = [own[0] for own in found], [own[1] for own in found]
    traits = dict.fromkeys(trait for _, _, own in found for trait in own)
    beside = [
        Column(trait, np.array([str(own.get(trait, "")) for _, _, own in found]), where)
        for trait in traits
    ]
    name = name or next((own["time_field"] for _, _, own in found if own), "")
    beside = [c for c in beside if c.name != "time_field" and not vocabulary.unit_names([c.name])]
    beside = [column for column in beside if not words(column.name) <= vocabulary.NAME]
    is_grid = {len(place) for place in places} == {2}
    axes = _grid_axes(where, places, trains, reading) if is_grid else ["site", "unit"]
    numbers = [[index + first for index in place] for place in places]
    if isinstance(cells, ColumnMajor) and is_grid and "trial" not in axes:
        numbers = [[1 + row + column * len(cells)] for row, column in places]
    if keys:
        numbers = [[keys[place[0]], *own[1:]] for place, own in zip(places, numbers, strict=True)]
    if "trial" in axes:
        beside = [
            Column(axis, ragged(own[index] for own in numbers), where)
            for index, axis in enumerate(axes)
        ]
    names = [own[0] if len(own) == 1 else ".".join(map(str, own)) for own in numbers]
    return trains_form(where, names, trains, beside, name=name)


def _grid_axes(
    where: Path, places: list[tuple[int, ...]], trains: list[NDArray[Any]], reading: Reading
) -> list[str]:
    """A full grid of trains may be of units and trials, or of tetrodes and their cells."""
    rows, columns = (max(own) + 1 for own in zip(*places, strict=True))
    said = f"{where} has {rows} × {columns} spike trains"
    advice = (
        f"Give --axes unit,trial for {rows} units in {columns} trials, --axes trial,unit for "
        f"{columns} units in {rows} trials, or --axes site,unit if each is a unit of its own."
    )
    if reading.hints.axes:
        if reading.hints.axes not in _GRIDS:
            raise InputError(f"{said}. {advice}")
        return reading.hints.axes.split(",")
    filled = [train for train in trains if len(train)]
    if rows * columns == len(places) and min(rows, columns) > 1 and filled:
        is_empty = np.array([not len(train) for train in trains]).reshape(rows, columns)
        is_padded = is_empty.any() and (np.sort(is_empty, axis=1) == is_empty).all()
        longest = max(float(np.ptp(train)) for train in filled)
        are_few = np.median(list(map(len, filled))) < _FEW_SPIKES and not is_padded
        if longest < _LONGEST_TRIAL or are_few:
            raise InputError(f"{said}. {advice}")
        if not is_padded:
            reading.warnings.append(f"{said}, and each is taken for a unit. {advice}")
    return ["site", "unit"]


def _leaves(
    where: Path, cell: Any, reading: Reading, place: tuple[int, ...]
) -> Iterator[tuple[tuple[int, ...], NDArray[Any], dict[str, Any]]]:
    """Each train's place, the train, and the single values in its struct."""
    if isinstance(cell, list):
        for index, inner in enumerate(cell):
            yield from _leaves(where, inner, reading, (*place, index))
    elif isinstance(cell, Mapping):
        given = reading.hints.time_column
        found = [given] if given in cell else _time_fields(cell)
        if len(found) != 1:
            raise InputError(
                f"Give the field of {where} with the times, of {listing(cell)}, as --time-column."
            )
        traits = {name: own for name, own in cell.items() if np.isscalar(own) and name != found[0]}
        for inner, train, _ in _leaves(where, cell[found[0]], reading, place):
            yield inner, train, traits | {"time_field": found[0]}
    elif cell is None or _is_train(cell):
        yield place, np.ravel([] if cell is None else cell), {}
    else:
        number = ".".join(str(index + 1) for index in place)
        raise InputError(f"{where}: cell {number} is not a list of times.")


def _size(value: Any) -> int:
    if value is None or isinstance(value, str | bytes):
        return int(bool(value))
    if isinstance(value, list | Mapping):
        return 2 * len(value)
    return int(np.prod(np.shape(value), dtype=float))


def _length(value: Any) -> int:
    """Of a list or a vector, and otherwise -1."""
    if isinstance(value, np.ndarray) and value.ndim and value.size == max(value.shape):
        return value.size
    return len(value) if isinstance(value, list) else -1


def _holds_text(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "SU"
    return isinstance(value, list) and any(isinstance(own, str | bytes) for own in value)


def _holds_matrices(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_matrix, value))


def _is_numeric(value: Any) -> bool:
    return not isinstance(value, list | Mapping) and np.asarray(value).dtype.kind in "biuf"


def _is_train(value: Any) -> bool:
    return _is_numeric(value) and (np.squeeze(value).ndim <= 1 or not np.size(value))


def _is_matrix(value: Any) -> bool:
    return hasattr(value, "tocoo") or (_is_numeric(value) and not _is_train(value))
