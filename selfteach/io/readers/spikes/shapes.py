"""Headers that look like data, and tables whose rows or columns are whole trains."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.spikes import vocabulary
from selfteach.io.readers.spikes.forms import (
    Column,
    Columns,
    Matrix,
    Reading,
    name_of,
    trains_form,
)
from selfteach.io.readers.table import is_number

_MOST_COLUMNS = 12  # of a matrix with a row for each spike


def with_header(form: Columns, reading: Reading) -> Columns:
    """Takes a first row like `time,12,40,7`, or pandas's `,0,1,2`, for the header that it is."""
    columns = form.columns
    if form.keys is not None or any(c.name for c in columns) or len(columns[0]) < 3:
        return form
    first = [name_of(column.values[0]) for column in columns]
    rest = [column.rows(slice(1, None)) for column in columns]
    if not _is_header(first, rest):
        return form
    reading.notes.append(f"In {form.where}, {columns[0].place(0)} is taken for the header.")
    named = [dataclasses.replace(c, name=name) for c, name in zip(rest, first, strict=True)]
    return dataclasses.replace(form, columns=named)


def _is_header(first: list[str], rest: list[Column]) -> bool:
    counting = [[str(n + start) for n in range(len(first))] for start in (0, 1)]
    if rest[0].lines is None or not all(map(is_number, first[1:])) or len(first) < 2:
        return False
    if not is_number(first[0]):
        is_known = vocabulary.names_clock(first[0]) or vocabulary.unit_names(first[:1])
        is_own = first[0] not in rest[0].values and not any(map(str.isdigit, first[0]))
        is_word = len(first) > 2 and bool(is_known or rest[0].is_numeric)
        return is_own and (is_word or (not first[0] and (len(first) > 2 or first[1] == "0")))
    # Two cells are too few to tell by, unless the times below them all have a decimal point.
    has_points = any(all("." in cell for cell in column.values[:100]) for column in rest)
    return first in counting and (len(first) > 3 or (first == counting[0] and has_points))


def unit_column(form: Columns) -> Column | None:
    """The column that is called something like `unit`, as `cell 1` among others is not."""
    names = [column.name for column in form.columns]
    found = [form.columns[index] for index in vocabulary.unit_names(names)]
    bare = [column for column in found if not any(map(str.isdigit, column.name))]
    is_family = len(bare) > 1 and not all(vocabulary.names_unit(column.name) for column in bare)
    return bare[0] if bare and not is_family else None


def unnamed_columns(matrix: Matrix, reading: Reading) -> Columns:
    """A matrix that is not binned lists spikes or trains along its long side."""
    values, where, hints = matrix.values, matrix.where, reading.hints
    if isinstance(values, np.ndarray) and values.ndim == 2:
        rows = values.T if len(values) > values.shape[1] else values
        if hints.axes in ("unit,time", "time,unit"):
            rows = values if hints.axes == "unit,time" else values.T
        if (trains := _unpadded(rows)) and not hints.time_column:
            return trains_form(where, range(1, len(rows) + 1), trains, facts=matrix.facts)
        columns = [Column("", row, where) for row in rows]
        fractional = [str(n) for n, row in enumerate(rows[:_MOST_COLUMNS], 1) if (row % 1).any()]
        is_told = hints.unit_column and (hints.time_column or len(fractional) == 1)
        if is_told or (len(rows) == 2 and (hints.time_column or len(fractional) == 1)):
            time = hints.time_column or fractional[0]
            return Columns(
                where, columns, facts=dataclasses.replace(matrix.facts, time_column=time)
            )
    shape = " × ".join(map(str, values.shape))
    is_narrow = values.ndim == 2 and min(values.shape) <= _MOST_COLUMNS
    raise InputError(
        f"Cannot tell what the {shape} matrix in {where} is. If it is binned or calcium, give its "
        "frames a second, as in --rate 30Hz."
        + " If it lists spikes, give the numbers of --time-column and --unit-column." * is_narrow
        + "".join(f" It has {name} = {value:g}." for name, value in matrix.facts.settings.items())
    )


def padded_trains(form: Columns, reading: Reading) -> Columns | None:
    """A column of rising times for each unit, as NeuroExplorer and spreadsheets have them."""
    columns = [c for c in form.columns if not (vocabulary.names_index(c.name) and c.counts_rows)]
    if len(columns) < 3 or reading.hints.time_column or reading.hints.unit_column:
        return None
    if not all(column.is_numeric for column in columns):
        return None
    if unit_column(form) or any(vocabulary.names_trials(column.name) for column in columns):
        return None
    glance = (np.trim_zeros(column.rows(slice(50)).numbers(True), "b") for column in columns)
    if any((np.diff(own.astype(float)) < 0).any() for own in glance):
        return None
    if not (trains := _unpadded([column.numbers(True) for column in columns])):
        return None
    names = [column.name or number for number, column in enumerate(columns, 1)]
    reading.notes.append(f"Each column of {form.where} is taken for one unit's spike times.")
    ticks = {vocabulary.unit_in_name(c.name) if len(c.name) > 4 else None for c in columns}
    facts = dataclasses.replace(form.facts, tick=ticks.pop() if len(ticks) == 1 else None)
    return trains_form(form.where, names, trains, facts=facts)


def _unpadded(rows: Sequence[NDArray[Any]] | NDArray[Any]) -> list[NDArray[Any]] | None:
    """Three or more rows of rising times, filled up with NaN or zeros, without their filling."""
    trains = []
    for row in rows:
        train = np.trim_zeros(np.asarray(row, float)[~np.isnan(row)], "b")
        if (np.diff(train) < 0).any():
            return None
        trains.append(train)
    is_padded = any(np.isnan(row[-1]) for row in rows)
    # Sorted columns of units or trials rise too, but repeat their values.
    are_times = all(len(own) > 1 and 2 * len(np.unique(own)) > len(own) for own in trains)
    has_fractions = all((own % 1).any() for own in trains)
    return trains if len(trains) > 2 and (is_padded or (are_times and has_fractions)) else None
