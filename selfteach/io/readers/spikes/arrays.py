"""NumPy and MATLAB files: matrices, cells and structs."""

import warnings
import zipfile
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError, missing_extra, unknown
from selfteach.io.readers.spikes import tables
from selfteach.io.readers.spikes.matrices import from_matrix
from selfteach.io.readers.spikes.trains import (
    Hints,
    SpikeTrains,
    check_count,
    gather,
    gather_trains,
    tick,
)
from selfteach.io.readers.table import words

_SPIKE_WORDS = {"spikes", "spike", "spk", "st", "ts"}
_UNIT_WORDS = tables.UNIT_WORDS | {"ids", "clu"}


def read_numpy(path: Path, hints: Hints) -> SpikeTrains:
    try:
        loaded = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            check_count(path, loaded.size)
            content = {name: loaded[name] for name in loaded.dtype.names or ()} or loaded
        else:
            with loaded:
                check_count(path, sum(part.file_size for part in loaded.zip.infolist()) / 16)
                content = dict(loaded)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is damaged, or holds Python objects, which could run code. For trains of "
            "unequal length, save one array a unit with np.savez."
        ) from error
    return from_object(path, _selected(content, hints.variable), hints)


def read_matlab(path: Path, hints: Hints) -> SpikeTrains:
    try:
        import pymatreader
    except ImportError:
        raise missing_extra("Reading MATLAB files", "formats") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of classes that it cannot read, and spikes never are
            content = pymatreader.read_mat(str(path))
    except Exception as error:  # SciPy and h5py have many of their own
        raise InputError(f"{path} is not a whole MATLAB file.") from error
    variables = {name: value for name, value in content.items() if not name.startswith("__")}
    return from_object(path, _selected(variables, hints.variable), hints)


def _selected(content: Any, variable: str | None) -> Any:
    """`variable` may name a field, as in `session.spikes`."""
    for name in variable.split(".") if variable else ():
        if not isinstance(content, Mapping) or name not in content:
            raise unknown("variable", name, content if isinstance(content, Mapping) else ())
        content = content[name]
    return content


def from_object(path: Path, content: Any, hints: Hints) -> SpikeTrains:
    scale = tick("--time-unit", hints.time_unit) if hints.time_unit else None
    if isinstance(content, Mapping):
        return _from_fields(path, content, hints, scale)
    if hasattr(content, "toarray"):  # MATLAB's sparse
        check_count(path, np.prod(content.shape, dtype=float))
        content = content.toarray()
    if isinstance(content, list):
        return gather_trains(path, list(_cells(path, content, hints)), scale)
    if not _is_numeric(content) or np.ndim(content) != 2 or not content.size:
        raise InputError(f"{path} holds no matrix, cell or struct of spikes there.")
    if hints.rate:
        return from_matrix(path, content, hints.rate)
    rows = content.T if len(content) > content.shape[1] else content
    if _are_padded_trains(rows):
        return gather_trains(
            path, [(str(n + 1), r[~np.isnan(r)]) for n, r in enumerate(rows)], scale
        )
    fractional = [index for index, row in enumerate(rows) if (row % 1).any()]
    places = {str(index + 1): index for index in range(len(rows))}
    time = places.get(hints.time_column or "", fractional[0] if len(fractional) == 1 else None)
    unit = places.get(
        hints.unit_column or "", 1 - time if len(rows) == 2 and time is not None else None
    )
    if time is None or unit is None:
        raise InputError(
            f"Cannot tell what the {content.shape[0]} × {content.shape[1]} matrix in {path} is. "
            "Give --rate if it is binned or calcium, or else --time-column and --unit-column."
        )
    return _from_pairs(path, rows[unit], rows[time], scale)


