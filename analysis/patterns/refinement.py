"""From rough times of a pattern to its members and their lags, and back to better times."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.raster import Raster, Times
from selfteach.analysis.patterns.templates import Peaks, Template, excess_over


class Refined(NamedTuple):
    template: Template
    times: Times  # of its clearest occurrences
    evidence: float  # the members' log likelihood ratios, beyond the bar


def refine(
    raster: Raster,
    times: Times,
    length: float,
    longest: float,
    settings: FitSettings,
    rng: np.random.Generator,
) -> Refined | None:
    """None if the pattern dissolves. `length` is a first guess, which may grow to `longest`."""
    counted = np.ones((len(times), raster.size), bool)
    shortest, shift = settings.shortest_reach, settings.refining_shift
    for bar in np.log(raster.size) + settings.member_evidence:
        reach = np.clip(length, shortest, max(longest / 2, shortest))
        affordable = 1 + int(settings.most_spikes / (2 * reach * raster.rate))
        sample = rng.permutation(len(times))[: min(settings.most_occurrences, affordable)]
        ampleness = np.log(raster.span / reach) / np.log(settings.ample_lengths)
        eased = bar * np.clip(ampleness, settings.least_easing, 1) ** settings.easing_power
        template, evidence = _members(
            raster, times[sample], counted[sample], reach, eased, settings
        )
        if len(template.units) < settings.least_members:
            return None
        trains, length = raster.trains(template.units), template.length
        peaks = template.peaks(trains, raster.span)
        if len(peaks.times) < settings.least_occurrences:
            return None
        shifted = [train + rng.uniform(-shift, shift) * length for train in trains]
        threshold = _clearest_threshold(peaks, template.peaks(shifted, raster.span), settings)
        # A member is judged on the occurrences that the others find, or it would confirm itself.
        usual = template.weights * template.reliability
        times, scores = peaks.above(threshold - usual.max())
        counted = np.repeat(scores[:, np.newaxis] >= threshold, raster.size, axis=1)
        fired = template.fired(raster, times)
        without_own = scores[:, np.newaxis] - fired * template.weights + usual
        counted[:, template.units] = without_own >= threshold
        kind = _of_one_kind(fired, scores, threshold, settings)
        counted[~kind] = False
    # Patterns that share many members set off each other's templates, at lower scores.
    falling = np.argsort(-scores)[: (scores >= threshold).sum()]
    threshold = float(scores[falling[np.cumsum(2 * kind[falling] - 1).argmax()]])
    final = dataclasses.replace(template, threshold=threshold)
    return Refined(final, peaks.above(threshold).times, evidence)


def _of_one_kind(
    fired: NDArray[np.bool_], scores: Times, threshold: float, settings: FitSettings
) -> NDArray[np.bool_]:
    """While two sets of members fire in different occurrences, those with the higher scores."""
    kind = np.ones(len(fired), bool)
    while (clear := kind & (scores >= threshold)).sum() >= settings.least_to_split:
        spread = fired[clear].std(axis=0).clip(settings.least_firing_sd)
        standard = (fired - fired[clear].mean(axis=0)) / spread
        _, values, axes = np.linalg.svd(standard[clear], full_matrices=False)
        by_chance = np.sqrt(standard[clear].shape).sum()  # the edge of Marchenko and Pastur's law
        if values[0] < settings.split_margin * by_chance:
            break
        side = standard @ axes[0] > 0
        kind &= side if scores[clear & side].mean() > scores[clear & ~side].mean() else ~side
    return kind


def _clearest_threshold(real: Peaks, chance: Peaks, settings: FitSettings) -> float:
    """The one whose peaks give an average with the highest ratio of signal to noise."""
    levels, count, expected = excess_over(real, [chance])
    best = ((count - expected) / np.sqrt(count)).argmax()
    return float(levels[max(best, settings.least_occurrences - 1)])


def _members(
    raster: Raster,
    times: Times,
    counted: NDArray[np.bool_],
    reach: float,
    bar: float,
    settings: FitSettings,
) -> tuple[Template, float]:
    """Each unit's best window, judged on the `times` that are `counted` for it."""
    lag_steps = settings.lag_steps
    # Steps are powers of √2, so that the raster computes each chance level once.
    step = 2 ** (np.ceil(2 * np.log2(2 * reach / lag_steps)) / 2)
    reach = step * lag_steps / 2
    event, spike = raster.around(times, reach)
    kept = counted[event, raster.units[spike]]
    event, spike = event[kept], spike[kept]
    opens = (raster.times[spike] - times[event] + reach) / step
    waits, rows = raster.waits[spike] / step, raster.units[spike] * (lag_steps + 2)

    def tally(steps: Times) -> NDArray[np.intp]:
        cells = rows + np.minimum(np.ceil(steps), lag_steps + 1).astype(np.intp)
        return np.bincount(cells, minlength=raster.size * (lag_steps + 2)).reshape(raster.size, -1)

    gains, events, options = tally(opens), counted.sum(axis=0), []
    for width in settings.window_widths:
        # A spike counts until its unit's next, so a window with several counts once.
        hits = np.cumsum(gains - tally(opens + np.minimum(waits, width)), axis=1)[:, width:-1]
        options.append(_best_window(hits, events, width, raster.chance(width * step), settings))
    table = np.array(options)
    evidence, lags, widths, weights, share = table[table[:, 0].argmax(0), :, range(raster.size)].T
    units = np.flatnonzero(evidence > bar)
    template = Template(
        np.arange(raster.size), step * lags, step * widths, weights, share, settings
    )
    template = template.only(units)
    return template.centred() if len(units) else template, float((evidence[units] - bar).sum())


def _best_window(
    hits: NDArray[np.intp],
    events: NDArray[np.intp],
    width: int,
    chance: NDArray[np.float64],
    settings: FitSettings,
) -> list[NDArray[np.float64]]:
    """`hits` counts, by unit and by a window's start, the events with a spike in that window."""
    from scipy.special import logit, rel_entr

    first, last = hits.argmax(axis=1), hits.shape[1] - 1 - hits[:, ::-1].argmax(axis=1)
    start = np.where(last - first <= width, (first + last) / 2, first)
    # A unit that is busy all around the events, as when its rate drifts, gains nothing by that.
    rank = hits.shape[1] // settings.background_divisor
    nearby = np.partition(hits, rank, axis=1)[:, rank] / np.maximum(events, 1)
    chance = np.maximum(chance, nearby).clip(settings.least_chance, 1 - settings.least_chance)
    share = np.maximum((hits.max(axis=1) + chance) / (events + 1), chance)
    ratio = events * (rel_entr(share, chance) + rel_entr(1 - share, 1 - chance))
    places = np.log(max(settings.window_widths) / width) * settings.narrow_penalty
    widths = np.full(len(hits), float(width))
    return [ratio - places, start + width / 2, widths, logit(share) - logit(chance), share]
