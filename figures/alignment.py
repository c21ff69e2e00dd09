"""Occurrences lined up by trial, or around the user's events."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from selfteach.analysis.patterns.raster import ranges
from selfteach.io.readers.spikes.trains import Intervals, TrialIntervals, Trials

BINS = 40
LEAST_OBSERVED = 0.2  # of the best observed bin's time; below it, a rate is too noisy to draw


class Alignment(NamedTuple):
    """A row for each trial or event. Rows with the same label are together."""

    zeros: np.ndarray  # on the recording's clock
    limits: np.ndarray  # rows of (start, stop): a row shows nothing of another trial
    labels: np.ndarray
    edges: np.ndarray  # of the histogram's bins, from the zero

    def moments(self) -> np.ndarray:
        """Rows × edges, on the recording's clock."""
        return (self.zeros[:, np.newaxis] + self.edges).clip(self.limits[:, :1], self.limits[:, 1:])

    def placed(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and the time from its zero, whenever a row shows one of the sorted `times`."""
        rows, which = ranges(*np.searchsorted(times, self.moments()[:, [0, -1]].T))
        return rows, times[which] - self.zeros[rows]

    def rates(self, times: np.ndarray, stretches: np.ndarray) -> dict[str, np.ndarray]:
        """By label, the sorted `times` in each bin, over the seconds that were observed in it."""
        moments, rates = self.moments(), {}
        counts = np.diff(np.searchsorted(times, moments))
        seconds = np.diff(observed_until(moments, stretches))
        for label in dict.fromkeys(self.labels.tolist()):
            count, time = (own[self.labels == label].sum(axis=0) for own in (counts, seconds))
            rates[label] = count / np.where(time > LEAST_OBSERVED * time.max(), time, np.nan)
        return rates


def observed_until(times: np.ndarray, stretches: np.ndarray) -> np.ndarray:
    """The seconds of recording before each time, without the gaps."""
    totals = np.append(0, np.cumsum(np.diff(stretches)))
    ends = np.maximum.accumulate(stretches.ravel())  # neighbours may overlap by half a frame
    return np.interp(times, ends, totals.repeat(2)[1:-1])


def inside(times: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Whether each time lies in any of the intervals, which may overlap."""
    return np.searchsorted(np.sort(starts), times, "right") > np.searchsorted(np.sort(stops), times)


def middles(arrays: Mapping[str, np.ndarray], assembly: int) -> np.ndarray:
    events = arrays["events"][arrays["events"]["assembly"] == assembly]
    return np.sort((events["start"] + events["stop"]) / 2)


def by_trial(trials: Trials, stretches: np.ndarray) -> Alignment:
    """On each trial's own clock, or from its start if they share one."""
    zeros, limits = trials.shifts if trials.shifts.any() else trials.starts, _limits(trials)
    seen = stretches - zeros[trials.at(stretches.mean(axis=1)), np.newaxis]
    edges = np.linspace(seen.min(), seen.max(), BINS + 1)
    return Alignment(zeros, limits, np.full(len(zeros), ""), edges)


def around(intervals: Intervals, trials: Trials | None, length: float) -> Alignment:
    """At their starts, with room for a usual interval, or for patterns of this `length`."""
    order = np.lexsort((intervals.starts, intervals.labels))
    starts, limits = intervals.starts[order], np.tile([-np.inf, np.inf], (len(order), 1))
    if trials and isinstance(intervals, TrialIntervals):
        limits = _limits(trials)[intervals.trials[order]]
    reach = max(float(np.median(intervals.stops - intervals.starts)), 2 * length)
    edges = np.linspace(-1.5 * reach, 2.5 * reach, BINS + 1)
    return Alignment(starts, limits, intervals.labels[order], edges)


def _limits(trials: Trials) -> np.ndarray:
    return np.column_stack([[-np.inf, *trials.starts[1:]], [*trials.starts[1:], np.inf]])
