"""The rules for frames: binned counts or calcium activity, as spikes."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.spikes import ranges, vocabulary
from selfteach.io.readers.spikes.assembly import (
    ENOUGH_TO_JUDGE,
    FASTEST,
    Listed,
    stated_tick,
    unsure_of_unit,
)
from selfteach.io.readers.spikes.described import described
from selfteach.io.readers.spikes.forms import (
    Column,
    Columns,
    Labels,
    Matrix,
    Reading,
    listing,
    name_of,
)
from selfteach.io.readers.spikes.shapes import unit_column
from selfteach.io.readers.spikes.trains import check_count, tick
from selfteach.io.readers.table import is_number, words

EVENTS_AT_PEAK = 4
_CLEARLY_LONGER = 3  # times the other axis
_NO_UNITS = (vocabulary.names_trials, vocabulary.names_covariate)
_ORDER = ("unit", "trial", "time")


def in_hertz(rate: str) -> str:
    return f"{1 / tick('--rate', rate):g}Hz"


def has_frames(form: Columns, reading: Reading) -> bool:
    """Whether a table has a column, or a row, for each unit."""
    if any(column.is_ragged for column in form.columns):
        return False
    first = form.columns[0]
    clocks = [column for column in form.columns if vocabulary.names_clock(column.name)]
    if reading.hints.unit_column or (clocks and unit_column(form)):
        return False
    if reading.hints.rate:
        return True
    if not clocks and vocabulary.names_index(first.name) and not first.counts_rows:
        clocks = [first] if form.columns[-1].name and not unit_column(form) else []
    return len(form.columns) > 3 and len(clocks) > 0 and _is_even(clocks[0].rows(slice(1, 200)))


def _is_even(clock: Column) -> bool:
    if len(clock) < 5 or not clock.is_numeric:
        return False
    steps = np.diff(clock.numbers().astype(float))
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.2 * usual) > 0.8)


def matrix_of(form: Columns, reading: Reading) -> Matrix:
    """Sets apart the columns that are no units: index, clock, trial and text."""
    columns, beside = list(form.columns), []
    status = [name_of(column.values[0]).strip() for column in columns]
    if len(columns) > 1 and all(map(vocabulary.quality, status[1:])):  # as Inscopix writes them
        columns = [column.rows(slice(1, None)) for column in columns]
        if not vocabulary.quality(status[0]):
            columns[0] = dataclasses.replace(columns[0], name=status[0])
    else:
        status = []
    is_named = any(c.name and not is_number(c.name) for c in columns[1:])
    has_header = any(column.name for column in columns)
    by_row = None
    if not columns[0].is_numeric and not (is_named and vocabulary.names_trials(columns[0].name)):
        is_own = len(set(columns[0].values)) == len(columns[0])
        by_row = columns.pop(0) if is_own and not vocabulary.names_clock(columns[0].name) else None
    elif unit_column(form) is columns[0] and len(set(columns[0].values)) == len(columns[0]):
        by_row = columns.pop(0)
    if by_row and not reading.hints.axes:
        is_named = False

    kept, first = [], len(form.columns) - len(columns)
    for place, column in enumerate(columns, first):
        name, is_given = column.name, column.name == reading.hints.time_column
        is_given |= str(place + 1) == reading.hints.time_column
        is_bare = place == 0 and vocabulary.names_index(name) and (has_header or _rises(column))
        if is_given or (vocabulary.names_clock(name) and not by_row):
            beside.append(column if not is_given else _as_clock(column))
        elif is_bare and column.is_numeric and (column.numbers(True) % 1).any():
            beside.append(_as_clock(column))
        elif not column.is_numeric or any(names(name) for names in _NO_UNITS):
            beside.append(column)
        elif is_bare or (has_header and not name):
            beside.append(dataclasses.replace(column, name="index"))
        else:
            kept.append((place, column))
    if beside:
        said = listing(column.name or "the first" for column in beside)
        reading.notes.append(f"These columns of {form.where} are not units: {said}.")
    if not kept:
        raise InputError(
            f"{form.where} has no column of a unit's frames. If each row is a spike, leave out "
            "--rate."
        )
    check_count(form.where, len(kept) * len(columns[0]))
    labels: dict[int, Sequence[Any]] = {
        1: [form.ids[place] if form.ids else c.name or place + 1 - first for place, c in kept]
    }
    index = next((column for column in beside if column.name == "index"), None)
    if rows := by_row or (index if has_header and not is_named else None):
        own = rows.labels("unit")
        labels[0] = [own.ids[place] for place in own.indices]
    if status:
        beside.append(Column("status", np.array([status[place] for place, _ in kept]), form.where))
    has_clock = any(_is_of_frames(column) for column in beside)
    are_frames = is_named or has_clock or form.ids is not None
    return Matrix(
        form.where,
        np.column_stack([column.numbers(may_lack=True) for _, column in kept]),
        usual_axes=("unit", "time") if by_row else ("time", "unit") if are_frames else None,
        labels=labels,
        beside=beside,
        facts=form.facts,
    )


def _as_clock(column: Column) -> Column:
    is_known = vocabulary.names_clock(column.name)
    return column if is_known else dataclasses.replace(column, name=f"time {column.name}".strip())


def _is_of_frames(column: Column) -> bool:
    return vocabulary.names_clock(column.name) or vocabulary.names_trials(column.name)


def _rises(column: Column) -> bool:
    return _is_even(column) and bool((np.diff(column.numbers()) > 0).all())


def pivoted(
    form: Columns, time: Column, units: Labels, others: list[Column], trial: Column | None
) -> Matrix | None:
    """A long table of frames, which has a row with a value for every unit at every time."""
    counts = np.bincount(units.indices)
    if len(counts) < 2 or counts.min() != counts.max() or counts[0] < 10:
        return None
    trials = trial.labels("trial").indices if trial else np.zeros(len(time))
    rows = np.lexsort((time.numbers(), trials, units.indices)).reshape(len(counts), -1)
    if (time.numbers()[rows] != time.numbers()[rows[0]]).any():
        return None
    values = [own for c in others if c.is_numeric and np.ptp(own := c.numbers(True)[rows], 1).any()]
    if not values:
        return None
    if len(values) > 1:
        raise InputError(
            f"{form.where} has a row for every unit at every time, and so is binned. Keep one "
            f"column of values, of {listing(c.name for c in others)}."
        )
    beside = [dataclasses.replace(_as_clock(time), values=time.numbers()[rows[0]], lines=None)]
    if trial:
        beside.append(Column("trial", np.asarray(trial.values)[rows[0]], form.where))
    return Matrix(form.where, values[0], ("unit", "time"), labels={0: units.ids}, beside=beside)


def is_binned(matrix: Matrix, reading: Reading) -> bool:
    has_clock = any(vocabulary.names_clock(column.name) for column in matrix.beside)
    return bool(reading.hints.rate or matrix.frame or has_clock)


def from_matrix(matrix: Matrix, reading: Reading) -> Listed:
    """A frame's spikes are all at its time. A frame that is NaN was not observed."""
    where, axes = matrix.where, _axes(matrix, reading)
    values = matrix.values.T if axes == ("time", "unit") else matrix.values
    trials, size = None, values.shape[axes.index("unit") if len(axes) == 3 else 0]
    if len(axes) == 3:
        values = values.transpose([axes.index(name) for name in _ORDER])
        numbers = np.arange(1, values.shape[1] + 1).repeat(values.shape[2])
        trials, values = Column("trial", numbers, where).labels(), values.reshape(size, -1)
    frames = values.shape[1]
    of_frames = [c for c in matrix.beside if len(c) == frames and _is_of_frames(c)]
    trial = next((c for c in of_frames if vocabulary.names_trials(c.name)), None)
    trials = _runs(trial.labels("trial")) if trial else trials
    clocks = [column for column in of_frames if column is not trial]
    times, step, scale = _frame_times(matrix, clocks, trials, frames, reading)

    of_units = [c for c in matrix.beside if len(c) == size and c not in of_frames]
    units = described(_unit_labels(matrix, axes.index("unit"), size, of_units), of_units)
    rows, columns, counts, lacking = _events(values, matrix, step * scale, reading)
    edges = np.column_stack([times - step / 2, times + step / 2])
    bounds, epochs = {}, matrix.facts.epochs
    if trials:
        if lacking and not all(own[-1] or not own.any() for own in lacking.values()):
            reading.warnings.append(f"{where} has NaN within trials, which counts as silence.")
        for index, name in enumerate(trials.names):
            bounds[name] = np.quantile(times[trials.indices == index], [0, 1])
    else:
        edges[:-1, 1] = np.where(np.diff(times) < 2.5 * step, edges[1:, 0], edges[:-1, 1])
        if len(filmed := ranges.merged(edges)) > 1:
            epochs = filmed if epochs is None else ranges.common(ranges.merged(epochs), filmed)
        for row, own in lacking.items():
            units[row] = units[row]._replace(observed=ranges.merged(edges[~own]))
    columns = columns.repeat(counts)
    return Listed(
        where,
        units,
        rows.repeat(counts),
        times[columns],
        scale,
        dataclasses.replace(matrix.facts, epochs=epochs),
        trials=trials._replace(indices=trials.indices[columns]) if trials else None,
        bounds=bounds,
        clock=f"{frames:,} frames at {1 / (step * scale):g} Hz",
    )


