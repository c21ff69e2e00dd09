"""The stretches of time that the user chooses."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from brian_models.errors import InputError
from selfteach.io.readers.spikes import ranges
from selfteach.io.readers.spikes.forms import listing
from selfteach.io.readers.spikes.intervals import intervals_from
from selfteach.io.readers.spikes.trains import Intervals, Ranges, SpikeTrains
from selfteach.io.readers.spikes.vocabulary import TIME_UNITS

_TIME = r"(-?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?)\s*([a-zµμ]*)"
_RANGE = re.compile(rf"(?:{_TIME})?\s*(?:\.\.|[-–:]|to)\s*(?:{_TIME})?", re.IGNORECASE)


def epochs_from(given: Any, spikes: SpikeTrains) -> Ranges:
    """On the recording's clock. Plain ranges apply to every trial that has a clock of its own."""
    if isinstance(given, str | os.PathLike):
        text = os.fspath(given)
        if os.path.exists(text) or not (rows := _written(text)):
            found = _from_table(text, spikes)
            return ranges.merged(np.column_stack([found.starts, found.stops]))
    elif hasattr(given, "columns") and not hasattr(given, "tot_length"):
        found = intervals_from(given, spikes, is_labelled=False)
        return ranges.merged(np.column_stack([found.starts, found.stops]))
    else:
        rows = _numbers(given)
    for start, stop in (row for row in rows if not row[0] < row[1]):
        raise InputError(f"The epoch from {start:g} s to {stop:g} s does not stop after it starts.")
    own, trials = ranges.merged(rows), spikes.trials
    if not trials or not trials.shifts.any():
        return own
    ends = np.append(np.nextafter(trials.starts[1:], -np.inf), np.inf)
    parts = [
        ranges.common(own + shift, np.array([[start, end]]))
        for shift, start, end in zip(trials.shifts, trials.starts, ends, strict=True)
    ]
    return ranges.merged(np.vstack(parts))


def _written(text: str) -> list[tuple[float, float]]:
    """Ranges like `100..1180, 37min..`. An end without a unit has that of the other."""
    rows = []
    for part in re.split(r"[,;]", text):
        match = _RANGE.fullmatch(part.strip())
        if not match or not {match[2], match[4]} <= {*TIME_UNITS, "", None}:
            return []
        start, stop = (
            float(match[k] or default) * TIME_UNITS[match[k + 1] or match[5 - k] or "s"]
            for k, default in [(1, "-inf"), (3, "inf")]
        )
        rows.append((start, stop))
    return rows


def _numbers(given: Any) -> list[tuple[float, float]]:
    if hasattr(given, "durations"):  # Neo's Epoch
        starts, lengths = (own.rescale("s").magnitude for own in (given.times, given.durations))
        given = np.column_stack([starts, starts + lengths])
    try:
        given = given.rescale("s") if hasattr(given, "rescale") else given
        rows = np.atleast_2d(np.asarray(getattr(given, "values", given), float))
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise InputError("epochs must be pairs of a start and a stop, in seconds.")
    return [(start, stop) for start, stop in rows.tolist()]


def _from_table(text: str, spikes: SpikeTrains) -> Intervals:
    """A file or one of the source's own tables, perhaps with labels after a colon."""
    name, labels = text, ""
    if not os.path.exists(text) and text not in spikes.tables and ":" in text:
        name, _, labels = text.rpartition(":")
    if not Path(name).is_file() and name not in spikes.tables:
        own = f", or one of the source's tables: {listing(spikes.tables)}" * bool(spikes.tables)
        raise InputError(
            f"--epochs {text}: expected ranges like 100..1180,2220..3420, or a file{own}."
        )
    found = intervals_from(name, spikes, is_labelled=bool(labels))
    wanted = [own.strip() for own in labels.split(",")] if labels else list(found.labels)
    for label in set(wanted) - set(found.labels):
        raise InputError(f"{name} has no label '{label}', but {listing(np.unique(found.labels))}.")
    kept = np.isin(found.labels, wanted)
    return Intervals(found.starts[kept], found.stops[kept], found.labels[kept])
