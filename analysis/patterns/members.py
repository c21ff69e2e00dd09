"""Which cells take part in a pattern, and when, given the times and speeds of its occurrences."""

import dataclasses
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.peaks import Values, weighted_quantile
from selfteach.analysis.patterns.raster import Indices, Raster, Times
from selfteach.analysis.patterns.templates import Occurrences, Template

_TINY = 1e-9  # stands for 0 in a ratio or a logarithm
_CAPS = np.array([1, 2, 3, 4, 6, 8, 12, 16])  # those tried, in spikes or in strides of them
_WEIGHTS = np.outer([-1, 1], np.geomspace(0.05, 7, 40)).ravel()  # likewise


class Membership(NamedTuple):
    template: Template
    evidence: Values  # each member's log likelihood ratio, over all occurrences
    during: Values  # the mean of its spikes that count in an occurrence


class Sample(NamedTuple):
    """The occurrences on which units are judged. The arrays are units × occurrences.

    A member would confirm itself, so it has only those that the others find, at their times.
    """

    found: Occurrences
    counted: NDArray[np.bool_]
    delays: Times  # from `found.times`
    template: Template | None = None  # that found them

    @classmethod
    def of(cls, found: Occurrences, size: int) -> "Sample":
        shape = size, len(found.times)
        return cls(found, np.ones(shape, bool), np.zeros(shape))


class _Windows(NamedTuple):
    """A unit may have several, of which one at most is kept."""

    units: Indices
    lags: Times
    widths: Times
    shared_gains: Values  # what a change that nearly all cells share would explain


def find_members(
    raster: Raster,
    sample: Sample,
    reach: float,
    bar: float,
    settings: FitSettings,
    rng: np.random.Generator,
) -> Membership | None:
    """None if too few units have evidence above `bar`, within `reach` of the occurrences."""
    windows = _promising(raster, sample, reach, bar, settings)
    if len(np.unique(windows.units)) < settings.least_members:
        return None
    during, counted = _counts_during(raster, sample, windows)
    usually = _counts_nearby(raster, sample.found.times, windows, reach, settings, rng)
    template, evidence, usual, offsets = _weighed(windows, during, counted, usually, settings)
    evidence -= _surprise(windows.lags, windows.widths, reach, sample.template)
    # A wider window is safer, and is taken if it has nearly as much evidence.
    best = np.argsort(-evidence * windows.widths**settings.wider_power)
    best = best[evidence[best] > bar / 2]
    best = best[np.unique(raster.neurons(windows.units[best]), return_index=True)[1]]
    best = best[
        evidence[best] > (_adapted(bar, evidence[best], settings) if sample.template else bar)
    ]
    if len(best) >= settings.least_members and template.rising[best].any():
        best = best[_core(template.only(best), evidence[best])]
    if len(best) < settings.least_members or not template.rising[best].any():
        return None
    best = best[np.argsort(windows.lags[best], kind="stable")]
    template = dataclasses.replace(template.only(best), offset=float(offsets[best].sum()))
    return Membership(template.centred(), evidence[best], usual[best])


def _adapted(bar: float, evidence: Values, settings: FitSettings) -> float:
    """Of many faint members, `bar` would lose half. Among clear ones, more can be asked."""
    falling = np.sort(evidence)[::-1]
    # As in Benjamini and Hochberg's rule, the k-th strongest needs log k less.
    ranks = np.arange(1, len(falling) + 1)
    count = ranks[falling > bar - np.log(ranks)].max(initial=0)
    if count < settings.many_members:
        return bar
    typical = float(np.median(falling[:count]))
    raised = np.clip(settings.clear_share * typical, bar, 2 * bar)
    return float(min(settings.faint_share * typical, raised))


def _surprise(lags: Times, widths: Times, reach: float, earlier: Template | None) -> Values:
    """Evidence taken off a window: for each place that it could have had, and for being unusual."""
    if earlier is None:
        return np.log(np.maximum(reach / widths, 1))
    places = np.log(np.maximum(earlier.length / widths, 1))
    odd_width = (np.log(widths / earlier.width) / earlier.settings.width_spread) ** 2 / 2
    early, late = (weighted_quantile(earlier.lags, earlier.strengths, q) for q in (0.25, 0.75))
    beyond = (np.abs(lags - (early + late) / 2) - (late - early)) / earlier.width
    most = earlier.settings.most_surprise
    return places + np.minimum(odd_width, most) + most * beyond.clip(0, 1)


