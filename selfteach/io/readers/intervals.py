"""The user's labelled intervals, such as songs or runs, to show beside what is found."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.spikes.tables import column_names, trial_column, unit_in_name
from selfteach.io.readers.spikes.trains import Trials
from selfteach.io.readers.table import Table, read_table, words
from selfteach.io.readers.text import warn_of_code_page

_START, _STOP = {"start", "onset", "begin", "from"}, {"stop", "end", "offset", "to"}
MOST_LABELS = 100


class Intervals(NamedTuple):
    starts: NDArray[np.float64]
    stops: NDArray[np.float64]
    labels: NDArray[np.str_]


def read_intervals(path: Path, trials: Trials | None = None) -> Intervals:
    """A start and a stop in seconds, and a label if there is another column."""
    table = read_table(path, _START | _STOP)
    header = table.header or [""] * len(table.columns)
    named = [[i for i, name in enumerate(header) if words(name) & own] for own in (_START, _STOP)]
    numeric = [index for index in range(len(header)) if table.is_numeric(index)]
    ends = [own[0] for own in named] if all(named) else numeric[:2]
    if len(ends) < 2:
        raise InputError(f"{path} needs a column of starts and one of stops.")
    starts, stops = (table.numbers(end) * (unit_in_name(header[end]) or 1) for end in ends)
    for row in np.flatnonzero(stops < starts)[:1]:
        raise table.error(row, "the interval stops before it starts.")
    trial = trial_column(table)
    shifts = _shifts(table, trial, trials) if trials and trials.shifts.any() else 0
    others = [
        i for i in range(len(header)) if i not in (*ends, trial) and (header[i] or not any(header))
    ]
    others.sort(key=lambda index: "label" not in words(header[index]))
    labels = np.array(table.columns[others[0]] if others else ["interval"] * len(starts))
    if len(set(labels)) > MOST_LABELS:
        raise InputError(f"{path} has more than the limit of {MOST_LABELS} different labels.")
    if table.guessed_code_page:
        warn_of_code_page(path, labels)
    return Intervals(starts + shifts, stops + shifts, labels)


def _shifts(table: Table, column: int | None, trials: Trials) -> NDArray[np.float64]:
    if column is None:
        raise InputError(f"Each trial has its own clock, so {table.path} needs a trial column.")
    names, indices = column_names(table, column, "trial")
    shift = dict(zip(trials.names.tolist(), trials.shifts, strict=True))
    for index in (index for index, name in enumerate(names) if name not in shift):
        raise table.error(int((indices == index).argmax()), "this trial has no spikes.")
    return np.array([shift[name] for name in names])[indices]
