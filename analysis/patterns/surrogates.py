"""Spikes with the rates of the real ones and without their patterns, and the tests on them."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.patterns.raster import Raster
from selfteach.analysis.patterns.templates import ROUNDING, Peaks, Template, excess_over

_LEAST_SD = 1e-6  # keeps z finite where all surrogates score alike


def surrogate_peaks(
    template: Template, raster: Raster, count: int, rng: np.random.Generator
) -> Iterator[Peaks]:
    """Time is rescaled to a constant population rate, and each member's train shifted in it.

    That keeps a train's spike count, its bursts, its own slow changes and the population's rate.
    """
    settings = template.settings
    every = max(settings.slow_spikes, int(settings.slow_seconds * raster.rate))
    knots = np.unique([0, *raster.times[every:-every:every], raster.span])
    ticks = np.linspace(0, raster.span, len(knots))
    trains = [np.interp(train, knots, ticks) for train in raster.trains(template.units)]
    furthest = settings.furthest_shift * template.length
    for _ in range(count):
        shifted = [(train + rng.uniform(-furthest, furthest)) % raster.span for train in trains]
        surrogate = [np.interp(np.sort(train), ticks, knots) for train in shifted]
        yield template.peaks(surrogate, raster.span)


def with_threshold(template: Template, raster: Raster, rng: np.random.Generator) -> Template:
    """A peak is an occurrence if one of its height is more likely real than chance."""
    real = template.peaks(raster.trains(template.units), raster.span)
    chance = surrogate_peaks(template, raster, template.settings.chance_surrogates, rng)
    levels, count, expected = excess_over(real, list(chance))
    if len(levels) < 2:
        return template
    best = (count - 2 * expected)[:-1].argmax()  # real peaks (count - expected), less chance ones
    return dataclasses.replace(template, threshold=float(levels[best : best + 2].mean()))


def chance_occurrences(template: Template, raster: Raster, rng: np.random.Generator) -> float:
    surrogates = surrogate_peaks(template, raster, template.settings.chance_surrogates, rng)
    return float(np.mean([len(peaks.above(template.threshold).times) for peaks in surrogates]))


class Verdicts(NamedTuple):
    z: NDArray[np.float64]  # the real data's, in SDs of the surrogates
    p: NDArray[np.float64]  # corrected for testing them all
    surrogate_z: NDArray[np.float64]  # templates × surrogates


def judge_together(
    templates: Sequence[Template],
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
    null = heights[:, 1:]
    z = (heights - null.mean(axis=1, keepdims=True)) / null.std(axis=1, keepdims=True).clip(
        _LEAST_SD
    )
    return Verdicts(z[:, 0], corrected_p(heights), z[:, 1:])


def corrected_p(statistics: NDArray[np.float64]) -> NDArray[np.float64]:
    """Westfall and Young's maximum over rows. Column 0 is real, and the others are surrogates."""
    # The real value is standardised with the others, so that they stay exchangeable.
    centred = statistics - statistics.mean(axis=1, keepdims=True)
    z = centred / statistics.std(axis=1, keepdims=True).clip(_LEAST_SD)
    highest = z[:, 1:].max(axis=0, initial=-np.inf)
    return (1 + (highest >= z[:, :1] - ROUNDING).sum(axis=1)) / statistics.shape[1]
