"""A pattern as a window of time for each of its members, and the search for its occurrences."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.peaks import Values, weighted_quantile
from selfteach.analysis.patterns.peaks import peaks_of as peaks_of
from selfteach.analysis.patterns.raster import Indices, Raster, Times

_OF_MEMBERS = ("units", "lags", "widths", "weights", "caps", "gains", "reliability", "usual")


class Occurrences(NamedTuple):
    times: Times  # of their middles, in order
    scores: Values
    speeds: Values

    def only(self, chosen: Indices | NDArray[np.bool_]) -> "Occurrences":
        return Occurrences(*(values[chosen] for values in self))

    def above(self, threshold: float) -> "Occurrences":
        return self.only(self.scores >= threshold)


@dataclass(frozen=True, eq=False)
class Template:
    """Each spike of a member in its window adds the member's weight to the score, up to its cap.

    An occurrence's speed divides the lags, and leaves the widths as they are.
    """

    units: Indices
    lags: Times  # of each window's middle, from the pattern's
    widths: Times
    weights: Values  # the log likelihood ratio that a spike adds; negative if the cell falls silent
    caps: Indices  # so that a burst of one cell is no pattern
    gains: Values  # its rate in the window, over its usual rate
    reliability: Values  # the share of occurrences in which it fires there
    usual: Values  # the mean of its spikes that count, in such a window at any other time
    settings: FitSettings
    spread: float = 0  # the SD of the logarithm of the speed
    offset: float = 0  # the score at which an occurrence and the background are equally likely
    threshold: float = 0

    @cached_property
    def rising(self) -> NDArray[np.bool_]:
        return self.weights > 0

    @cached_property
    def strengths(self) -> Values:
        """Roughly, each member's share of the evidence."""
        strengths = np.abs(self.weights) * np.sqrt(self.caps * self.reliability.clip(0.1))
        return strengths / strengths.sum()

    @cached_property
    def width(self) -> float:
        """That of the typical window: the median, by strength."""
        return weighted_quantile(self.widths, self.strengths, 0.5)

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The first and last moment. A window counts as no wider than twice the typical one."""
        halves = np.minimum(self.widths, 2 * self.width) / 2
        return float((self.lags - halves).min()), float((self.lags + halves).max())

    @property
    def length(self) -> float:
        return self.ends[1] - self.ends[0]

    @property
    def step(self) -> float:
        finest = self.length / self.settings.most_steps_per_length
        return max(self.width / self.settings.steps_per_window, finest)

    @property
    def speed_step(self) -> float:
        """The change of log speed that moves the outermost members by half a window."""
        spread = np.sqrt(self.strengths @ (self.lags - self.strengths @ self.lags) ** 2)
        return self.width / max(np.sqrt(12) * float(spread), self.width)  # if the lags are even

    @cached_property
    def log_speeds(self) -> Values:
        widest = min(self.settings.speed_sds * self.spread, np.log(self.settings.most_warp))
        step = min(self.speed_step, self.settings.coarsest_speeds)
        either_side = min(round(widest / step), self.settings.most_speeds // 2)
        if not either_side or self.speed_step > self.settings.synchronous:
            return np.zeros(1)
        return np.linspace(-widest, widest, 2 * either_side + 1)

    @property
    def strides(self) -> Indices:
        """Of a cell that fires very often, every so-manieth spike tells enough."""
        return np.maximum(self.caps // self.settings.counted_spikes, 1)

    def only(self, members: Indices) -> "Template":
        return dataclasses.replace(self, **{n: vars(self)[n][members] for n in _OF_MEMBERS})

    def centred(self) -> "Template":
        """With its members in order of lag, and time 0 in its middle."""
        moved = dataclasses.replace(self, lags=self.lags - np.mean(self.ends))
        return moved.only(np.argsort(self.lags, kind="stable"))

    def trains(self, raster: Raster) -> list[Times]:
        """The members' spikes, as `peaks` takes them."""
        spikes = zip(self.units, self.strides, strict=True)
        return [raster.times[raster.spikes_of[unit][::stride]] for unit, stride in spikes]

    def scores(self, trains: list[Times], span: float, speeds: Values) -> NDArray[np.float32]:
        """Speeds × multiples of `step`, less the slow mean. Linear in spikes and in steps."""
        from scipy.ndimage import uniform_filter1d

        step, strides = self.step, self.strides
        bins, shifts = int(span / step) + 1, self.lags / (speeds[:, np.newaxis] * step)
        margin = int(np.abs(shifts).max() + self.widths.max() / step) + 2
        counts = np.array([len(train) for train in trains])
        member = np.repeat(np.arange(len(trains)), counts)
        opens = np.concatenate(trains) / step - (self.widths / (2 * step) - margin - 1)[member]
        # A spike counts until it leaves the window, or until `cap` later ones have entered.
        later = np.arange(len(opens)) + (self.caps // strides)[member]
        relieved = np.where(
            later < np.cumsum(counts)[member], opens.take(later, mode="clip"), np.inf
        )
        closes = np.minimum(opens + (self.widths / step)[member], relieved)
        moments, weights = np.append(opens, closes), (self.weights * strides)[member]
        changes, member = np.append(weights, -weights), np.tile(member, 2)
        scores, smoothing = np.empty((len(speeds), bins), np.float32), self.settings.smoothing_steps
        for row, shift in zip(scores, shifts, strict=True):
            steps = np.bincount((moments - shift[member]).astype(np.intp), changes, bins + margin)
            uniform_filter1d(np.cumsum(steps, dtype=float)[margin:][:bins], smoothing, output=row)
        slow = round(self.settings.baseline_lengths * self.length / step)
        # Busy times gain nothing by their rate. Quiet ones, such as sleep, are not made up for.
        scores -= uniform_filter1d(scores[len(speeds) // 2], slow).clip(self.weights @ self.usual)
        return scores

    def peaks(self, trains: list[Times], span: float) -> Occurrences:
        return self.peaks_by_speed(trains, span)[0]

    def peaks_by_speed(self, trains: list[Times], span: float) -> tuple[Occurrences, Values]:
        """The score's peaks over time and speed, and what each would score at every speed."""
        piece = self.settings.most_score_steps // len(self.log_speeds) * self.step
        if span <= piece:
            return self._peaks(trains, span)
        margin = np.ceil(self.settings.baseline_lengths * self.length / self.step) * self.step
        found = []
        for start in np.arange(0, span, piece):
            first, last = max(start - margin, 0), min(start + piece + margin, span)
            parts = [t[slice(*np.searchsorted(t, [first, last]))] - first for t in trains]
            peaks, by_speed = self._peaks(parts, last - first)
            times = peaks.times + first
            inside = (times + self.step / 2) // piece == round(start / piece)
            found.append([values[inside] for values in (times, *peaks[1:], by_speed)])
        *columns, by_speed = map(np.concatenate, zip(*found, strict=True))
        return Occurrences(*columns), by_speed

    def _peaks(self, trains: list[Times], span: float) -> tuple[Occurrences, Values]:
        logs = self.log_speeds
        scores = self.scores(trains, span, np.exp(logs))
        if len(logs) == 1:
            times, heights = peaks_of(scores[0], self.step, self.settings.apart * self.length)
            return Occurrences(times, heights, np.ones(len(times))), heights[:, np.newaxis]
        unusual = ((logs / self.spread) ** 2 / 2).astype(np.float32)[:, np.newaxis]
        scores -= unusual
        times, heights = peaks_of(scores.max(axis=0), self.step, self.settings.apart * self.length)
        steps = np.round(times / self.step).astype(np.intp)
        nearby = np.max([scores.take(steps + k, 1, mode="clip") for k in (-2, -1, 0, 1, 2)], axis=0)
        likelihood = np.exp(scores[:, steps] - heights)
        speeds = np.exp(logs @ likelihood / likelihood.sum(axis=0))
        return Occurrences(times, heights, speeds), (nearby + unusual).T

    def occurrences(self, raster: Raster) -> Occurrences:
        return self.peaks(self.trains(raster), raster.span).above(self.threshold)

    def middles(self, found: Occurrences) -> Times:
        """Of the windows: members × occurrences."""
        return found.times + self.lags[:, np.newaxis] / found.speeds

    def counts(self, raster: Raster, found: Occurrences) -> Indices:
        """The spikes that count: members × occurrences."""
        middles, halves = self.middles(found), self.widths[:, np.newaxis] / 2
        counts = raster.count(self.units[:, np.newaxis], middles - halves, middles + halves)
        return np.minimum(counts, self.caps[:, np.newaxis])
