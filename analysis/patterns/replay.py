"""A template's order of cells, compressed or reversed, against shuffles of that order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.patterns.peaks import Values, excess_over
from selfteach.analysis.patterns.raster import Indices, Raster, Times
from selfteach.analysis.patterns.templates import Occurrences, Template

_PIECE = 8192  # slots scanned at a time, so that the scores stay in the processor's cache


class Replays(NamedTuple):
    found: Occurrences
    p: Values  # of each
    by_chance: float  # the mean number that a shuffled order has
    statistics: Values  # the summed score of the real order's replays, then of each shuffle's


def cells_in(template: Template, raster: Raster, found: Occurrences) -> Indices:
    """How many members fired within two SDs of their time in each replay."""
    middles, halves = template.middles(found), [2 * _jitter(template, s) for s in found.speeds]
    counts = raster.count(template.units[:, np.newaxis], middles - halves, middles + halves)
    return (counts > 0).sum(axis=0)


def _jitter(template: Template, speed: float) -> float:
    """The SD of a spike's time, which also covers the error of the nearest speed tried."""
    settings = template.settings
    unscaled = max(template.width / 4, template.length / (2 * settings.replay_speeds))
    return max(unscaled / abs(speed), settings.replay_jitter)


def find_replays(
    template: Template, raster: Raster, shuffles: int, rng: np.random.Generator
) -> Replays:
    """Every shuffle is searched just as the real order is, over all times and speeds."""
    settings, trains = template.settings, raster.trains(template.units)
    speeds = np.geomspace(1, settings.most_compression, settings.replay_speeds)
    speeds = speeds[speeds <= max(template.length / settings.shortest_replay, 1)]
    lags = np.array([template.lags, *(rng.permutation(template.lags) for _ in range(shuffles))])
    slot = template.length / speeds[-1] / 4
    halves = np.ceil(np.tile(template.length / speeds, 2) / (2 * slot)).astype(np.intp)
    signed, margin = np.append(speeds, -speeds), 2 * int(halves.max())
    rates = np.array([len(train) + 1 for train in trains]) / raster.span
    rows = []
    for first in range(0, int(raster.span / slot) + 1, _PIECE):
        start, slots = (first - margin) * slot, min(_PIECE, int(raster.span / slot) + 1 - first)
        best, which, when = _scan(
            template, trains, rates, lags, speeds, start, slot, slots + 2 * margin
        )
        for order, place, p in _outstanding(best, halves[which], settings.replay_level):
            if margin <= place < margin + slots:
                own = order, place
                rows.append((order, start + when[own], best[own], signed[which[own]], p))
    orders, *columns, p = np.reshape(rows, (-1, 5)).T
    found = Occurrences(*columns)
    heights = [found.scores[orders == order] for order in range(len(lags))]
    levels, count, expected = excess_over(heights[0], heights[1:])
    surplus = np.append(0, count - 2 * expected)  # as for any threshold: see `balanced_threshold`
    above = found.scores >= np.append(np.inf, levels)[surplus.argmax()]
    real = np.flatnonzero(above & (orders == 0))
    real = real[np.argsort(found.times[real])]
    by_chance = (above & (orders > 0)).sum() / shuffles
    return Replays(found.only(real), p[real], by_chance, np.array([own.sum() for own in heights]))


def _scan(
    template: Template,
    trains: list[Times],
    rates: Values,
    lags: Times,
    speeds: Values,
    start: float,
    slot: float,
    slots: int,
) -> tuple[NDArray[np.float32], Indices, NDArray[np.float32]]:
    """Orders × slots of time: the best log likelihood ratio, its speed's index and its time."""
    shape = len(lags), slots
    best, which, when = np.zeros(shape, np.float32), np.zeros(shape, np.intp), np.zeros(shape, "f4")
    for index, speed in enumerate(speeds):
        step = _jitter(template, speed)
        shifts = np.round(lags / (speed * step)).astype(np.intp)
        margin, steps = int(np.abs(shifts).max()), int(slots * slot / step)
        times = start + step * np.arange(-margin, steps + margin)
        evidence = _evidence(trains, rates, times, step, template.settings.replay_reliability)
        windows = np.lib.stride_tricks.sliding_window_view(evidence, steps, axis=1)
        for direction, sign in enumerate([1, -1]):
            for order, places in enumerate(margin + sign * shifts):
                score = windows[np.arange(len(trains)), places].sum(axis=0)
                high = np.flatnonzero(score > 0)
                high = high[np.argsort(score[high])]  # so that the best of a slot is written last
                own = (high * (step / slot)).astype(np.intp)
                better = score[high] > best[order, own]
                high, own = high[better], own[better]
                best[order, own], when[order, own] = score[high], high * step
                which[order, own] = index + direction * len(speeds)
    return best, which, when


def _evidence(
    trains: list[Times], rates: Values, times: Times, jitter: float, reliability: float
) -> NDArray[np.float32]:
    """Members × times: the log likelihood ratio that one spike was due then, from the nearest."""
    evidence = np.empty((len(trains), len(times)), np.float32)
    for row, train, rate in zip(evidence, trains, rates, strict=True):
        later = np.searchsorted(train, times)
        away = np.minimum(*(np.abs(train.take(later + k, mode="clip") - times) for k in (-1, 0)))
        density = np.exp(-((np.minimum(away / jitter, 9)) ** 2) / 2) / (np.sqrt(2 * np.pi) * jitter)
        row[:] = np.log(1 - reliability + reliability * density / rate)
    return evidence


def _outstanding(
    best: NDArray[np.float32], halves: Indices, level: float
) -> list[tuple[int, int, float]]:
    """The order, slot and p of each peak that few other orders match while it lasts."""
    allowed = max(int(level * len(best)), 1)
    floor = np.partition(best, -allowed - 1, axis=0)[-allowed - 1]
    found = []
    for order, (row, half) in enumerate(zip(best, halves, strict=True)):
        is_peak = (row > floor) & (row >= np.roll(row, 1)) & (row >= np.roll(row, -1))
        taken, peaks = np.zeros(len(row), bool), np.flatnonzero(is_peak)
        for place in peaks[np.argsort(-row[peaks])].tolist():
            span = slice(max(place - half[place], 0), place + half[place] + 1)
            if taken[span].any() or floor[span].max() >= row[place] or row[span].max() > row[place]:
                continue
            matched = int((best[:, span].max(axis=1) >= row[place]).sum())
            if matched <= allowed:
                taken[span] = True
                found.append((order, place, matched / len(best)))
    return found
