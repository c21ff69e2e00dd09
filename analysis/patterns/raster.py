"""Spikes on a clock that starts at 0 and has no gaps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Raster:
    """Spikes in order of time. `edges` are 0, the joins between stretches, and the end."""

    size: int  # the number of units
    units: NDArray[np.integer]
    times: Times
    edges: Times

    @property
    def span(self) -> float:
        return float(self.edges[-1])

    @property
    def rate(self) -> float:
        """Of all units together, and never 0."""
        return max(len(self.times), 1) / self.span

    @cached_property
    def spikes_of(self) -> list[NDArray[np.int32]]:
        order = np.argsort(self.units, kind="stable").astype(np.int32)
        return np.split(order, np.cumsum(np.bincount(self.units, minlength=self.size))[:-1])

    @cached_property
    def waits(self) -> NDArray[np.float32]:
        """From each spike to its unit's next."""
        waits = np.empty(len(self.times), np.float32)
        for spikes in self.spikes_of:
            waits[spikes] = np.diff(self.times[spikes], append=self.span)
        return waits

    @cached_property
    def _chances(self) -> dict[float, NDArray[np.float64]]:
        return {}

    def chance(self, width: float) -> NDArray[np.float64]:
        """For each unit, the share of all windows of this width in which it fires."""
        if width not in self._chances:
            covered = np.bincount(self.units, np.minimum(self.waits, width), self.size)
            self._chances[width] = covered / self.span
        return self._chances[width]

    def trains(self, units: Indices) -> list[Times]:
        return [self.times[self.spikes_of[unit]] for unit in units]

    def stretch_of(self, times: Times) -> Indices:
        return np.searchsorted(self.edges[1:-1], times, "right")

    def around(self, centres: Times, reach: float) -> tuple[Indices, Indices]:
        """Pairs of a centre and a spike within `reach` of it, with no join between them."""
        stretch = self.stretch_of(centres)
        first = np.searchsorted(self.times, np.maximum(centres - reach, self.edges[stretch]))
        last = np.searchsorted(self.times, np.minimum(centres + reach, self.edges[stretch + 1]))
        counts = np.maximum(last - first, 0)
        skipped = np.repeat(first - np.cumsum(counts) + counts, counts)
        return np.repeat(np.arange(len(centres)), counts), np.arange(len(skipped)) + skipped

    def keeping(self, kept: NDArray[np.bool_]) -> "Raster":
        return Raster(self.size, self.units[kept], self.times[kept], self.edges)

    def joined(self, intervals: Times) -> "Raster":
        """The rows of (start, stop), end to end."""
        shifts = intervals[:, 1] - np.cumsum(np.diff(intervals)[:, 0])
        units, times, edges = [], [], [np.zeros(1)]
        for (start, stop), shift in zip(intervals, shifts, strict=True):
            part = slice(*np.searchsorted(self.times, [start, stop]))
            units.append(self.units[part])
            times.append(self.times[part] - shift)
            inside = self.edges[(self.edges > start) & (self.edges < stop)]
            edges.append(np.append(inside, stop) - shift)
        return Raster(self.size, *map(np.concatenate, (units, times, edges)))