def _runs(trials: Labels) -> Labels:
    """A number that comes back, as it does for each stimulus, is another trial."""
    is_new = np.diff(trials.indices, prepend=-1) != 0
    if not len(trials.names) < is_new.sum() < len(is_new) / 2:
        return trials
    seen: Counter[int] = Counter()
    names = []
    for index in trials.indices[is_new]:
        seen[index] += 1
        names.append(f"{seen[index]}.{trials.names[index]}")
    return Labels(names, list(names), np.cumsum(is_new) - 1)


def _axes(matrix: Matrix, reading: Reading) -> tuple[str, ...]:
    """Time is the long axis, unless the user or the container says otherwise."""
    shape, given = matrix.values.shape, reading.hints.axes
    said = f"The matrix in {matrix.where} is {' × '.join(map(str, shape))}"
    axes = tuple(given.split(",")) if given else matrix.axes or matrix.usual_axes
    wanted = sorted(_ORDER if len(shape) == 3 else ("time", "unit"))
    if len(shape) > 3 or 0 in shape:
        raise InputError(f"{said}, and needs to be units × frames, perhaps in trials.")
    if (given or len(shape) == 3) and sorted(axes or ()) != wanted:
        example = "trial,unit,time" if len(shape) == 3 else "time,unit"
        raise InputError(f"{said}. Name its axes in their order, as in --axes {example}.")
    if axes:
        size, frames = (shape[axes.index(name)] for name in ("unit", "time"))
        if not given and not matrix.axes and size > max(_CLEARLY_LONGER * frames, 100):
            reading.warnings.append(f"{said}, {_taken(size, frames, axes)}")
        return axes
    clocks = [len(column) for column in matrix.beside if vocabulary.names_clock(column.name)]
    if shape[0] != shape[1] and clocks:
        return ("time", "unit") if clocks[0] == shape[0] else ("unit", "time")
    axes = ("time", "unit") if shape[0] > shape[1] else ("unit", "time")
    if max(shape) < _CLEARLY_LONGER * min(shape):
        reading.warnings.append(f"{said}, {_taken(min(shape), max(shape), axes)}")
    return axes


