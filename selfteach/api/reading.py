"""The API that reads the user's data, and trains nothing."""

import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from brian_models.errors import InputError, unknown
from selfteach.api.arguments import PathLike
from selfteach.io.readers import spikes as readers
from selfteach.io.readers.spikes import Hints, SpikeTrains, paths_in
from selfteach.io.readers.spikes.forms import listing
from selfteach.io.readers.spikes.trains import LEAST_UNITS
from selfteach.io.readers.symbols import Symbols, looks_like_symbols, read_symbols

OPTIONS = (*Hints._fields, "units", "exclude_units", "epochs")
_MOST_ROWS = 60

UnitChoice = str | int | Iterable[Any] | None


def read_spikes(
    source: PathLike | Any,
    *,
    time_unit: str | None = None,
    time_column: str | int | None = None,
    unit_column: str | int | Sequence[str] | None = None,
    variable: str | None = None,
    rate: str | float | None = None,
    axes: str | Sequence[str] | None = None,
    join: str | None = None,
    units: UnitChoice = None,
    exclude_units: UnitChoice = None,
    epochs: PathLike | Any = None,
) -> SpikeTrains:
    """Read sorted spikes or calcium events exactly as `fit` does.

    Args:
        source: A file, a folder, or a list of them. Or a list or dict of spike trains, a data
            frame, a dense or sparse matrix, or an object of Neo or pynapple.
        time_unit: The unit of the times: "s", "ms", or a sampling rate like "30kHz".
        time_column: The column or field of spike times, by its name or its number from 1.
        unit_column: That of the units. Several, as in "tetrode,cluster", name a unit together.
        variable: Which variable, table or sheet to read, in a file that has several.
        rate: The frame rate of a matrix of binned counts or calcium, like "30Hz".
        axes: The axes of a matrix or a cell array in their order, such as "time,unit",
            "trial,unit,time" or "unit,trial".
        join: For several files whose units have the same names: "units" if each file has its own,
            or "trials" if each has the same ones at another time.
        units: The units to keep: "good", "all", names or ids, a range like "3-9", a pattern like
            "10.*", or a trait like "area=CA1". By default, all but noise and rejected cells.
        exclude_units: The units to leave out, in the same way.
        epochs: The time to keep: pairs of seconds, text like "100..1180,37min..57min", a file of
            starts and stops, a table of an NWB file such as "trials", or pynapple's IntervalSet.
            "laps.csv:left" keeps one label, and "all" also the time that was not observed.

    Returns:
        The spikes in order of time: `seconds`, and `units`, which index `names` and `ids`.

    Example:
        >>> trains = {"a": [0.5, 2.5, 9.5], "b": [1.0], "c": [1.5, 2.0]}
        >>> spikes = selfteach.read_spikes(trains, exclude_units="b", epochs=[(0, 3)])
        >>> spikes.names, spikes.units.tolist(), spikes.seconds.tolist()
        (('a', 'c'), [0, 1, 1, 0], [0.5, 1.5, 2.0, 2.5])
    """
    return readers.read_spikes(source, **options_in(locals()))


def inspect(file: PathLike | Any, *, symbols: str | None = None, **options: Any) -> str:
    """Say what `fit` would read, with its warnings, and train nothing.

    Args:
        file: What `fit` takes.
        symbols: "characters" or "words", to read the file as a sequence of these, not as spikes.
        **options: Those of `read_spikes`.

    Returns:
        The text that `selfteach inspect` prints.

    Example:
        >>> print(selfteach.inspect({"a": [0.5, 2.5], "b": [1.0], "c": [1.5]}), end="")
        unit  spikes  Hz   from (s)  to (s)
        a     2       1    0.5       2.5
        b     1       0.5  1         1
        c     1       0.5  1.5       1.5
        <BLANKLINE>
        Read 4 spikes of 3 units, from 0.5 s to 2.5 s; rates 0.5 to 1 Hz, median 0.5.
        The times were taken as seconds.
    """
    for name in options.keys() - set(OPTIONS):
        raise unknown("argument", name, OPTIONS)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        recording = read_recording(file, symbols, options, announce=False)
    said = [str(warning.message) for warning in caught]
    lines = [f"Read {recording}."]
    if isinstance(recording, SpikeTrains):
        lines = [*_unit_table(recording), "", *lines, _clock(recording), *_details(recording)]
        said += filter(None, [too_few_units(recording)])
    return "\n".join([*lines, *(f"Warning: {own}" for own in dict.fromkeys(said)), ""])


