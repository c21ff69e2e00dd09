"""The templates of runs in format versions 1 and 2, which `apply` scores as it always did.

They have one speed, and count one spike of each member. Nothing here may change a result.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.peaks import Peaks, balanced_threshold, peaks_of
from selfteach.analysis.patterns.raster import Indices, Raster, Times
from selfteach.analysis.patterns.surrogates import Verdicts, population_clock, verdicts_of


@dataclass(frozen=True, eq=False)
class RigidTemplate:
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

    def only(self, members: Indices) -> "RigidTemplate":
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


def apportioned(templates: Sequence[RigidTemplate], raster: Raster) -> Iterator[Raster]:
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


def surrogate_peaks(
    template: RigidTemplate, raster: Raster, count: int, rng: np.random.Generator
) -> Iterator[Peaks]:
    """Time is rescaled to a constant population rate, and each member's train shifted in it.

    That keeps a train's spike count, its bursts, its own slow changes and the population's rate.
    """
    settings = template.settings
    knots, ticks = population_clock(raster, settings)
    trains = [np.interp(train, knots, ticks) for train in raster.trains(template.units)]
    furthest = settings.furthest_shift * template.length
    for _ in range(count):
        shifted = [(train + rng.uniform(-furthest, furthest)) % raster.span for train in trains]
        surrogate = [np.interp(np.sort(train), ticks, knots) for train in shifted]
        yield template.peaks(surrogate, raster.span)


def with_threshold(
    template: RigidTemplate, raster: Raster, rng: np.random.Generator
) -> RigidTemplate:
    """A peak is an occurrence if one of its height is more likely real than chance."""
    real = template.peaks(raster.trains(template.units), raster.span)
    chance = surrogate_peaks(template, raster, template.settings.chance_surrogates, rng)
    threshold = balanced_threshold(real.scores, [peaks.scores for peaks in chance])
    return template if threshold is None else dataclasses.replace(template, threshold=threshold)


def chance_occurrences(template: RigidTemplate, raster: Raster, rng: np.random.Generator) -> float:
    surrogates = surrogate_peaks(template, raster, template.settings.chance_surrogates, rng)
    return float(np.mean([len(peaks.above(template.threshold).times) for peaks in surrogates]))


def judge_together(
    templates: Sequence[RigidTemplate],
    event_rates: NDArray[np.float64],
    raster: Raster,
    surrogates: int,
    rng: np.random.Generator,
) -> Verdicts:
    """The statistic is the height of as many of the highest peaks as the event rate predicts.

    Each template is tested without the spikes that those before it explain.
    """
    heights = np.zeros((len(templates), 1 + surrogates))
    for row, template, rate in zip(heights, templates, event_rates, strict=True):
        real = template.peaks(raster.trains(template.units), raster.span)
        expected = max(round(rate * raster.span), 1)
        for column, peaks in enumerate([real, *surrogate_peaks(template, raster, surrogates, rng)]):
            row[column] = np.sort(peaks.scores)[-expected:].sum() / expected
        raster = template.residue(raster)
    return verdicts_of(heights, step_down=False)
