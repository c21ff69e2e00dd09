"""A table with a row for each spike: its unit and its time."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from brian_models import units
from brian_models.errors import InputError, unknown
from protocols.readers.table import Table, read_table, words

MAX_UNITS = 20_000
MAX_SPAN = 7 * 24 * 3600.0

_TIME_WORDS = {"time", "times", "t", "timestamp", "timestamps", "spiketime", "spiketimes"}
_UNIT_WORDS = {"unit", "units", "neuron", "neurons", "cell", "cluster", "clusters", "sender", "id"}
_TIME_UNITS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "msecs", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "μs", "usec", "usecs", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nanosecond", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
}
_SITE_WORDS = {"tetrode", "shank", "electrode", "channel", "probe", "group"}
_COUNTED = {"sample", "samples", "frame", "frames", "tick", "ticks"}


@dataclass(frozen=True, eq=False)
class SpikeTrains:
    """Spikes in order of time. `units` indexes `names`."""

    names: tuple[str, ...]
    units: NDArray[np.intp]
    seconds: NDArray[np.float64]

    @property
    def span(self) -> float:
        return float(self.seconds[-1] - self.seconds[0])

    def __str__(self) -> str:
        return (
            f"{len(self.seconds):,} spikes of {len(self.names)} units, from {self.seconds[0]:g} s "
            f"to {self.seconds[-1]:g} s; "
            f"mean rate {len(self.seconds) / len(self.names) / self.span:.3g} Hz"
        )


def read_spikes(
    path: Path,
    time_unit: str | None = None,
    time_column: str | None = None,
    unit_column: str | None = None,
) -> SpikeTrains:
    """Columns are given by name or by number from 1. `time_unit` is like `ms` or `30kHz`."""
    table = read_table(path, _TIME_WORDS | _UNIT_WORDS)
    if any("trial" in words(name) for name in table.header or []):
        raise InputError(f"{path} has a trial column. Give times on one clock, and remove it.")
    unit_index, time_index = _columns(table, unit_column, time_column)
    times = table.numbers(time_index)
    seconds = times * _seconds_per_unit(table, time_index, times, time_unit)
    _check_span(table, seconds)
    names, indices = _unit_names(table, unit_index)
    order = np.lexsort((indices, seconds))
    return SpikeTrains(names, indices[order], seconds[order])


def _columns(table: Table, unit_column: str | None, time_column: str | None) -> tuple[int, int]:
    everything = range(len(table.columns))
    time = _find(table, time_column, _TIME_WORDS) or _find(table, None, {*_TIME_UNITS, *_COUNTED})
    unit = [index for index in _find(table, unit_column, _UNIT_WORDS) if [index] != time]
    if len(everything) == 2 and len(time) != 1:
        time = [1 - unit[0]] if len(unit) == 1 else _time_by_content(table)
    if len(everything) == 2 and len(time) == 1:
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
                f"Give its name or number with --{flag}-column."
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


def _seconds_per_unit(
    table: Table, column: int, times: NDArray[np.float64], given: str | None
) -> float:
    if given is not None:
        scale, dimensions = units.parse_quantity(given if given[:1].isdigit() else f"1 {given}")
        for unit, power in [("s", 1), ("Hz", -1)]:
            if scale > 0 and dimensions == units.parse_unit(unit).dimensions:
                return float(scale**power)
        raise InputError(f"--time-unit {given}: expected s, ms, or a sampling rate like 30kHz.")
    said = words(table.header[column]) if table.header else set()
    for word in said & _TIME_UNITS.keys():
        return _TIME_UNITS[word]
    if said & _COUNTED or not (times % 1).any():
        raise InputError(
            f"The times in {table.path} may be samples or milliseconds, not seconds. "
            "Say which with --time-unit: s, ms, or a sampling rate like 30kHz."
        )
    return 1.0


def _check_span(table: Table, seconds: NDArray[np.float64]) -> None:
    if np.ptp(seconds) == 0:
        raise InputError(f"All the spikes in {table.path} are at one time.")
    if np.ptp(seconds) > MAX_SPAN:
        row = int(np.abs(seconds - np.median(seconds)).argmax())
        raise table.error(
            row,
            f"a time of {seconds[row]:g} s makes the recording longer than the limit of "
            f"{MAX_SPAN / 86400:g} days. Remove the row, or set --time-unit.",
        )


def _unit_names(table: Table, column: int) -> tuple[tuple[str, ...], NDArray[np.intp]]:
    cells = table.columns[column]
    spellings = set(cells)
    for missing in (cell for cell in spellings if cell.lower() in ("", "nan", "na", "n/a", "#n/a")):
        raise table.error(cells.index(missing), "the unit is empty.")
    if len(spellings) > max(0.9 * len(cells), 50):
        raise InputError(
            f"Nearly every row of {table.path} has another unit. Check that it has a row for "
            "each spike, and give the right column with --unit-column."
        )
    if len(spellings) > MAX_UNITS:
        raise InputError(f"{table.path} has more than the limit of {MAX_UNITS:,} units.")
    # Programs write unit 3 as 3.0 or 3.000e+00. But 3.1 and 3.10 are two names, tetrode.cell.
    whole = all(
        re.fullmatch(r"-?(0|[1-9]\d*)([.,]0*)?|\d[.,]\d*[eE]\+\d\d?", cell) for cell in spellings
    )
    name_of = {c: f"{float(c.replace(',', '.')):.17g}" if whole else c for c in spellings}
    names = tuple(sorted(set(name_of.values()), key=_natural_order))
    if table.guessed_code_page and not "".join(names).isascii():
        warnings.warn(
            f"{table.path} is not UTF-8; unit names were read as Windows-1252.", stacklevel=2
        )
    position = {name: index for index, name in enumerate(names)}
    return names, np.array([position[name_of[cell]] for cell in cells], np.intp)


def _natural_order(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
