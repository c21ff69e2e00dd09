"""From spikes as a source lists them to a recording: seconds, trials, order and limits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.spikes import ranges
from selfteach.io.readers.spikes.forms import Facts, Labels, Reading
from selfteach.io.readers.spikes.trains import (
    MAX_SPAN,
    MAX_UNITS,
    Intervals,
    Ranges,
    SpikeTrains,
    Trials,
    Unit,
    check_count,
    tick,
)
from selfteach.io.readers.spikes.vocabulary import natural_order

# Of the busiest unit, in Hz. Milliseconds or samples that are read as seconds fall below them.
SLOWEST, DOUBTFUL, FASTEST = 0.05, 0.3, 2000
ENOUGH_TO_JUDGE = 100  # spikes
_ADVICE = "Say which with --time-unit: s, ms, or a sampling rate like 30kHz."


@dataclass(frozen=True, eq=False)
class Listed:
    """Spikes in any order. Every time is in the source's own unit."""

    where: Path
    units: list[Unit]
    indices: NDArray[Any]
    times: NDArray[Any]
    tick: float | None  # the seconds in that unit; None if nobody has said
    facts: Facts = field(default_factory=Facts)
    place: Callable[[int], str] | None = None  # where a spike stands in the source
    trials: Labels | None = None
    bounds: Mapping[str, Any] = field(default_factory=dict)  # of each trial, on its own clock
    noun: str = "units"
    clock: str = ""


def stated_tick(reading: Reading, *stated: float | None) -> float | None:
    """The user's word comes first."""
    given = reading.hints.time_unit
    return tick("--time-unit", given) if given else next(filter(None, stated), None)


def unsure_of_unit(where: Path, facts: Facts) -> InputError:
    said = "".join(f" It has {name} = {value:g}." for name, value in facts.settings.items())
    return InputError(
        f"The times in {where} may be samples or milliseconds, not seconds. {_ADVICE}{said}"
    )


def assembled(listed: Listed, reading: Reading) -> SpikeTrains:
    """With every unit, even the silent ones."""
    where, facts = listed.where, listed.facts
    check_count(where, len(listed.times))
    if not len(listed.times):
        raise InputError(f"{where} has no spikes.")
    if np.count_nonzero(np.bincount(listed.indices)) > MAX_UNITS:
        raise InputError(f"{where} has more than the limit of {MAX_UNITS:,} units.")
    scale = listed.tick or facts.usual_tick or 1
    seconds, layout = _seconds(listed, scale), None
    if listed.trials:
        bounds = {name: scale * np.asarray(own) for name, own in listed.bounds.items()}
        layout, seconds = _end_to_end(listed.trials, bounds, seconds)
        if np.ptp(seconds) > MAX_SPAN:
            raise InputError(f"The trials of {where} last longer than {MAX_SPAN / 86400:g} days.")
    _check_rates(listed, seconds, scale, reading)
    order = sorted(range(len(listed.units)), key=lambda u: natural_order(listed.units[u].name))
    position = np.argsort(order)[listed.indices]
    by_time = np.lexsort((position, seconds))
    about = {
        unit.name: unit if unit.observed is None else unit._replace(observed=scale * unit.observed)
        for unit in (listed.units[index] for index in order)
    }
    tables = {
        name: Intervals(scale * starts, scale * stops, labels)
        for name, (starts, stops, labels) in facts.tables.items()
    }
    return SpikeTrains(
        tuple(about),
        position[by_time],
        seconds[by_time],
        listed.clock or _clock(scale),
        trials=layout,
        epochs=_epochs(facts, scale),
        about=about,
        tables=tables,
    )


def _clock(scale: float) -> str:
    named = {1: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 60: "minutes"}
    return named.get(scale) or f"samples at {1 / scale:g} Hz"


def _epochs(facts: Facts, scale: float) -> Ranges | None:
    epochs = None if facts.epochs is None else ranges.merged(scale * facts.epochs)
    if facts.invalid is None:
        return epochs
    valid = ranges.outside(ranges.merged(scale * facts.invalid))
    return valid if epochs is None else ranges.common(epochs, valid)


def _seconds(listed: Listed, scale: float) -> NDArray[np.float64]:
    where, seconds = listed.where, np.asarray(listed.times, float) * scale

    def fault(spike: int, problem: str) -> InputError:
        unit = f"unit {listed.units[listed.indices[spike]].name}"
        place = listed.place(spike) if listed.place else unit
        return InputError(f"{where}, {place}: a time of {seconds[spike]:g} s {problem}")

    for spike in np.flatnonzero(~np.isfinite(seconds))[:1]:
        raise fault(spike, "is not finite.")
    if not (listed.tick or listed.facts.usual_tick or (seconds % 1).any()):
        raise unsure_of_unit(where, listed.facts)
    if np.ptp(seconds) == 0:
        raise InputError(f"All the spikes in {where} are at one time.")
    if np.ptp(seconds) > MAX_SPAN:
        raise fault(
            int(np.abs(seconds - np.median(seconds)).argmax()),
            f"makes the recording longer than the limit of {MAX_SPAN / 86400:g} days. "
            "Remove it, or set --time-unit.",
        )
    return seconds


def _check_rates(
    listed: Listed, seconds: NDArray[np.float64], scale: float, reading: Reading
) -> None:
    """Odd rates stop a time unit that was assumed, and cast doubt on one that was stated."""
    if len(seconds) < ENOUGH_TO_JUDGE:
        return
    counts = np.bincount(listed.indices)
    busiest = counts.max() / np.ptp(seconds)
    said = (
        f"In {_clock(scale)}, {listed.where} would last {np.ptp(seconds):g} s, and its busiest "
        f"unit fire at {busiest:.2g} Hz."
    )
    if listed.tick:
        if not SLOWEST / 10 < busiest < FASTEST and not listed.clock:
            reading.warnings.append(f"{said} Check the unit of its times.")
    elif not SLOWEST < busiest < FASTEST:
        raise InputError(f"{said} Are its times in another unit? {_ADVICE}")
    elif busiest < DOUBTFUL and scale == 1:
        waits = np.diff(np.sort(seconds[listed.indices == counts.argmax()]))
        if len(waits) and np.quantile(waits, 0.1) > DOUBTFUL:
            reading.warnings.append(f"{said} If its times are milliseconds, give --time-unit ms.")


def _end_to_end(
    trials: Labels, bounds: Mapping[str, Any], seconds: NDArray[np.float64]
) -> tuple[Trials, NDArray[np.float64]]:
    """Trials that do not overlap are on one clock already, and keep their times."""
    names = trials.names
    firsts, lasts = np.array([bounds.get(name, (np.inf, -np.inf)) for name in names]).T.copy()
    np.minimum.at(firsts, trials.indices, seconds)
    np.maximum.at(lasts, trials.indices, seconds)
    order = np.argsort(firsts)[: np.isfinite(firsts).sum()]
    shifts = np.zeros(len(names))
    if (firsts[order][1:] <= lasts[order][:-1]).any():
        order = np.array(sorted(order, key=lambda trial: natural_order(names[trial])))
        lengths = (lasts - firsts)[order] + max(np.diff(np.unique(seconds)).min(), 1e-6)
        shifts[order] = np.cumsum(lengths) - lengths - firsts[order]
    layout = Trials(np.array(names)[order], firsts[order] + shifts[order], shifts[order])
    return layout, seconds + shifts[trials.indices]
