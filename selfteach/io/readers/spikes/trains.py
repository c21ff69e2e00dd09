"""A recording as it is handed on, and what the user may say about reading it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from brian_models.engine import units
from brian_models.errors import InputError
from selfteach.io.readers.spikes.sharing import Shared, shared_spikes

MAX_UNITS, MAX_SPIKES = 20_000, 200_000_000
MAX_SPAN = 7 * 24 * 3600.0
LEAST_UNITS = 3  # of a pattern

Ranges = NDArray[np.float64]  # rows of (start, stop)


class Hints(NamedTuple):
    """What the user says of a source. `selfteach.read_spikes` explains each."""

    time_unit: str | None = None
    time_column: str | None = None
    unit_column: str | None = None
    variable: str | None = None
    rate: str | None = None
    axes: str | None = None
    join: str | None = None


class Trials(NamedTuple):
    """Trials that each have a clock of their own are laid end to end."""

    names: NDArray[np.str_]
    starts: NDArray[np.float64]  # each one's start, or its first spike, on the common clock
    shifts: NDArray[np.float64]  # what was added to its times

    def at(self, seconds: NDArray[np.float64]) -> NDArray[np.intp]:
        return np.searchsorted(self.starts[1:], seconds, "right")


class Intervals(NamedTuple):
    starts: NDArray[np.float64]
    stops: NDArray[np.float64]
    labels: NDArray[np.str_]


class TrialIntervals(Intervals):
    """In trials laid end to end, where one before its trial's first spike lies in another trial."""

    trials: NDArray[np.intp]  # each one's index into the `Trials`


class Unit(NamedTuple):
    name: str
    id: Any  # in the source's own type
    quality: str = ""
    traits: Mapping[str, str] = {}  # what other columns say of it, such as its area
    observed: Ranges | None = None
    former: str = ""  # its name in older fits, if that was its place in the file


@dataclass(frozen=True, eq=False)
class SpikeTrains:
    """A recording as it was read. `fit`, `apply` and `PatternFinder` take it as it is.

    Attributes:
        names: The units' names, as text, in natural order.
        units: For each spike, its unit's index into `names`.
        seconds: For each spike, its time. They are in order.
        clock: How the source's times were taken, such as "milliseconds".
        left_out: Which units were left out, in words.
        trials: The trials' `names`, their `starts`, and the `shifts` that were added to their
            times to lay them end to end. None if there are no trials.
        source: The name of the file or folder, or "" for a Python object.
        epochs: Rows of (start, stop), in order and apart, that were observed and chosen. The time
            outside them is a gap. None if nothing limits the time.
        about: By name, each unit's `id`, `quality` and other `traits`.
        tables: By name, the tables of intervals in the source, such as an NWB file's trials.
        notes: What was decided while reading, such as a title line that was skipped.
        warnings: What was warned of while reading.

    Example:
        >>> spikes = selfteach.read_spikes({7: [0.5, 2.5], 12: [1.0]})
        >>> spikes.names, spikes.ids, spikes.units.tolist(), spikes.seconds.tolist()
        (('7', '12'), (7, 12), [0, 1, 0], [0.5, 1.0, 2.5])
        >>> spikes.span, spikes.duration, spikes.rates.tolist()
        (2.0, 2.0, [1.0, 0.5])
    """

    names: tuple[str, ...]
    units: NDArray[np.intp]
    seconds: NDArray[np.float64]
    clock: str = "seconds"
    left_out: str = ""
    trials: Trials | None = None
    source: str = ""
    epochs: Ranges | None = None
    about: Mapping[str, Unit] = field(default_factory=dict, repr=False)
    tables: Mapping[str, Intervals] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def ids(self) -> tuple[Any, ...]:
        """The units as their source has them, such as integers, in the order of `names`."""
        return tuple(self.about[name].id if name in self.about else name for name in self.names)

    @cached_property
    def shared(self) -> list[Shared]:
        """The groups of units that hold the same spikes."""
        return shared_spikes(self.units, self.seconds)

    @property
    def span(self) -> float:
        """The seconds from the first spike to the last."""
        return float(self.seconds[-1] - self.seconds[0])

    @property
    def duration(self) -> float:
        """The seconds within the epochs, or the span if there are none."""
        return self.span if self.epochs is None else float(np.diff(self.epochs).sum())

    @property
    def rates(self) -> NDArray[np.float64]:
        """Each unit's spikes a second, over the duration."""
        return np.bincount(self.units, minlength=len(self.names)) / self.duration

    def __str__(self) -> str:
        low, middle, high = np.quantile(self.rates, [0, 0.5, 1])
        trials = f" in {len(self.trials.names)} trials" if self.trials else ""
        count = 0 if self.epochs is None else len(self.epochs)
        epochs = f" ({self.duration:g} s in {count:,} epoch{'s' * (count > 1)})" * bool(count)
        return (
            f"{len(self.seconds):,} spikes of {len(self.names)} units{trials}, "
            f"from {self.seconds[0]:g} s to {self.seconds[-1]:g} s{epochs}; "
            f"rates {low:.3g} to {high:.3g} Hz, median {middle:.3g}"
        )


def tick(flag: str, given: str) -> float:
    """The seconds in a unit like `ms`, or in one sample of a rate like `30kHz`."""
    scale, dimensions = units.parse_quantity(given if given[:1].isdigit() else f"1 {given}")
    powers = [("s", 1), ("Hz", -1)] + [("", -1)] * (flag == "--rate")
    for unit, power in powers:
        if scale > 0 and dimensions == units.parse_unit(unit).dimensions:
            return float(scale**power)
    raise InputError(f"{flag} {given}: expected s, ms, or a rate like 30kHz.")


def check_count(path: Path, spikes: float) -> None:
    if spikes > MAX_SPIKES:
        raise InputError(f"{path} has more than the limit of {MAX_SPIKES:,} spikes or values.")
