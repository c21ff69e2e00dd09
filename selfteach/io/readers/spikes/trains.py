"""Spike trains, and the checks that they pass whatever file they came from."""

import re
from collections.abc import Callable, Mapping, Sequence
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
# Of the busiest unit, in Hz. Milliseconds or samples that are read as seconds fall below it.
_PLAUSIBLE = (0.05, 2000)
_ADVICE = "Say which with --time-unit: s, ms, or a sampling rate like 30kHz."


class Hints(NamedTuple):
    """What the user says of a file. Columns are given by name, or by number from 1."""

    time_unit: str | None = None
    time_column: str | None = None
    unit_column: str | None = None
    variable: str | None = None
    rate: str | None = None


class Trials(NamedTuple):
    """Trials that each have a clock of their own are laid end to end."""

    names: NDArray[np.str_]
    starts: NDArray[np.float64]  # each one's first spike, on the common clock
    shifts: NDArray[np.float64]  # what was added to its times

    def at(self, seconds: NDArray[np.float64]) -> NDArray[np.intp]:
        return np.searchsorted(self.starts[1:], seconds, "right")


@dataclass(frozen=True, eq=False)
class SpikeTrains:
    """Spikes in order of time. `units` indexes `names`."""

    names: tuple[str, ...]
    units: NDArray[np.intp]
    seconds: NDArray[np.float64]
    clock: str = "seconds"  # how the file's times were read
    left_out: str = ""
    trials: Trials | None = None
    source: str = ""  # the file's name, without its folder
    # Rows of (start, stop), in order and apart, in which every unit was observed and which the
    # user chose. Time outside them is a gap. None if nothing says so.
    epochs: NDArray[np.float64] | None = None
    id_of: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def ids(self) -> tuple[Any, ...]:
        """The units as their source has them, such as integers, in the order of `names`."""
        return tuple(self.id_of.get(name, name) for name in self.names)

    @cached_property
    def shared(self) -> list[Shared]:
        """The groups of units that hold the same spikes."""
        return shared_spikes(self.units, self.seconds)

    @property
    def span(self) -> float:
        return float(self.seconds[-1] - self.seconds[0])

    @property
    def rates(self) -> NDArray[np.float64]:
        return np.bincount(self.units, minlength=len(self.names)) / self.span

    def __str__(self) -> str:
        low, middle, high = np.quantile(self.rates, [0, 0.5, 1])
        trials = f" in {len(self.trials.names)} trials" if self.trials else ""
        return (
            f"{len(self.seconds):,} spikes of {len(self.names)} units{trials}, "
            f"from {self.seconds[0]:g} s "
            f"to {self.seconds[-1]:g} s; rates {low:.3g} to {high:.3g} Hz, median {middle:.3g}"
        )


def tick(flag: str, given: str) -> float:
    """The seconds in a unit like `ms`, or in one sample of a rate like `30kHz`."""
    scale, dimensions = units.parse_quantity(given if given[:1].isdigit() else f"1 {given}")
    powers = [("s", 1), ("Hz", -1)] + [("", -1)] * (flag == "--rate")
    for unit, power in powers:
        if scale > 0 and dimensions == units.parse_unit(unit).dimensions:
            return float(scale**power)
    raise InputError(f"{flag} {given}: expected s, ms, or a rate like 30kHz.")


def unsure_of_unit(path: Path) -> InputError:
    return InputError(f"The times in {path} may be samples or milliseconds, not seconds. {_ADVICE}")


def check_count(path: Path, spikes: float) -> None:
    if spikes > MAX_SPIKES:
        raise InputError(f"{path} has more than the limit of {MAX_SPIKES:,} spikes or values.")


