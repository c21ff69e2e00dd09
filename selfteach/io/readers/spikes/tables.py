"""A table with a row for each spike: its unit and its time."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError, unknown
from selfteach.io.readers.spikes.matrices import from_matrix
from selfteach.io.readers.spikes.trains import Hints, SpikeTrains, gather, tick, unsure_of_unit
from selfteach.io.readers.table import Table, read_table, words
from selfteach.io.readers.text import warn_of_code_page

TIME_WORDS = {"time", "times", "t", "timestamp", "timestamps", "spiketime", "spiketimes"}
UNIT_WORDS = {"unit", "units", "neuron", "neurons", "cell", "cluster", "clusters", "sender", "id"}
_TIME_UNITS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "msecs", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "μs", "usec", "usecs", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nanosecond", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
}
_SITE_WORDS = {"tetrode", "shank", "electrode", "channel", "probe", "group"}
_TRIAL_WORDS = {"trial", "trials", "sweep"}
_NUMBER_WORDS = {"id", "ids", "index", "idx", "no", "nr", "num", "number"}
_COUNTED = {"sample", "samples", "frame", "frames", "tick", "ticks"}


def read_spike_table(path: Path, hints: Hints) -> SpikeTrains:
    """With a rate, it is a matrix instead, with a row or a column for each unit."""
    table = read_table(path, TIME_WORDS | UNIT_WORDS, hints.variable)
    if hints.rate:
        return _from_wide_table(table, hints.rate)
    trial = trial_column(table)
    unit_index, time_index = _columns(table, hints.unit_column, hints.time_column)
    if trial is None and _find(table, None, {"trial"}):
        raise InputError(f"{path} seems to have trials. Name the column of their numbers 'trial'.")
    times, heading = table.numbers(time_index), table.header[time_index] if table.header else ""
    scale = tick("--time-unit", hints.time_unit) if hints.time_unit else unit_in_name(heading)
    if scale is None and words(heading) & _COUNTED:
        raise unsure_of_unit(path)
    units = column_names(table, unit_index, "unit")
    trials = None if trial is None else column_names(table, trial, "trial")
    return gather(path, *units, times, scale, lambda n: f"line {table.lines[n]}", trials=trials)


def names_trials(name: str) -> bool:
    """`trial_id` does, and `trial_type` does not."""
    return bool(words(name) & _TRIAL_WORDS) and words(name) <= _TRIAL_WORDS | _NUMBER_WORDS


def trial_column(table: Table) -> int | None:
    return next((i for i, name in enumerate(table.header or []) if names_trials(name)), None)


def unit_in_name(name: str) -> float | None:
    """The seconds in the time unit of a name like `time_ms`."""
    return next((_TIME_UNITS[word] for word in sorted(words(name) & _TIME_UNITS.keys())), None)


def _from_wide_table(table: Table, rate: str) -> SpikeTrains:
    """A column of times or row numbers is no unit."""
    header, clock = table.header, TIME_WORDS | _COUNTED
    kept = [
        i
        for i in range(len(table.columns))
        if not header or (header[i] and not words(header[i]) & clock)
    ]
    if not kept:
        raise InputError(f"{table.path} has no column for a unit.")
    matrix = np.column_stack([table.numbers(index) for index in kept])
    return from_matrix(table.path, matrix, rate, header and [header[index] for index in kept])


def _columns(table: Table, unit_column: str | None, time_column: str | None) -> tuple[int, int]:
    everything = range(len(table.columns))
    time = _find(table, time_column, TIME_WORDS) or _find(table, None, {*_TIME_UNITS, *_COUNTED})
    unit = [
        i for i in _find(table, unit_column, UNIT_WORDS) if [i] != time and i != trial_column(table)
    ]
    if len(everything) == 2 and len(time) != 1:
        time = [1 - unit[0]] if len(unit) == 1 else _time_by_content(table)
    if len(everything) == 2 and len(time) == 1 and trial_column(table) is None:
        unit = [1 - time[0]]
    # Cells may be numbered afresh on each tetrode, and would then be merged.
    if unit_column is None and set(_find(table, None, _SITE_WORDS)) - set(unit):
        raise InputError(
            f"{table.path} has a column for the recording site. If one column names each unit "
            "uniquely, give it with --unit-column; otherwise join the two into one."
        )
    for found, flag in [(time, "time"), (unit, "unit")]:
        if len(found) != 1:
            raise InputError(
                f"Cannot tell which column of {table.path} is the {flag}. "
                f"Give its name or number with --{flag}-column, or --rate for a binned matrix."
            )
    return unit[0], time[0]


def _find(table: Table, given: str | None, expected: set[str]) -> list[int]:
    header = [name.lower() for name in table.header or []]
    if given is None:
        return [index for index, name in enumerate(table.header or []) if words(name) & expected]
    numbers = [str(index + 1) for index in range(len(table.columns))]
    for names in (header, numbers):
        if str(given).lower() in names:
            return [names.index(str(given).lower())]
    raise unknown("column", str(given), header or numbers)


def _time_by_content(table: Table) -> list[int]:
    """Units are words or whole numbers, so a column with fractions holds the times."""
    numeric = [index for index in range(2) if table.is_numeric(index)]
    if len(numeric) < 2:
        return numeric
    return [index for index in numeric if (table.numbers(index) % 1).any()]


def column_names(table: Table, column: int, kind: str) -> tuple[tuple[str, ...], NDArray[np.intp]]:
    cells = table.columns[column]
    spellings = set(cells)
    for missing in (cell for cell in spellings if cell.lower() in ("", "nan", "na", "n/a", "#n/a")):
        raise table.error(cells.index(missing), f"the {kind} is empty.")
    if kind == "unit" and len(spellings) > max(0.9 * len(cells), 50):
        raise InputError(
            f"Nearly every row of {table.path} has another unit. Check that it has a row for "
            "each spike, and give the right column with --unit-column."
        )
    # Programs write unit 3 as 3.0 or 3.000e+00. But 3.1 and 3.10 are two names, tetrode.cell.
    whole = all(
        re.fullmatch(r"-?(0|[1-9]\d*)([.,]0*)?|\d[.,]\d*[eE]\+\d\d?", cell) for cell in spellings
    )
    name_of = {c: f"{float(c.replace(',', '.')):.17g}" if whole else c for c in spellings}
    names = tuple(sorted(set(name_of.values())))
    if table.guessed_code_page:
        warn_of_code_page(table.path, names)
    position = {name: index for index, name in enumerate(names)}
    return names, np.array([position[name_of[cell]] for cell in cells], np.intp)
