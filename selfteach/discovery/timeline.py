"""A recording without its gaps, split into time to train on and time to test on."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.peaks import ROUNDING
from selfteach.analysis.patterns.raster import Raster, Times
from selfteach.io.readers.spikes import SpikeTrains


@dataclass(frozen=True)
class Timeline:
    raster: Raster
    shifts: Times  # from the raster's clock to the spikes', in each stretch between gaps
    settings: FitSettings

    @classmethod
    def of(cls, spikes: SpikeTrains, settings: FitSettings) -> "Timeline":
        seconds, waits = spikes.seconds, np.diff(spikes.seconds)
        grid = float(waits[waits > ROUNDING].min(initial=spikes.span))
        breaks = _gaps(waits, settings)
        if spikes.trials:
            breaks |= np.diff(spikes.trials.at(seconds)) > 0
        if spikes.epochs is not None:
            breaks |= np.diff(np.searchsorted(spikes.epochs[:, 0], seconds, "right")) > 0
        firsts = np.flatnonzero(np.append(True, breaks))
        counts = np.diff(firsts, append=len(seconds))
        edges = np.append(0, np.cumsum(seconds[firsts + counts - 1] - seconds[firsts] + grid))
        shifts = seconds[firsts] - grid / 2 - edges[:-1]
        # Times on a coarse grid would coincide too often, so each is spread over its frame.
        times = np.random.default_rng(0).uniform(-grid / 2, grid / 2, len(seconds))
        times += seconds - np.repeat(shifts, counts)
        order = np.argsort(times, kind="stable")
        units = spikes.units.astype(np.int32)[order]
        return cls(Raster(len(spikes.names), units, times[order].clip(0), edges), shifts, settings)

    @classmethod
    def counted_once(cls, spikes: SpikeTrains, settings: FitSettings) -> "Timeline":
        """Of a spike that several clusters hold, the smallest keeps its copy: it is the purest."""
        timeline = cls.of(spikes, settings)
        raster, near = timeline.raster, settings.same_spike
        kept, sources = np.ones(len(raster.times), bool), np.arange(raster.size)
        for group in spikes.shared:
            units = sorted(group.units, key=lambda unit: len(raster.spikes_of[unit]))
            for smaller, larger in itertools.combinations(units, 2):
                held, times = raster.trains(np.array([smaller, larger]))
                copies = np.searchsorted(held, times - near) < np.searchsorted(held, times + near)
                kept[raster.spikes_of[larger][copies]] = False
                if copies.mean() > settings.twin_share:
                    sources[larger] = sources[smaller]
        return replace(timeline, raster=replace(raster.keeping(kept), twin_of=sources))

    def recorded(self, times: Times, anchors: Times | None = None) -> Times:
        """On the spikes' own clock. Each time is kept within the stretch of its anchor."""
        stretch = self.raster.stretch_of(times if anchors is None else anchors)
        edges = self.raster.edges
        return times.clip(edges[stretch], edges[stretch + 1]) + self.shifts[stretch]

    def blocks(self, held_out: bool) -> Times:
        """Rows of (start, stop)."""
        span, blocks = self.raster.span, self.settings.blocks
        chosen = np.isin(range(blocks), self.settings.held_out_blocks) == held_out
        edges = np.linspace(0, span, blocks + 1)
        stops = edges[1:] - max(span - self.settings.most_searched, 0) / blocks
        return np.column_stack([edges[:-1], stops])[chosen]

    def part(self, held_out: bool) -> Raster:
        return self.raster.joined(self.blocks(held_out))

    def searchable(self) -> Raster:
        """All of it, up to the limit."""
        if self.raster.span <= self.settings.most_searched:
            return self.raster
        return self.raster.joined(np.sort(np.vstack([self.blocks(False), self.blocks(True)]), 0))

    def trained_on(self, times: Times) -> NDArray[np.bool_]:
        return np.searchsorted(self.blocks(False).ravel(), times, "right") % 2 == 1


def _gaps(waits: Times, settings: FitSettings) -> NDArray[np.bool_]:
    gaps = np.zeros(len(waits), bool)
    for _ in range(settings.gap_rounds):
        gaps = waits > max(settings.gap_seconds, settings.gap_intervals * waits[~gaps].mean())
    return gaps