def gather(
    path: Path,
    names: Sequence[str],
    indices: NDArray[Any],
    times: NDArray[Any],
    seconds_per_unit: float | None,
    place: Callable[[int], str] | None = None,
    left_out: Sequence[str] = (),
    trials: tuple[Sequence[str], NDArray[np.intp]] | None = None,
) -> SpikeTrains:
    """With no `seconds_per_unit`, times must look like seconds. `place` says where a spike is.

    `trials` are their names, and each spike's index into those.
    """
    check_count(path, len(times))
    if not len(times):
        raise InputError(f"{path} has no spikes" + "".join(f" but {x}" for x in left_out) + ".")
    seconds = np.asarray(times, float) * (seconds_per_unit or 1)

    def fault(spike: int, problem: str) -> InputError:
        where = place(spike) if place else f"unit {names[indices[spike]]}"
        return InputError(f"{path}, {where}: a time of {seconds[spike]:g} s {problem}")

    for spike in np.flatnonzero(~np.isfinite(seconds))[:1]:
        raise fault(spike, "is not finite.")
    if seconds_per_unit is None and not (seconds % 1).any():
        raise unsure_of_unit(path)
    if np.ptp(seconds) == 0:
        raise InputError(f"All the spikes in {path} are at one time.")
    if np.ptp(seconds) > MAX_SPAN:
        raise fault(
            int(np.abs(seconds - np.median(seconds)).argmax()),
            f"makes the recording longer than the limit of {MAX_SPAN / 86400:g} days. "
            "Remove it, or set --time-unit.",
        )
    layout = None
    if trials:
        layout, seconds = _end_to_end(*trials, seconds)
        if np.ptp(seconds) > MAX_SPAN:
            raise InputError(f"The trials of {path} last longer than {MAX_SPAN / 86400:g} days.")
    counts = np.bincount(indices, minlength=len(names))
    kept = sorted(np.flatnonzero(counts), key=lambda unit: _natural_order(names[unit]))
    if len(kept) > MAX_UNITS:
        raise InputError(f"{path} has more than the limit of {MAX_UNITS:,} units.")
    busiest = counts.max() / np.ptp(seconds)
    if (
        seconds_per_unit is None
        and len(times) >= 100
        and not _PLAUSIBLE[0] < busiest < _PLAUSIBLE[1]
    ):
        raise InputError(
            f"In seconds, {path} would last {np.ptp(seconds):g} s, and its busiest unit fire at "
            f"{busiest:.2g} Hz. Are its times in another unit? {_ADVICE}"
        )
    position = np.zeros(len(names), np.intp)
    position[kept] = np.arange(len(kept))
    order = np.lexsort((position[indices], seconds))
    silent = [f"silent units ({len(names) - len(kept)})"] * (len(kept) < len(names))
    return SpikeTrains(
        tuple(names[unit] for unit in kept),
        position[indices[order]],
        seconds[order],
        {1: "seconds", 1e-3: "milliseconds"}.get(seconds_per_unit or 1)
        or f"samples at {1 / (seconds_per_unit or 1):g} Hz",
        " and ".join([*left_out, *silent]),
        layout,
    )


def _end_to_end(
    names: Sequence[str], indices: NDArray[np.intp], seconds: NDArray[np.float64]
) -> tuple[Trials, NDArray[np.float64]]:
    """Trials that do not overlap are on one clock already, and keep their times."""
    firsts, lasts = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    np.minimum.at(firsts, indices, seconds)
    np.maximum.at(lasts, indices, seconds)
    order, shifts = np.argsort(firsts), np.zeros(len(names))
    if (firsts[order][1:] <= lasts[order][:-1]).any():
        order = np.array(sorted(order, key=lambda trial: _natural_order(names[trial])))
        lengths = (lasts - firsts)[order] + max(np.diff(np.unique(seconds)).min(), 1e-6)
        shifts[order] = np.cumsum(lengths) - lengths - firsts[order]
    layout = Trials(np.array(names)[order], (firsts + shifts)[order], shifts[order])
    return layout, seconds + shifts[indices]


def gather_trains(
    path: Path,
    trains: Sequence[tuple[str, NDArray[Any]]],
    seconds_per_unit: float | None,
    left_out: Sequence[str] = (),
) -> SpikeTrains:
    names = [name for name, _ in trains]
    if len(set(names)) < len(names):
        raise InputError(f"Two units in {path} have the same name.")
    indices = np.repeat(np.arange(len(trains)), [len(times) for _, times in trains]).astype(np.intp)
    times = np.concatenate([np.empty(0), *(times for _, times in trains)])
    return gather(path, names, indices, times, seconds_per_unit, left_out=left_out)


def _natural_order(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