def _promising(
    raster: Raster,
    sample: Sample,
    reach: float,
    bar: float,
    settings: FitSettings,
) -> _Windows:
    """Each unit's best fall and its best narrow, middling and wide rise, by Poisson's law."""
    steps, widths = settings.lag_bins, np.array(settings.window_bins)
    step = 2 * reach / steps
    seen, expected = (
        np.pad(np.cumsum(counts, axis=1), [(0, 0), (1, 0)])
        for counts in _histograms(raster, sample, reach, settings)
    )
    starts = [np.arange(0, steps - width + 1, max(width // 8, 1)) for width in widths]
    first, size = np.concatenate(starts), np.repeat(widths, list(map(len, starts)))
    count, chance = (sums[:, first + size] - sums[:, first] + 0.1 for sums in (seen, expected))
    gains = count / chance
    ratio = count * np.log(gains) - count + chance
    lags = (first + size / 2) * step - reach
    ratio -= _surprise(lags, size * step, reach, sample.template).astype(np.float32)
    thirds = 3 * np.searchsorted(widths, size) // len(widths)
    kinds = [gains < settings.most_falling_gain, *((gains > 1) & (thirds == k) for k in range(3))]
    ratios = ratio * np.array(kinds)
    kind, units = np.nonzero(ratios.max(axis=2) > bar * (0.5 if sample.template else 0.9))
    chosen = ratios[kind, units].argmax(axis=1)
    middles, sizes = first[chosen] + size[chosen] / 2, size[chosen]

    # As in the surrogates, the population's rate counts only over a span with enough spikes.
    slow = max(settings.slow_seconds, settings.slow_spikes / raster.rate) / step
    left, right = (
        np.round(middles + side * np.maximum(sizes, slow)).clip(0, steps).astype(np.intp)
        for side in (-0.5, 0.5)
    )
    count, chance = (sums[:, right] - sums[:, left] + 1 for sums in (seen, expected))
    low, high = np.sort(count / chance, axis=0)[[raster.size // 4, -1 - raster.size // 4]]
    shared = np.where(kind > 0, np.maximum(low, 1), np.minimum(high, 1))
    return _Windows(units, middles * step - reach, sizes * step, shared)


def _histograms(
    raster: Raster,
    sample: Sample,
    reach: float,
    settings: FitSettings,
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Units × lags, at the template's speed: their spikes, and those due to their usual rate."""
    ((times, _, speeds), counted, delays, _), steps = sample, settings.lag_bins
    event, spike = raster.around(times, reach / speeds)
    units = raster.units[spike]
    pair = units * len(times) + event
    lags = (raster.times[spike] - (times + delays).ravel()[pair]) * speeds[event]
    totals = np.bincount(pair, minlength=counted.size).reshape(counted.shape) * counted
    # One long burst must not place a window.
    ample = 1 + 2 * totals.sum(axis=1, keepdims=True) / counted.sum(axis=1, keepdims=True).clip(1)
    shares = counted * np.minimum(ample / totals.clip(1), 1) * speeds
    bins = ((lags / reach + 1) * steps / 2).astype(np.intp).clip(0, steps - 1)
    weights = shares.ravel()[pair] * (np.abs(lags) < reach)
    seen = np.bincount(units * steps + bins, weights, raster.size * steps)

    some = times[:: -(-len(times) // settings.rate_samples)]
    ends = (some + np.array([[-reach], [reach]]) * settings.nearby_reaches).clip(0, raster.span)
    rates = raster.count(np.arange(raster.size)[:, np.newaxis], *ends).sum(axis=1)
    rates = rates / (ends[1] - ends[0]).sum()
    moments = times + ((np.arange(steps) + 0.5) * 2 / steps - 1)[:, np.newaxis] * reach / speeds
    stretch = raster.stretch_of(times)
    observed = (moments >= raster.edges[stretch]) & (moments < raster.edges[stretch + 1])
    exposure = counted.astype(np.float32) @ observed.T.astype(np.float32) * 2 * reach / steps
    expected = exposure * rates[:, np.newaxis]
    return seen.reshape(-1, steps).astype(np.float32), expected.astype(np.float32)


def _counts_during(
    raster: Raster, sample: Sample, windows: _Windows
) -> tuple[Indices, NDArray[np.bool_]]:
    """Windows × occurrences, and whether each counts: it must lie mostly within one stretch."""
    found = sample.found
    middles = (
        found.times + sample.delays[windows.units] + windows.lags[:, np.newaxis] / found.speeds
    )
    halves, stretch = windows.widths[:, np.newaxis] / 2, raster.stretch_of(found.times)
    room = np.minimum(middles - raster.edges[stretch], raster.edges[stretch + 1] - middles)
    counts = raster.count(windows.units[:, np.newaxis], middles - halves, middles + halves)
    return counts, sample.counted[windows.units] & (room > halves / 2)


def _counts_nearby(
    raster: Raster,
    times: Times,
    windows: _Windows,
    reach: float,
    settings: FitSettings,
    rng: np.random.Generator,
) -> Indices:
    """In windows at random times near the occurrences, so in the same state of the animal."""
    fewest, most = settings.background_samples
    moments = np.resize(times, min(max(5 * len(times), fewest), most))
    moments = moments + rng.uniform(-reach, reach, len(moments)) * settings.nearby_reaches
    halves = (windows.widths * windows.shared_gains)[:, np.newaxis] / 2
    middles = np.sort(moments % raster.span).clip(halves, raster.span - halves)
    return raster.count(windows.units[:, np.newaxis], middles - halves, middles + halves)


@cache
def _tilts() -> tuple[Values, Values]:
    """What counts of each number of spikes under each cap, and its factor under each weight."""
    capped = np.minimum(np.arange(_CAPS[-1] + 1)[:, np.newaxis], _CAPS)
    return capped.astype(float), np.exp(capped[:, :, np.newaxis] * _WEIGHTS)


def _weighed(
    windows: _Windows,
    during: Indices,
    counted: NDArray[np.bool_],
    usually: Indices,
    settings: FitSettings,
) -> tuple[Template, Values, Values, Values]:
    """The weight and cap of greatest likelihood, with each window's evidence, mean and offset.

    In an occurrence, a count c is exp(weight × min(c, cap)) times as likely as usually, up to a
    constant. The usual counts are measured, so a cell that often bursts gains little by a burst.
    """
    from scipy.special import gammaln

    events, rows = counted.sum(axis=1), np.arange(len(during))
    mean, usual_mean = (during * counted).sum(axis=1) / events.clip(1), usually.mean(axis=1)
    strides = np.ceil(np.maximum(mean, usual_mean) / settings.counted_spikes).clip(1).astype(int)
    levels = np.arange(_CAPS[-1] + 1)

    def tally(counts: Indices, weights: NDArray[np.bool_] | None) -> Values:
        level = np.minimum(counts // strides[:, np.newaxis], levels[-1])
        cells = (level + len(levels) * rows[:, np.newaxis]).ravel()
        flat = None if weights is None else weights.ravel()
        return (
            np.bincount(cells, flat, len(rows) * len(levels)).reshape(len(rows), -1).astype(float)
        )

    rate = ((usual_mean + 1 / usually.shape[1]) / strides)[:, np.newaxis]
    poisson = np.exp(levels * np.log(rate) - rate - gammaln(levels + 1))
    chance = tally(usually, None) + poisson * usually.shape[1] / 10  # which fills in rare counts
    chance /= chance.sum(axis=1, keepdims=True)
    capped, factors = _tilts()
    sums = (tally(during, counted) + chance) @ capped  # with one usual count, against certainty
    normalisers = np.log(np.tensordot(chance, factors, 1))
    ratios = sums[:, :, np.newaxis] * _WEIGHTS - (events + 1)[:, None, None] * normalisers
    # The usual counts cannot show that anything is much rarer than one in their number.
    ratios[_CAPS[:, np.newaxis] * _WEIGHTS - normalisers > settings.most_evidence] = -1
    # A cap below the usual count in an occurrence would let a few stray spikes pass for it.
    is_ample = (settings.least_cap * mean / strides)[:, np.newaxis] <= _CAPS
    by_cap = np.where(is_ample, ratios.max(axis=2), -1)
    cap = (by_cap >= by_cap.max(axis=1, keepdims=True) * settings.cap_share - _TINY).argmax(axis=1)
    weight = ratios[rows, cap].argmax(axis=1)
    weights, gains = _WEIGHTS[weight], mean / usual_mean.clip(_TINY)
    # A cell that is silent most of the time cannot fall silent.
    falls = (gains < settings.most_falling_gain) & (chance[:, 0] < 0.5)
    evidence = by_cap[rows, cap].clip(0) * np.where(weights > 0, gains > 1, falls)
    template = Template(
        *windows[:3],
        weights / strides,
        _CAPS[cap] * strides,
        (mean + 1 / events.clip(1)) / (usual_mean / windows.shared_gains + 1 / events.clip(1)),
        ((during > 0) & counted).sum(axis=1) / events.clip(1),
        (chance @ capped)[rows, cap] * strides,
        settings,
    )
    offsets = normalisers[rows, cap, weight] - template.weights * template.usual
    return template, evidence, sums[rows, cap] / (events + 1) * strides, offsets


def _core(template: Template, evidence: Values) -> NDArray[np.bool_]:
    """Without the members that only loosely precede or follow the others."""
    settings = template.settings
    typical = weighted_quantile(evidence, evidence, 0.5)
    typical = min(typical, np.sort(evidence)[-settings.least_members])  # one cell may have most
    width = weighted_quantile(template.widths, evidence, 0.5)
    firm = evidence / np.maximum(template.widths / width, 1) >= settings.firm_share * typical
    first = (template.lags - template.widths / 2)[firm].min()
    last = (template.lags + template.widths / 2)[firm].max()
    # Among very narrow windows, a wider one is not loose if it is still brief beside the pattern.
    brief = (template.widths < (last - first) / 2) & (evidence >= settings.firm_share * typical)
    near = np.abs(template.lags - (first + last) / 2) < last - first
    return firm | (brief & near) | ((template.lags > first) & (template.lags < last))
