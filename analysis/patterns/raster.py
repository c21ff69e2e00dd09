"""Spikes on a clock that starts at 0 and has no gaps."""

from dataclasses import dataclass, replace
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
    twin_of: Indices | None = None  # for each unit: itself, or another cluster of the same neuron

    @property
    def span(self) -> float:
        return float(self.edges[-1])

    @property
    def rate(self) -> float:
        """Of all units together, and never 0."""
        return max(len(self.times), 1) / self.span

    def neurons(self, units: Indices) -> Indices:
        return units if self.twin_of is None else self.twin_of[units]

    @cached_property
    def spikes_of(self) -> list[NDArray[np.int32]]:
        small = self.units.astype(np.min_scalar_type(self.size))  # which sorts in linear time
        order = np.argsort(small, kind="stable").astype(np.int32)
        return np.split(order, np.cumsum(np.bincount(self.units, minlength=self.size))[:-1])

    @cached_property
    def _by_unit(self) -> Times:
        """The units' trains end to end, each shifted by twice the span."""
        order = np.concatenate(self.spikes_of)
        return self.times[order] + 2 * self.span * self.units[order]

    def count(self, units: Indices, starts: Times, stops: Times) -> Indices:
        """The spikes of each unit between its start and stop. The arguments are broadcast."""
        first, last = (
            np.searchsorted(self._by_unit, ends.clip(0, self.span) + 2 * self.span * units)
            for ends in (starts, stops)
        )
        return last - first

    def trains(self, units: Indices) -> list[Times]:
        return [self.times[self.spikes_of[unit]] for unit in units]

    def stretch_of(self, times: Times) -> Indices:
        return np.searchsorted(self.edges[1:-1], times, "right")

    def around(self, centres: Times, reach: float | Times) -> tuple[Indices, Indices]:
        """Pairs of a centre and a spike within `reach` of it, with no join between them."""
        stretch = self.stretch_of(centres)
        first = np.searchsorted(self.times, np.maximum(centres - reach, self.edges[stretch]))
        last = np.searchsorted(self.times, np.minimum(centres + reach, self.edges[stretch + 1]))
        return ranges(first, last)

    def keeping(self, kept: NDArray[np.bool_]) -> "Raster":
        return replace(self, units=self.units[kept], times=self.times[kept])

    def adding(self, units: Indices, times: Times) -> "Raster":
        every = np.append(self.times, times)
        order = np.argsort(every, kind="stable")
        units = np.append(self.units, units.astype(self.units.dtype))
        return replace(self, units=units[order], times=every[order])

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
        return replace(
            self,
            units=np.concatenate(units),
            times=np.concatenate(times),
            edges=np.concatenate(edges),
        )


def ranges(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """Every index from each `first` up to its `last`, after the number of its range."""
    counts = np.maximum(last - first, 0)
    skipped = np.repeat(first - np.cumsum(counts) + counts, counts)
    return np.repeat(np.arange(len(first)), counts), np.arange(len(skipped)) + skipped
