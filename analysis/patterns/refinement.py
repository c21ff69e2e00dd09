"""From rough times of a pattern to its members and their lags, and back to better times."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.members import Sample, find_members
from selfteach.analysis.patterns.peaks import Values, clearest_threshold, is_near
from selfteach.analysis.patterns.raster import Indices, Raster, Times
from selfteach.analysis.patterns.surrogates import dithered
from selfteach.analysis.patterns.templates import Occurrences, Template


class Refined(NamedTuple):
    template: Template
    found: Occurrences  # the clearest
    evidence: float  # the members' log likelihood ratios, beyond the bar
    typical: float  # the median score of those that the network marked
    tethered: bool

    @property
    def clarity(self) -> float:
        """The evidence of one occurrence. If they are few, it may be luck, and is discounted."""
        return self.evidence / (len(self.found.times) + self.template.settings.clarity_discount)


def refine(
    raster: Raster,
    found: Occurrences,
    length: float,
    longest: float,
    settings: FitSettings,
    rng: np.random.Generator,
    tethered: bool = False,
) -> Refined | None:
    """None if the pattern dissolves. `length` is a first guess, which may grow to `longest`.

    If `tethered`, it learns from few occurrences beyond those first `found`.
    """
    if not len(found.times):
        return None
    turns, spread, anchors = list(settings.turn_evidence), settings.first_spread, found.times
    reach = least_reach = _reach(settings.least_reach * length, longest, settings)
    sampled = _sampled(len(anchors), raster, reach, settings, rng)
    sample, share = Sample.of(found.only(sampled), raster.size), len(sampled) / len(anchors)
    while True:
        ampleness = np.log(raster.span / reach) / np.log(settings.ample_lengths)
        easing = np.clip(ampleness, settings.least_easing, 1) ** settings.easing_power
        bar = np.log(raster.size) + turns.pop(0)
        # A tether keeps chance members from taking over, and faint ones help to tell routes apart.
        bar = easing * (bar - tethered * settings.tethered_ease * (2 if turns else 1))
        if not (members := find_members(raster, sample, reach, bar, settings, rng)):
            return None
        template = _exploring(members.template, spread)
        if not (scan := _scan(template, raster, anchors, length, rng)):
            return None
        peaks, threshold, spread = scan.peaks, scan.threshold, scan.spread
        own = peaks.only(scan.is_close) if tethered else peaks
        found, counted, threshold = _judging(template, members.during, own, threshold, raster)
        if not turns:
            final = dataclasses.replace(template, spread=spread, threshold=threshold)
            evidence = float((members.evidence - bar).clip(0).sum()) / share
            return Refined(final, peaks.above(threshold), evidence, scan.typical, tethered)
        if sample.template and _has_settled(sample.template, template):
            turns = turns[-1:]
        reach = max(_reach(template.length, longest, settings), least_reach)
        sampled = _sampled(len(found.times), raster, reach, settings, rng)
        share = len(sampled) / len(found.times)
        sample = _sample(template, found.only(sampled), counted[:, sampled], raster)


class _Scan(NamedTuple):
    peaks: Occurrences
    is_close: NDArray[np.bool_]  # to an anchor, or among the best that are not
    threshold: float
    typical: float
    spread: float


def _scan(
    template: Template, raster: Raster, anchors: Times, length: float, rng: np.random.Generator
) -> _Scan | None:
    """None if the template does not find the `anchors`, the rough times that it began with."""
    settings, trains = template.settings, template.trains(raster)
    peaks, by_speed = template.peaks_by_speed(trains, raster.span)
    if len(peaks.times) < settings.fewest_occurrences:
        return None
    shifted = dithered(trains, raster.span, settings.dithered_lengths * template.length, rng)
    chance = template.peaks(shifted, raster.span).scores
    threshold = clearest_threshold(peaks.scores, chance, settings.fewest_occurrences)
    is_anchored = is_near(peaks.times, anchors, max(length, template.length) / 2)
    confirmed = peaks.scores[is_anchored & (peaks.scores >= threshold)]
    if len(confirmed) < settings.fewest_occurrences:
        return None
    # Commoner and weaker events, such as bursts of all cells, would draw the pattern away.
    typical = float(np.median(confirmed))
    threshold = max(threshold, settings.typical_share * typical)
    best_others = np.sort(peaks.scores[~is_anchored])[-2 * len(confirmed) :]
    is_close = is_anchored | (peaks.scores >= max([typical, *best_others[:1]]))
    spread = _likeliest_spread(template, by_speed[peaks.scores >= threshold])
    return _Scan(peaks, is_close, threshold, typical, spread)


def _judging(
    template: Template, during: Values, peaks: Occurrences, threshold: float, raster: Raster
) -> tuple[Occurrences, NDArray[np.bool_], float]:
    """The peaks that judge the units next, which of them count for each, and a better threshold.

    A peak counts for a member if it would pass had that member fired as it usually does.
    """
    weights, usual = template.weights[:, np.newaxis], during[:, np.newaxis]
    most = np.where(weights > 0, usual, usual - template.caps[:, np.newaxis]) * weights
    found = peaks.above(threshold - max(most.max(), 0))
    counts, clear = template.counts(raster, found), found.scores >= threshold
    counted = np.repeat(clear[np.newaxis], raster.size, axis=0)
    counted[template.units] = found.scores + (usual - counts) * weights >= threshold
    kind = _of_one_kind(counts.T, found.scores, threshold, template.settings)
    # Patterns that share many members set off each other's templates, at lower scores.
    falling = np.argsort(-found.scores)[: clear.sum()]
    threshold = float(found.scores[falling[np.cumsum(2 * kind[falling] - 1).argmax()]])
    used = kind & (clear | counted.any(axis=0))
    return found.only(used), counted[:, used], threshold


def _sample(
    template: Template, found: Occurrences, counted: NDArray[np.bool_], raster: Raster
) -> Sample:
    delays = np.zeros(counted.shape)
    delays[template.units] = _delays_without_each(template, found, raster)
    speeds = found.speeds / np.exp(np.median(np.log(found.speeds)))
    return Sample(found._replace(speeds=speeds), counted, delays, template)


def _reach(length: float, longest: float, settings: FitSettings) -> float:
    return min(max(length, settings.shortest_reach), longest / 2)


def _sampled(
    count: int, raster: Raster, reach: float, settings: FitSettings, rng: np.random.Generator
) -> Indices:
    affordable = 1 + int(settings.most_spikes / (2 * reach * raster.rate))
    return np.sort(rng.permutation(count)[: min(settings.sampled, affordable)])


def _delays_without_each(template: Template, found: Occurrences, raster: Raster) -> Values:
    """Members × occurrences: how much later the other members alone would place each."""
    steps = np.linspace(-1, 1, 9)
    moved = (found._replace(times=found.times + delay) for delay in steps * template.width)
    scores = np.array([template.counts(raster, own) for own in moved]) * template.weights[:, None]
    others = scores.sum(axis=1, keepdims=True) - scores
    likelihoods = np.exp(others - others.max(axis=0))
    return np.tensordot(steps * template.width, likelihoods / likelihoods.sum(axis=0), 1)


def _has_settled(before: Template, now: Template) -> bool:
    """Whether the members, their windows' width and the length have hardly changed."""
    _, old, new = np.intersect1d(before.units, now.units, return_indices=True)
    kept = min(before.strengths[old].sum(), now.strengths[new].sum())
    if not kept:
        return False
    ratios = [now.length / before.length, now.widths[new].mean() / before.widths[old].mean()]
    change = now.settings.settled_change
    return bool(kept > 1 - change / 2 and np.abs(np.log(ratios)).max() < change)


