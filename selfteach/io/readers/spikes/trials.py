"""The rules for trials, and for conditions and sessions that would be superimposed."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.spikes import ranges, vocabulary
from selfteach.io.readers.spikes.forms import Column, Columns, Labels, Reading, joined_labels
from selfteach.io.readers.table import words


def trial_column(free: Sequence[Column], time: Column, reading: Reading) -> Column | None:
    """With the conditions in each of which the trials are numbered afresh, as in `mint.3`."""
    where, trial = time.where, next((c for c in free if vocabulary.names_trials(c.name)), None)
    if trial is None:
        if not time.is_ragged:
            _check_without_trials(free, time, reading)
        return None
    if trial.is_ragged:
        if not time.is_ragged or list(map(len, trial.values)) != list(map(len, time.values)):
            raise InputError(f"In {where}, '{trial.name}' needs a value for each '{time.name}'.")
        return trial
    naming = [trial]
    for column in (c for c in free if vocabulary.names_condition(c.name) and not c.is_ragged):
        wider = [*naming[:-1], column, trial]
        if _is_superimposed(time, joined_labels(naming, None), joined_labels(wider, None)):
            naming = wider
            reading.notes.append(f"Each {column.name} has trials of its own, so a name has both.")
    if len(naming) == 1:
        return trial
    labels = joined_labels(naming, "trial")
    return Column(trial.name, np.array(labels.names)[labels.indices], where)


def _check_without_trials(free: Sequence[Column], time: Column, reading: Reading) -> None:
    if any("trial" in words(column.name) for column in free):
        raise InputError(
            f"{time.where} seems to have trials. Name the column of their numbers 'trial'."
        )
    whole = Labels([""], [""], np.zeros(len(time), np.intp))
    for column in (own for own in free if vocabulary.names_session(own.name)):
        if _is_superimposed(time, whole, sessions := column.labels()):
            reading.warnings.append(
                f"{time.where} has {len(sessions.names)} values of '{column.name}', whose times "
                "overlap and are superimposed. Keep one, or rename that column 'trial' if they "
                "are of the same units."
            )


def _is_superimposed(time: Column, groups: Labels, parts: Labels) -> bool:
    """Whether the parts into which the groups divide overlap in time."""
    if len(parts.names) == len(groups.names):
        return False
    spans = [_spans(time, labels) for labels in (groups, parts)]
    return ranges.length(spans[0]) < 0.9 * ranges.length(spans[1])


def _spans(time: Column, labels: Labels) -> NDArray[np.float64]:
    counts = [len(own) for own in time.values] if time.is_ragged else 1
    indices, times = labels.indices.repeat(counts), time.flat()
    spans = np.array([(np.inf, -np.inf)] * len(labels.names))
    np.minimum.at(spans[:, 0], indices, times)
    np.maximum.at(spans[:, 1], indices, times)
    return spans[np.isfinite(spans).all(axis=1)]


def trains_as_trials(form: Columns) -> Columns:
    """For a file of one unit, with a train for each trial."""
    time = form.columns[0]
    if not time.is_ragged:
        return form
    numbers = np.arange(1, len(time) + 1).repeat([len(own) for own in time.values])
    columns = [Column(time.name, time.flat(), form.where), Column("trial", numbers, form.where)]
    return Columns(form.where, columns, facts=form.facts)


def trial_of_spikes(trial: Column | None, counts: NDArray[Any] | None) -> Labels | None:
    """`counts` are the spikes in each row, if a row is a train."""
    if trial and trial.is_ragged:
        return dataclasses.replace(trial, values=trial.flat(), lines=None).labels("trial")
    labels = trial.labels("trial") if trial else None
    if labels and counts is not None:
        return labels._replace(indices=labels.indices.repeat(counts))
    return labels