def _from_fields(
    path: Path, fields: Mapping[str, Any], hints: Hints, scale: float | None
) -> SpikeTrains:
    large = {name: value for name, value in fields.items() if _size(value) > 1}
    trials = [large.pop(name) for name in list(large) if tables.names_trials(name)]
    times = _time_fields(large, hints)
    units = _named(large, hints.unit_column, _UNIT_WORDS, tables.TIME_WORDS)
    if len(times) == 1:
        own, scale = large[times[0]], scale or tables.unit_in_name(times[0])
        labels = large[units[0]] if len(units) == 1 else None
        if isinstance(own, list):
            trains = list(_cells(path, own, hints))
            if labels is not None and len(labels) == len(own) == len(trains):
                trains = [(_name(label), t) for label, (_, t) in zip(labels, trains, strict=True)]
            return gather_trains(path, trains, scale)
        if labels is not None and _is_train(own) and np.size(labels) == own.size:
            of_spikes = [np.ravel(field) for field in trials if np.size(field) == own.size]
            return _from_pairs(path, np.ravel(labels), own.ravel(), scale, *of_spikes[:1])
    if len(large) == 1:
        return from_object(path, next(iter(large.values())), hints)
    if len(fields) > 2 and not hints.rate and all(map(_is_sorted_train, fields.values())):
        return gather_trains(path, [(n, np.ravel(times)) for n, times in fields.items()], scale)
    raise InputError(
        f"Cannot tell where the spikes are in {path}. Name one of {', '.join(list(large)[:20])} "
        "with --variable, or two with --time-column and --unit-column."
    )


def _named(
    names: Collection[str], given: str | None, wanted: set[str], unwanted: set[str]
) -> list[str]:
    if given is None or given.isdigit() or len(names) == 1:
        return [name for name in names if words(name) & wanted and not words(name) & unwanted]
    if given not in names:
        raise unknown("field", given, names)
    return [given]


def _time_fields(names: Collection[str], hints: Hints) -> list[str]:
    """`unit_t` holds times, and `spike_clusters` does not."""
    certain = _named(names, hints.time_column, tables.TIME_WORDS, set())
    return certain or _named(names, hints.time_column, _SPIKE_WORDS, _UNIT_WORDS)


def _cells(
    path: Path, cell: Any, hints: Hints, name: str = ""
) -> Iterator[tuple[str, NDArray[Any]]]:
    """Each train in nested cells and structs. Its name is its place, like 3.1."""
    if isinstance(cell, list):
        for number, inner in enumerate(cell, start=1):
            yield from _cells(path, inner, hints, f"{name}.{number}" if name else str(number))
    elif isinstance(cell, Mapping):
        found = _time_fields(cell, hints)
        if len(found) != 1:
            raise InputError(
                f"Give the field of {path} with the times, of {', '.join(cell)}, as --time-column."
            )
        yield from _cells(path, cell[found[0]], hints, name)
    elif cell is None or _is_train(cell):
        yield name, np.ravel([] if cell is None else cell)
    else:
        raise InputError(f"{path}: cell {name} is not a list of times.")


def _from_pairs(
    path: Path,
    units: NDArray[Any],
    times: NDArray[Any],
    scale: float | None,
    trials: NDArray[Any] | None = None,
) -> SpikeTrains:
    if units.dtype.kind == "f" and (units % 1 != 0).any():
        raise InputError(f"The units in {path} are not whole numbers. Give --unit-column.")
    by_trial = None if trials is None else _labelled(trials)
    return gather(path, *_labelled(units), times, scale, lambda n: f"row {n + 1}", trials=by_trial)


def _labelled(values: NDArray[Any]) -> tuple[list[str], NDArray[np.intp]]:
    labels, indices = np.unique(values, return_inverse=True)
    return list(map(_name, labels)), indices


def _name(label: Any) -> str:
    return f"{label:.17g}" if isinstance(label, float | np.floating) else str(label)


def _size(value: Any) -> int:
    if isinstance(value, str):
        return 1
    return 2 * len(value) if isinstance(value, list | Mapping) else int(np.size(value))


def _is_numeric(value: Any) -> bool:
    return not isinstance(value, list | Mapping) and np.asarray(value).dtype.kind in "biuf"


def _is_train(value: Any) -> bool:
    return _is_numeric(value) and (np.squeeze(value).ndim <= 1 or not np.size(value))


def _is_sorted_train(value: Any) -> bool:
    return _is_train(value) and bool((np.diff(np.ravel(value).astype(float)) >= 0).all())


def _are_padded_trains(rows: NDArray[Any]) -> bool:
    return len(rows) > 2 and np.isnan(rows[:, -1]).any() and not (np.diff(rows) < 0).any()