def options_in(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a function's arguments that say how to read."""
    return {name: arguments[name] for name in OPTIONS}


def read_recording(
    file: Any, symbols: str | None, options: Mapping[str, Any], announce: bool
) -> SpikeTrains | Symbols:
    paths = [Path(path) for path in paths_in(file)]
    given = [name for name, value in options.items() if value is not None]
    recording: SpikeTrains | Symbols
    if symbols and len(paths) > 1:
        raise InputError("Symbols are read from one file. Join the files, a sequence a line.")
    if len(paths) == 1 and (symbols or (not given and looks_like_symbols(paths[0]))):
        for name in set(given) - set(Hints._fields):
            raise InputError(f"--{name.replace('_', '-')} is for spikes. Leave it out for symbols.")
        recording = read_symbols(paths[0], symbols)
    else:
        recording = readers.read_spikes(file, **options)
    if announce:
        more = [] if isinstance(recording, Symbols) else [_clock(recording), *recording.notes]
        print(f"Read {recording}.", *more, file=sys.stderr)
    return recording


def too_few_units(spikes: SpikeTrains) -> str:
    if len(spikes.names) >= LEAST_UNITS:
        return ""
    return (
        f"Too few units: a pattern needs at least {LEAST_UNITS}, and there "
        f"{'are' if len(spikes.names) > 1 else 'is'} only {len(spikes.names)} "
        f"({listing(spikes.names)})."
    )


def _clock(spikes: SpikeTrains) -> str:
    return f"The times were taken as {spikes.clock}."


def _unit_table(spikes: SpikeTrains) -> list[str]:
    size = len(spikes.names)
    firsts, lasts = np.full(size, np.inf), np.full(size, -np.inf)
    np.minimum.at(firsts, spikes.units, spikes.seconds)
    np.maximum.at(lasts, spikes.units, spikes.seconds)
    columns = {
        "unit": list(spikes.names),
        "spikes": [f"{count:,}" for count in np.bincount(spikes.units)],
        "Hz": [f"{rate:.3g}" for rate in spikes.rates],
        "from (s)": [f"{time:g}" for time in firsts],
        "to (s)": [f"{time:g}" for time in lasts],
        "quality": [spikes.about[n].quality if n in spikes.about else "" for n in spikes.names],
    }
    shown = [[name, *cells[:_MOST_ROWS]] for name, cells in columns.items() if any(cells)]
    widths = [max(map(len, column)) for column in shown]
    rows = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*shown, strict=True)]
    return rows + [f"and {size - _MOST_ROWS:,} more units"] * (size > _MOST_ROWS)


def _details(spikes: SpikeTrains) -> list[str]:
    """What there is to choose by."""
    lines = list(spikes.notes)
    if spikes.trials and spikes.trials.shifts.any():
        lines.append("Each trial has its own clock, and they are laid end to end.")
    if spikes.epochs is not None:
        lines.append(f"Epochs (s): {listing(f'{a:g}..{b:g}' for a, b in spikes.epochs)}.")
    units = list(spikes.about.values())
    for name in dict.fromkeys(name for unit in units for name in unit.traits):
        values = sorted({unit.traits.get(name, "") for unit in units} - {""})
        if 1 < len(values) <= min(12, len(units) - 1):
            lines.append(f"--units can choose by {name}={' or '.join(values)}.")
    for name, table in spikes.tables.items():
        labels = listing(np.unique(table.labels))
        lines.append(f"--epochs and --intervals can name {name}: {len(table.starts)} of {labels}.")
    return lines
