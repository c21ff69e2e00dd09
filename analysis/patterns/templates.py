"""A pattern as a window of time for each of its members, and the search for its occurrences."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.raster import Indices, Raster, Times

ROUNDING = 1e-9  # scores or times that differ by less are equal


class Peaks(NamedTuple):
    times: Times
    scores: NDArray[np.float64]

    def above(self, threshold: float) -> "Peaks":
        return Peaks(*(values[self.scores >= threshold] for values in self))


@dataclass(frozen=True, eq=False)
class Template:
    """A member adds its weight to the score if it fires, however often, within its window."""

    units: Indices
    lags: Times  # of each window's middle, from the pattern's
    widths: Times
    weights: NDArray[np.float64]  # log odds of firing there in an occurrence, over those by chance
    reliability: NDArray[np.float64]  # the share of occurrences in which it does
    settings: FitSettings
    threshold: float = 0

    @property
    def length(self) -> float:
        return float(np.ptp([self.lags - self.widths / 2, self.lags + self.widths / 2]))

    @property
    def step(self) -> float:
        finest = self.length / self.settings.most_steps_per_length
        return max(float(np.median(self.widths)) / self.settings.steps_per_window, finest)

    def centred(self) -> "Template":
        """With its members in order of lag, and time 0 in its middle."""
        first = (self.lags - self.widths / 2).min()
        moved = dataclasses.replace(self, lags=self.lags - first - self.length / 2)
        return moved.only(np.argsort(self.lags, kind="stable"))

    def only(self, members: Indices) -> "Template":
        columns = ("units", "lags", "widths", "weights", "reliability")
        return dataclasses.replace(self, **{name: vars(self)[name][members] for name in columns})

    def score(self, trains: list[Times], span: float) -> NDArray[np.float64]:
        """At each multiple of `step`, less its slow mean. `trains` are the members'."""
        from scipy.ndimage import uniform_filter1d

        step, counts = self.step, np.array(list(map(len, trains)))
        bins = int(span / step) + 1
        opens = np.concatenate(trains) - np.repeat(self.lags + self.widths / 2, counts)
        waits = np.diff(opens, append=np.inf)
        waits[np.cumsum(counts)[np.nonzero(counts)] - 1] = np.inf
        closes = opens + np.minimum(waits, np.repeat(self.widths, counts))
        weights = np.repeat(self.weights, counts)
        gains, losses = (
            np.bincount(np.ceil(times / step).clip(0, bins).astype(np.intp), weights, bins + 1)
            for times in (opens, closes)
        )
        slow = round(self.settings.baseline_lengths * self.length / step)
        score = uniform_filter1d(
            np.cumsum(gains - losses, dtype=float)[:bins], self.settings.smoothing_steps
        )
        return score - uniform_filter1d(score, slow)

    def peaks(self, trains: list[Times], span: float) -> Peaks:
        piece = self.settings.most_score_steps * self.step
        margin = self.settings.baseline_lengths * self.length
        apart = self.settings.peaks_apart * self.length
        if span <= piece:
            return peaks_of(self.score(trains, span), self.step, apart)
        found = []
        for start in np.arange(0, span, piece):
            first, last = max(start - margin, 0), min(start + piece + margin, span)
            parts = [t[slice(*np.searchsorted(t, [first, last]))] - first for t in trains]
            times, scores = peaks_of(self.score(parts, last - first), self.step, apart)
            inside = (times + first >= start) & (times + first < start + piece)
            found.append((times[inside] + first, scores[inside]))
        return Peaks(*map(np.concatenate, zip(*found, strict=True)))

    def occurrences(self, raster: Raster) -> Peaks:
        return self.peaks(raster.trains(self.units), raster.span).above(self.threshold)

    def fired(self, raster: Raster, times: Times) -> NDArray[np.bool_]:
        """Whether each member fired in its window: times × members."""
        windows = zip(raster.trains(self.units), self.lags, self.widths / 2, strict=True)
        return np.transpose(
            [
                np.searchsorted(train, times + lag + half)
                > np.searchsorted(train, times + lag - half)
                for train, lag, half in windows
            ]
        )

    def explained(self, raster: Raster, times: Times) -> NDArray[np.bool_]:
        """Which spikes belong to occurrences at these times."""
        explained = np.zeros(len(raster.times), bool)
        for unit, lag, width in zip(self.units, self.lags, self.widths, strict=True):
            spikes = raster.spikes_of[unit]
            first, last = (
                np.searchsorted(times, raster.times[spikes] - lag + w) for w in (-width, width)
            )
            explained[spikes] = first < last
        return explained

    def residue(self, raster: Raster) -> Raster:
        return raster.keeping(~self.explained(raster, self.occurrences(raster).times))


def apportioned(templates: Sequence[Template], raster: Raster) -> Iterator[Raster]:
    """For each template, the raster without the occurrences where another scores highest."""
    found = [template.occurrences(raster) for template in templates]
    claims, wins = np.zeros(len(raster.times), np.uint8), []
    for template, (times, scores) in zip(templates, found, strict=True):
        beaten = np.zeros(len(times), bool)
        for other, rivals in zip(templates, found, strict=True):
            if other is not template and len(rivals.times):
                nearest = np.searchsorted((rivals.times[1:] + rivals.times[:-1]) / 2, times)
                near = np.abs(rivals.times[nearest] - times) < (template.length + other.length) / 2
                beaten |= near & (rivals.scores[nearest] > scores)
        wins.append(times[~beaten])
        claims += template.explained(raster, wins[-1])
    for template, times in zip(templates, wins, strict=True):
        yield raster.keeping((claims == 0) | template.explained(raster, times))


def peaks_of(signal: NDArray[np.floating], step: float, apart: float) -> Peaks:
    """Those above 0."""
    from scipy.signal import find_peaks

    bins, found = find_peaks(signal, height=ROUNDING, distance=max(apart / step, 1))
    return Peaks(bins * step, found["peak_heights"])


def excess_over(
    real: Peaks, chance: Sequence[Peaks]
) -> tuple[NDArray[np.float64], Indices, NDArray[np.float64]]:
    """The real peaks' heights, falling, and how many real and chance peaks reach each."""
    levels = np.sort(real.scores)[::-1]
    others = np.sort(np.concatenate([peaks.scores for peaks in chance]))
    expected = (len(others) - np.searchsorted(others, levels)) / len(chance)
    return levels, np.arange(1, len(levels) + 1), expected