def _exploring(template: Template, spread: float) -> Template:
    """With a speed on either side of 1 at least, or no spread could ever be seen."""
    step = min(template.speed_step, template.settings.coarsest_speeds)
    return dataclasses.replace(template, spread=max(spread, step / 2))


def _likeliest_spread(template: Template, by_speed: Values) -> float:
    """Of a normal distribution of log speeds, from the scores of each occurrence at each speed."""
    if len(template.log_speeds) == 1:
        return 0
    spreads = template.spread * np.array([0.1, 0.4, 0.6, 0.8, 1, 1.25, 1.6])
    priors = np.exp(-((template.log_speeds[:, np.newaxis] / spreads) ** 2) / 2)
    likelihoods = np.exp(by_speed - by_speed.max(axis=1, keepdims=True)) @ (priors / priors.sum(0))
    best = spreads[np.log(likelihoods + 1e-12).sum(axis=0).argmax()]
    return float(min(best, template.settings.most_spread))


def _of_one_kind(
    counts: NDArray[np.intp], scores: Values, threshold: float, settings: FitSettings
) -> NDArray[np.bool_]:
    """While two sets of members fire in different occurrences, those with the higher scores."""
    kind = np.ones(len(counts), bool)
    while (clear := kind & (scores >= threshold)).sum() >= settings.least_to_split:
        spread = counts[clear].std(axis=0).clip(settings.least_firing_sd)
        standard = (counts - counts[clear].mean(axis=0)) / spread
        _, values, axes = np.linalg.svd(standard[clear], full_matrices=False)
        by_chance = np.sqrt(standard[clear].shape).sum()  # the edge of Marchenko and Pastur's law
        if values[0] < settings.split_margin * by_chance:
            break
        side = standard @ axes[0] > 0
        kind &= side if scores[clear & side].mean() > scores[clear & ~side].mean() else ~side
    return kind
