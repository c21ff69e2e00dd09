"""Which spikes a pattern explains, and what is left for the others."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.patterns.raster import Indices, Raster, Times, ranges
from selfteach.analysis.patterns.templates import Occurrences, Template


def _spans(template: Template, found: Occurrences, span: float) -> Iterator[tuple[Times, Times]]:
    """For each member, the starts and stops of its windows with a margin, without overlaps."""
    halves = template.settings.explained_widths * template.widths / 2
    for middles, half in zip(np.sort(template.middles(found)), halves, strict=True):
        starts, stops = ((middles + side).clip(0, span) for side in (-half, half))
        yield np.maximum(starts, np.append(0, stops[:-1])), stops


def explained(template: Template, found: Occurrences, raster: Raster) -> NDArray[np.bool_]:
    """Which spikes lie in the members' windows."""
    inside = np.zeros(len(raster.times), bool)
    for unit, ends in zip(template.units, _spans(template, found, raster.span), strict=True):
        spikes = raster.spikes_of[unit]
        inside[spikes[ranges(*np.searchsorted(raster.times[spikes], ends))[1]]] = True
    return inside


def without(
    template: Template, found: Occurrences, raster: Raster, rng: np.random.Generator
) -> Raster:
    """As if the occurrences had not happened: each window gets its unit's spikes from nearby.

    Empty windows would be a pattern of their own, of cells that fall silent.
    """
    if not len(found.times):
        return raster
    inside, far = explained(template, found, raster), template.settings.dithered_lengths / 2
    units: list[Indices] = []
    times = []
    for unit, (starts, stops) in zip(
        template.units, _spans(template, found, raster.span), strict=True
    ):
        spikes, widths = raster.spikes_of[unit], stops - starts
        others, cut = raster.times[spikes[~inside[spikes]]], np.append(0, np.cumsum(widths))
        others -= cut[np.searchsorted(starts, others, "right")]  # on a clock without the windows
        sources = starts - cut[:-1] + rng.uniform(-far, far, len(starts)) * template.length
        sources %= np.maximum(raster.span - cut[-1] - widths, template.step)
        window, copied = ranges(*np.searchsorted(others, [sources, sources + widths]))
        times.append(others[copied] - sources[window] + starts[window])
        units.append(np.full(len(copied), unit))
    return raster.keeping(~inside).adding(np.concatenate(units), np.concatenate(times))


def are_rivals(one: Template, other: Template) -> bool:
    """A much faster pattern may well occur within a slow one, and in the same cells."""
    shorter, longer = sorted([one.length, other.length])
    return longer < one.settings.rival_lengths * shorter


def contested(
    templates: Sequence[Template], peaks: Sequence[Occurrences], raster: Raster
) -> list[Occurrences]:
    """Each peak, with its score lowered by the spikes that a likelier occurrence explains."""
    rescored = []
    for template, own in zip(templates, peaks, strict=True):
        middles = template.middles(own)
        lost = np.zeros(middles.shape)
        for other, theirs in zip(templates, peaks, strict=True):
            rivals = theirs.above(other.threshold)
            if other is template or not len(rivals.times) or not are_rivals(template, other):
                continue
            _, mine, its = np.intersect1d(template.units, other.units, return_indices=True)
            for member, twin in zip(mine, its, strict=True):
                if template.rising[member] != other.rising[twin]:
                    continue
                places = rivals.times + other.lags[twin] / rivals.speeds
                order = np.argsort(places)
                between = (places[order[1:]] + places[order[:-1]]) / 2
                nearest = order[np.searchsorted(between, middles[member])]
                reach = (template.widths[member] + other.widths[twin]) / 2
                near = np.abs(places[nearest] - middles[member]) < reach
                likelier = rivals.scores[nearest] - other.offset > own.scores - template.offset
                lost[member] = np.maximum(lost[member], near & likelier)
        counts = template.counts(raster, own) * lost * template.rising[:, np.newaxis]
        rescored.append(own._replace(scores=own.scores - template.weights @ counts))
    return rescored
