"""Recordings with known sequences in them, on which to test `fit`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Planted(NamedTuple):
    units: NDArray[np.intp]
    seconds: NDArray[np.float64]
    members: list[NDArray[np.intp]]  # of each pattern, in order of firing
    midpoints: list[NDArray[np.float64]]  # of each pattern's occurrences


@dataclass(frozen=True)
class Planting:
    """Poisson neurons, of which a few add one spike to each occurrence. Times are in seconds."""

    units: int = 100
    span: float = 600
    rate: float = 3  # the mean, in Hz
    rate_spread: float = 0.8  # the SD of its logarithm
    patterns: int = 3
    cells: int = 20  # drawn afresh for each pattern, so some are shared
    length: float = 0.2
    occurrences: int = 100
    jitter: float = 0.01  # SD
    lost: float = 0.2
    warp: float = 1  # an occurrence is up to this many times slower or faster
    drift: float = 0  # the depth of a slow change of rate that all cells share

    def draw(self, seed: int) -> Planted:
        rng = np.random.default_rng(seed)
        background = self._background(rng)
        units, seconds, members, midpoints = [background[0]], [background[1]], [], []
        for _ in range(self.patterns):
            cells = rng.choice(self.units, self.cells, replace=False)
            lags = np.sort(rng.uniform(-0.5, 0.5, self.cells)) * self.length
            middles, shape = self._midpoints(rng), (self.occurrences, self.cells)
            stretch = self.warp ** rng.uniform(-1, 1, (self.occurrences, 1))
            times = middles[:, np.newaxis] + stretch * lags + rng.normal(0, self.jitter, shape)
            fired = rng.random(shape) >= self.lost
            units.append(np.broadcast_to(cells, shape)[fired])
            seconds.append(times[fired])
            members.append(cells)
            midpoints.append(middles)
        order = np.argsort(np.concatenate(seconds))
        return Planted(
            np.concatenate(units)[order], np.concatenate(seconds)[order], members, midpoints
        )

    def _background(self, rng: np.random.Generator) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        rates = self.rate * rng.lognormal(-(self.rate_spread**2) / 2, self.rate_spread, self.units)
        units = np.repeat(np.arange(self.units), rng.poisson(rates * self.span * (1 + self.drift)))
        seconds = rng.uniform(0, self.span, len(units))
        waves = [np.sin(2 * np.pi * (seconds / period + rng.random())) for period in (13, 71)]
        kept = rng.random(len(units)) * (1 + self.drift) < 1 + self.drift * np.mean(waves, axis=0)
        return units[kept], seconds[kept]

    def _midpoints(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """A pattern never overlaps itself, but may overlap the others."""
        slot = self.length * self.warp
        slack = np.sort(rng.uniform(0, self.span - slot * self.occurrences, self.occurrences))
        return slack + slot * (np.arange(self.occurrences) + 0.5)
