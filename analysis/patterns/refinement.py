"""From rough times of a pattern to its members and their lags, and back to better times."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.patterns.raster import Raster, Times
from selfteach.analysis.patterns.templates import LEAST_MEMBERS, Peaks, Template, excess_over

LEAST_OCCURRENCES, MOST_OCCURRENCES, MOST_SPIKES = 5, 1000, 1_000_000
# The steps of an event-aligned profile, and the widths of window, in steps, that are tried on it.
LAGS, WIDTHS = 128, (2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
SHORTEST_REACH = 0.04
# The log likelihood ratio that makes a unit a member in each round, beyond the logarithm of the
# number of units. It rises as the times sharpen.
BARS = (1, 1, 2, 3, 5, 7, 8, 8)
AMPLE = 200  # pattern lengths: a shorter recording cannot give that much evidence


class Refined(NamedTuple):
    template: Template
    times: Times  # of its clearest occurrences
    evidence: float  # the members' log likelihood ratios, beyond the bar


def refine(
    raster: Raster, times: Times, length: float, longest: float, rng: np.random.Generator
) -> Refined | None:
    """None if the pattern dissolves. `length` is a first guess, which may grow to `longest`."""
    counted = np.ones((len(times), raster.size), bool)
    for bar in np.log(raster.size) + BARS:
        reach = np.clip(length, SHORTEST_REACH, max(longest / 2, SHORTEST_REACH))
        most = min(MOST_OCCURRENCES, 1 + int(MOST_SPIKES / (2 * reach * raster.rate)))
        sample = rng.permutation(len(times))[:most]
        eased = bar * np.clip(np.log(raster.span / reach) / np.log(AMPLE), 0.3, 1) ** 1.5
        template, evidence = _members(raster, times[sample], counted[sample], reach, eased)
        if len(template.units) < LEAST_MEMBERS:
            return None
        trains, length = raster.trains(template.units), template.length
        peaks = template.peaks(trains, raster.span)
        if len(peaks.times) < LEAST_OCCURRENCES:
            return None
        shifted = [train + rng.uniform(-3, 3) * length for train in trains]
        threshold = _clearest_threshold(peaks, template.peaks(shifted, raster.span))
        # A member is judged on the occurrences that the others find, or it would confirm itself.
        usual = template.weights * template.reliability
        times, scores = peaks.above(threshold - usual.max())
        counted = np.repeat(scores[:, np.newaxis] >= threshold, raster.size, axis=1)
        fired = template.fired(raster, times)
        without_own = scores[:, np.newaxis] - fired * template.weights + usual
        counted[:, template.units] = without_own >= threshold
        kind = _of_one_kind(fired, scores, threshold)
        counted[~kind] = False
    # Patterns that share many members set off each other's templates, at lower scores.
    falling = np.argsort(-scores)[: (scores >= threshold).sum()]
    threshold = float(scores[falling[np.cumsum(2 * kind[falling] - 1).argmax()]])
    final = dataclasses.replace(template, threshold=threshold)
    return Refined(final, peaks.above(threshold).times, evidence)


def _of_one_kind(fired: NDArray[np.bool_], scores: Times, threshold: float) -> NDArray[np.bool_]:
    """While two sets of members fire in different occurrences, those with the higher scores."""
    kind = np.ones(len(fired), bool)
    while (clear := kind & (scores >= threshold)).sum() >= 4 * LEAST_OCCURRENCES:
        standard = (fired - fired[clear].mean(axis=0)) / fired[clear].std(axis=0).clip(0.1)
        _, values, axes = np.linalg.svd(standard[clear], full_matrices=False)
        by_chance = np.sqrt(standard[clear].shape).sum()  # the edge of Marchenko and Pastur's law
        if values[0] < 1.15 * by_chance:
            break
        side = standard @ axes[0] > 0
        kind &= side if scores[clear & side].mean() > scores[clear & ~side].mean() else ~side
    return kind


def _clearest_threshold(real: Peaks, chance: Peaks) -> float:
    """The one whose peaks give an average with the highest ratio of signal to noise."""
    levels, count, expected = excess_over(real, [chance])
    best = ((count - expected) / np.sqrt(count)).argmax()
    return float(levels[max(best, LEAST_OCCURRENCES - 1)])


def _members(
    raster: Raster, times: Times, counted: NDArray[np.bool_], reach: float, bar: float
) -> tuple[Template, float]:
    """Each unit's best window, judged on the `times` that are `counted` for it."""
    # Steps come from a fixed ladder, so that the raster computes each chance level once.
    step = 2 ** (np.ceil(2 * np.log2(2 * reach / LAGS)) / 2)
    reach = step * LAGS / 2
    event, spike = raster.around(times, reach)
    kept = counted[event, raster.units[spike]]
    event, spike = event[kept], spike[kept]
    opens = (raster.times[spike] - times[event] + reach) / step
    waits, rows = raster.waits[spike] / step, raster.units[spike] * (LAGS + 2)

    def tally(steps: Times) -> NDArray[np.intp]:
        cells = rows + np.minimum(np.ceil(steps), LAGS + 1).astype(np.intp)
        return np.bincount(cells, minlength=raster.size * (LAGS + 2)).reshape(raster.size, -1)

    gains, events, options = tally(opens), counted.sum(axis=0), []
    for width in WIDTHS:
        # A spike counts until its unit's next, so a window with several counts once.
        hits = np.cumsum(gains - tally(opens + np.minimum(waits, width)), axis=1)[:, width:-1]
        options.append(_best_window(hits, events, width, raster.chance(width * step)))
    table = np.array(options)
    evidence, lags, widths, weights, share = table[table[:, 0].argmax(0), :, range(raster.size)].T
    units = np.flatnonzero(evidence > bar)
    template = Template(np.arange(raster.size), step * lags, step * widths, weights, share)
    template = template.only(units)
    return template.centred() if len(units) else template, float((evidence[units] - bar).sum())


def _best_window(
    hits: NDArray[np.intp], events: NDArray[np.intp], width: int, chance: NDArray[np.float64]
) -> list[NDArray[np.float64]]:
    """`hits` counts, by unit and by a window's start, the events with a spike in that window."""
    from scipy.special import logit, rel_entr

    first, last = hits.argmax(axis=1), hits.shape[1] - 1 - hits[:, ::-1].argmax(axis=1)
    start = np.where(last - first <= width, (first + last) / 2, first)
    # A unit that is busy all around the events, as when its rate drifts, gains nothing by that.
    third = hits.shape[1] // 3
    nearby = np.partition(hits, third, axis=1)[:, third] / np.maximum(events, 1)
    chance = np.maximum(chance, nearby).clip(1e-4, 1 - 1e-4)
    share = np.maximum((hits.max(axis=1) + chance) / (events + 1), chance)
    ratio = events * (rel_entr(share, chance) + rel_entr(1 - share, 1 - chance))
    places = np.log(WIDTHS[-1] / width) / 2  # a narrow window has more places to be lucky in
    widths = np.full(len(hits), float(width))
    return [ratio - places, start + width / 2, widths, logit(share) - logit(chance), share]
