"""Spikes with the rates of the real ones and without their patterns, and the tests on them."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.explaining import without
from selfteach.analysis.patterns.peaks import ROUNDING, Values, balanced_threshold
from selfteach.analysis.patterns.raster import Raster, Times
from selfteach.analysis.patterns.templates import Occurrences, Template

_LEAST_SD = 1e-6  # keeps z finite where all surrogates score alike


def population_clock(raster: Raster, settings: FitSettings) -> tuple[Times, Times]:
    """Moments, and their readings on a clock by which the population's rate is constant."""
    every = max(settings.slow_spikes, int(settings.slow_seconds * raster.rate))
    knots = np.unique([0, *raster.times[every:-every:every], raster.span])
    return knots, np.linspace(0, raster.span, len(knots))


def dithered(
    trains: list[Times], span: float, piece: float, rng: np.random.Generator
) -> list[Times]:
    """Time is cut into pieces, and each train is rotated within each piece by its own offset.

    With one offset for a whole train, a few cells would all line up again too often.
    """
    pieces = max(round(span / piece), 1)
    rotated = []
    for train, offsets in zip(trains, rng.random((len(trains), pieces)), strict=True):
        place = train * (pieces / span)
        whole = np.minimum(place.astype(np.intp), pieces - 1)
        place += offsets[whole]
        place -= place >= whole + 1
        rotated.append(np.sort(place) * (span / pieces))
    return rotated


def surrogate_peaks(
    template: Template, raster: Raster, count: int, rng: np.random.Generator
) -> Iterator[Occurrences]:
    """Time is rescaled to a constant population rate, and the members' trains dithered in it.

    That keeps a train's spike count, its bursts, its own slow changes and the population's rate.
    """
    knots, ticks = population_clock(raster, template.settings)
    trains = [np.interp(train, knots, ticks) for train in template.trains(raster)]
    piece = template.settings.dithered_lengths * max(template.length, ticks[1])
    ends = np.cumsum([len(train) for train in trains])[:-1]
    for _ in range(count):
        times = np.interp(np.concatenate(dithered(trains, raster.span, piece, rng)), ticks, knots)
        yield template.peaks(np.split(times, ends), raster.span)


def with_threshold(template: Template, raster: Raster, rng: np.random.Generator) -> Template:
    """A peak is an occurrence if one of its height is more likely real than chance."""
    real = template.peaks(template.trains(raster), raster.span)
    return dataclasses.replace(template, threshold=_balanced(template, real, raster, rng))


def calibrated(
    template: Template, typical: float, raster: Raster, rng: np.random.Generator
) -> Template:
    """Like `with_threshold`, for a template that has a rough one, and a `typical` score.

    Surrogates scatter the pattern's own spikes too, which overstates chance. Without those, they
    lack the bursts that its cells also fire alone, which understates it. So we take the mean.
    """
    real = template.peaks(template.trains(raster), raster.span)
    settings = template.settings
    background = without(template, real.above(template.threshold), raster, rng)
    floor, ample = (typical * share for share in (settings.typical_share, settings.ample_share))
    levels = [max(_balanced(template, real, own, rng), floor) for own in (raster, background)]
    return dataclasses.replace(template, threshold=min(sum(levels) / 2, max(levels[1], ample)))


def _balanced(
    template: Template, real: Occurrences, raster: Raster, rng: np.random.Generator
) -> float:
    chance = surrogate_peaks(template, raster, template.settings.chance_surrogates, rng)
    threshold = balanced_threshold(real.scores, [peaks.scores for peaks in chance])
    return template.threshold if threshold is None else threshold


def chance_occurrences(template: Template, raster: Raster, rng: np.random.Generator) -> float:
    surrogates = surrogate_peaks(template, raster, template.settings.chance_surrogates, rng)
    return float(np.mean([(peaks.scores >= template.threshold).sum() for peaks in surrogates]))


class Verdicts(NamedTuple):
    z: Values  # the real data's, in SDs of the surrogates
    p: Values  # corrected for testing them all
    surrogate_z: Values  # templates × surrogates


def judge_together(
    templates: Sequence[Template],
    event_rates: Values,
    raster: Raster,
    surrogates: int,
    rng: np.random.Generator,
) -> Verdicts:
    """The statistic is the mean score of as many of the highest peaks as the event rate predicts.

    Each template is tested without the occurrences of those before it.
    """
    heights = np.zeros((len(templates), 1 + surrogates))
    for row, template, rate in zip(heights, templates, event_rates, strict=True):
        real = template.peaks(template.trains(raster), raster.span)
        expected = max(int(np.ceil(rate * raster.span)), 2)
        for column, peaks in enumerate([real, *surrogate_peaks(template, raster, surrogates, rng)]):
            row[column] = np.sort(peaks.scores)[-expected:].sum() / expected
        raster = without(template, real.above(template.threshold), raster, rng)
    return verdicts_of(heights)


def verdicts_of(statistics: Values, step_down: bool = True) -> Verdicts:
    """Column 0 is real, and the others are surrogates."""
    null = statistics[:, 1:]
    spread = null.std(axis=1, keepdims=True).clip(_LEAST_SD)
    z = (statistics - null.mean(axis=1, keepdims=True)) / spread
    return Verdicts(z[:, 0], corrected_p(statistics, step_down), z[:, 1:])


def corrected_p(statistics: Values, step_down: bool = True) -> Values:
    """Westfall and Young's maximum: over all rows, or over those that are no more significant."""
    # The real value is standardised with the others, so that they stay exchangeable.
    centred = statistics - statistics.mean(axis=1, keepdims=True)
    z = centred / statistics.std(axis=1, keepdims=True).clip(_LEAST_SD)
    rising = np.argsort(z[:, 0])
    highest = np.maximum.accumulate(z[rising, 1:], axis=0)
    beaten = (highest if step_down else highest[-1:]) >= z[rising, :1] - ROUNDING
    p = (1 + beaten.sum(axis=1)) / statistics.shape[1]
    return np.maximum.accumulate(p[::-1])[::-1][np.argsort(rising)]