def _taken(size: int, frames: int, axes: tuple[str, ...]) -> str:
    return (
        f"and is taken for {size} units in {frames} frames. If time is the other axis, give "
        f"--axes {','.join(axes[::-1])}."
    )


def _unit_labels(matrix: Matrix, axis: int, size: int, beside: list[Column]) -> Labels:
    ids = matrix.labels.get(axis) or range(matrix.first, matrix.first + size)
    if axis not in matrix.labels:
        names = [column.name for column in beside]
        found = vocabulary.unit_names(names) or [
            index for index, name in enumerate(names) if words(name) <= vocabulary.NAME
        ]
        if found and len((own := beside[found[0]].labels()).names) == size and all(own.names):
            ids = [own.ids[index] for index in own.indices]
            return Labels([own.names[index] for index in own.indices], ids, np.arange(size))
    names = list(map(str, ids))
    if len(set(names)) < size:
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(
            f"Two units in {matrix.where} have the same name, '{twice}'. Give each its own."
        )
    return Labels(names, list(ids), np.arange(size))


def _frame_times(
    matrix: Matrix, clocks: list[Column], trials: Labels | None, frames: int, reading: Reading
) -> tuple[NDArray[np.float64], float, float]:
    """Each frame's time and the usual step, in some unit, and the seconds in that unit."""
    where, rate = matrix.where, reading.hints.rate
    same_trial = np.diff(trials.indices) == 0 if trials else np.ones(frames - 1, bool)
    counted = np.arange(frames, dtype=float)
    if trials:
        order = np.argsort(trials.indices, kind="stable")
        in_order = trials.indices[order]
        counted[order] = np.arange(frames) - np.searchsorted(in_order, in_order)
    frame = tick("--rate", rate) if rate else matrix.frame
    clock = min(clocks, key=lambda c: bool(words(c.name) & vocabulary.COUNTED), default=None)
    if clock is None or not same_trial.any() or (frame and not clock.is_numeric):
        if not frame:
            raise InputError(f"Give the frames a second of {where}, as in --rate 30Hz.")
        return counted, 1, frame
    times = clock.numbers().astype(float)
    steps = np.diff(times)
    step = float(np.median(steps[same_trial]))
    if len(backward := np.flatnonzero(same_trial & ~(steps > 0))) and not (
        frame and len(backward) < 0.1 * frames and "spike" not in clock.name.lower()
    ):
        raise clock.error(
            backward[0] + 1,
            f"'{clock.name}' does not rise, so the rows are not frames in their order."
            + " If each row is a spike, leave out --rate." * bool(rate),
        )
    is_counted = bool(words(clock.name) & vocabulary.COUNTED) and not (times % 1).any()
    scale = stated_tick(reading, matrix.facts.tick, vocabulary.unit_in_name(clock.name))
    scale = scale or (1 if (times % 1).any() else None)
    if frame:
        if scale and not is_counted and abs(step * scale / frame - 1) > 0.02:
            reading.warnings.append(
                f"'{clock.name}' in {where} has {1 / (step * scale):.4g} frames a second, but "
                f"{1 / frame:.4g} are used. To use its own times, leave out --rate."
            )
        elif scale and not is_counted and np.abs(times * scale - counted * frame).max() > 1:
            reading.warnings.append(
                f"The frames of {where} are counted from 0 s, and its '{clock.name}' differs. To "
                "use its own times, leave out --rate."
            )
        return counted, 1, frame
    if scale is None and is_counted:
        raise InputError(f"Give the frames a second of {where}, as in --rate 30Hz.")
    if scale is None or (step * scale > 5 and not reading.hints.time_unit):
        raise unsure_of_unit(where, matrix.facts)
    return times, step, scale


