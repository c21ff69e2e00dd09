"""The user's labelled intervals, such as songs or runs, to show or to choose epochs by."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.spikes.forms import Column, joined_labels
from selfteach.io.readers.spikes.objects import DATA, frame_columns
from selfteach.io.readers.spikes.trains import Intervals, SpikeTrains, TrialIntervals, Trials
from selfteach.io.readers.spikes.vocabulary import (
    names_condition,
    names_index,
    names_trials,
    unit_in_name,
)
from selfteach.io.readers.table import read_table, words
from selfteach.io.readers.text import warn_of_code_page

_START = {"start", "starts", "onset", "begin", "from"}
_STOP = {"stop", "stops", "end", "ends", "offset", "to"}
MOST_LABELS = 100


def intervals_from(
    given: Any, spikes: SpikeTrains, is_labelled: bool = True, instants: bool = False
) -> Intervals:
    """A file, the name of one of the source's tables, a data frame or pynapple's IntervalSet.

    With `instants`, times alone will do, such as a stimulus's onsets or pynapple's Ts.
    """
    if isinstance(given, str | os.PathLike):
        if not os.path.isfile(given) and given in spikes.tables:
            return spikes.tables[str(given)]
        return read_intervals(Path(given), spikes.trials, is_labelled, instants)
    if instants and hasattr(given, "t") and not hasattr(given, "d"):
        return _intervals([Column("time", np.asarray(given.t), DATA)], spikes.trials, False, True)
    frame = given.as_dataframe() if hasattr(given, "as_dataframe") else given
    if not hasattr(frame, "columns"):
        raise InputError("intervals must be a file, a data frame or an IntervalSet.")
    return _intervals(frame_columns(frame).columns, spikes.trials, is_labelled, instants)


def read_intervals(
    path: Path, trials: Trials | None = None, is_labelled: bool = True, instants: bool = False
) -> Intervals:
    """A start and a stop in seconds, and a label if there is another column."""
    table = read_table(path, _START | _STOP)
    header = table.header or [""] * len(table.columns)
    columns = [Column(n, c, path, table.lines) for n, c in zip(header, table.columns, strict=True)]
    if not columns:
        raise InputError(f"{path} has no rows of data.")
    found = _intervals(columns, trials, is_labelled, instants)
    if table.guessed_code_page:
        warn_of_code_page(path, found.labels)
    return found


def _intervals(
    columns: Sequence[Column], trials: Trials | None, is_labelled: bool, instants: bool
) -> Intervals:
    where, has_header = columns[0].where, any(column.name for column in columns)
    trial = next((column for column in columns if names_trials(column.name)), None)
    free = [c for c in columns if c is not trial and not (has_header and names_index(c.name))]
    named = [[c for c in free if words(c.name) & own] for own in (_START, _STOP, {"duration"})]
    has_lengths = bool(named[0] and named[2] and not named[1])
    ends = [own[0] for own in named if own][:2] if has_lengths or all(named[:2]) else []
    ends = ends or [column for column in free if column.is_numeric][:2]
    if instants and len(ends) == 1 and not (named[1] or named[2]):
        ends *= 2
    if len(ends) < 2:
        raise InputError(f"{where} needs a column of starts and one of stops.")
    starts, stops = (end.numbers() * (unit_in_name(end.name) or 1.0) for end in ends)
    stops = starts + stops if has_lengths else stops
    for row in np.flatnonzero(~(stops >= starts))[:1]:
        raise ends[1].error(row, "the interval stops before it starts.")
    others = sorted((c for c in free if c not in ends), key=lambda c: "label" not in words(c.name))
    is_labelled = is_labelled and bool(others)
    labels = np.array(others[0].values if is_labelled else ["interval"] * len(starts), str)
    if len(set(labels)) > MOST_LABELS:
        raise InputError(f"{where} has more than the limit of {MOST_LABELS} different labels.")
    if not trials or not trials.shifts.any():
        return Intervals(starts, stops, labels)
    which = _trials_of(free, trial, trials)
    found = TrialIntervals(starts + trials.shifts[which], stops + trials.shifts[which], labels)
    found.trials = which
    return found


def _trials_of(others: list[Column], column: Column | None, trials: Trials) -> NDArray[np.intp]:
    if column is None:
        where = others[0].where
        raise InputError(f"Each trial has its own clock, so {where} needs a trial column.")
    names, _, indices = column.labels("trial")
    place = {name: index for index, name in enumerate(trials.names.tolist())}
    conditions = [own for own in others if names_condition(own.name)]
    if conditions and place.keys().isdisjoint(names):  # they are numbered afresh in each
        names, _, indices = joined_labels([*conditions, column], "trial")
    for index in (index for index, name in enumerate(names) if name not in place):
        raise column.error(int((indices == index).argmax()), "this trial has no spikes.")
    return np.array([place[name] for name in names])[indices]