def _events(
    values: Any, matrix: Matrix, frame: float, reading: Reading
) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.intp], dict[int, NDArray[np.bool_]]]:
    """The unit, frame and count of each entry, and the missing frames of units that have any."""
    where = matrix.where
    if hasattr(values, "tocoo"):
        entries = values.tocsr().tocoo()
        if (entries.data >= 0).all() and not (entries.data % 1).any():
            check_count(where, entries.data.sum(dtype=float))
            return entries.row, entries.col, entries.data.astype(np.intp), {}
    check_count(where, np.prod(values.shape, dtype=float))
    rows = np.array(values.toarray() if hasattr(values, "toarray") else values, float)
    for unit, place in np.argwhere(np.isinf(rows))[:1]:
        raise InputError(f"{where}: unit {unit + 1} is infinite in frame {place + 1}.")
    absent = np.isnan(rows)
    lacking = {int(unit): absent[unit] for unit in np.flatnonzero(absent.any(axis=1))}
    are_counts = not (rows < 0).any() and not (rows % 1 > 0).any()
    for unit, own in lacking.items():
        rows[unit, own] = 0 if are_counts or own.all() else np.median(rows[unit, ~own])
    busiest = rows.mean(axis=1).max() / frame
    if are_counts and busiest > FASTEST / 2 and rows.sum() >= ENOUGH_TO_JUDGE:
        if not (np.median(rows, axis=1) > 10).all():
            raise InputError(
                f"As counts of spikes, {where} has a unit that fires at {busiest:.0f} Hz. Check "
                "--rate, and that each of its units is a row or a column of frames."
            )
        are_counts = False  # fluorescence, as a camera's whole numbers
    if not are_counts:
        reading.notes.append(
            "The values are not counts, so each unit's rise above its median becomes events."
        )
        rows = _as_events(rows)
    check_count(where, rows.sum())
    units, frames = np.nonzero(rows)
    return units, frames, rows[units, frames].astype(np.intp), lacking


def _as_events(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """An event each time that a unit's activity above its median has added up to a fixed share."""
    above = (rows - np.median(rows, axis=1, keepdims=True)).clip(min=0)
    peak = above.max(axis=1, keepdims=True)
    total = np.cumsum(EVENTS_AT_PEAK * above / np.where(peak > 0, peak, 1), axis=1)
    return np.diff(total.round(), axis=1, prepend=0)
