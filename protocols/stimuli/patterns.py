"""Frozen spike patterns that recur in Poisson noise (Asabuki's thesis, section 4.4.3)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.stimulus import Clip

Spikes = NDArray[np.int64]


def frozen_pattern(rng: np.random.Generator, steps: int, inputs: int, probability: float) -> Spikes:
    """Rows of (step, input), with a spike in each cell with the given probability."""
    return np.argwhere(rng.random((steps, inputs)) < probability)


@dataclass(frozen=True)
class PatternStream:
    """Gaps and patterns in turn. Times are in steps, and rates are in Hz for each channel."""

    patterns: list[Spikes]
    length: int
    gaps: range
    gap_rates: NDArray[np.float64]
    pattern_rates: NDArray[np.float64]  # of the fresh spikes that are laid over a pattern
    failure: float
    jitter: float

    def __call__(self, rng: np.random.Generator) -> Iterator[Clip]:
        # A stream of its own, so that the order of the patterns is the same at any noise level.
        (noise,) = rng.spawn(1)
        late = np.empty((0, 2), np.int64)
        while True:
            gap = int(rng.integers(self.gaps.start, self.gaps.stop))
            label = int(rng.integers(len(self.patterns)))
            early, spikes = None, self.patterns[label]
            if self.failure:
                spikes = spikes[noise.random(len(spikes)) >= self.failure]
            if self.jitter:
                early, spikes, late = self._jittered(spikes, late, gap, noise)
            yield Clip(gap, rates=self.gap_rates, spikes=early)
            yield Clip(self.length, label, self.pattern_rates, spikes)

    def _jittered(
        self, spikes: Spikes, late: Spikes, gap: int, rng: np.random.Generator
    ) -> tuple[Spikes, Spikes, Spikes]:
        """The spikes before, within and after the pattern. None is lost by leaving its window."""
        moved = spikes.copy()
        moved[:, 0] += gap + np.rint(rng.normal(0, self.jitter, len(spikes))).astype(np.int64)
        moved = np.concatenate([late, np.maximum(moved, 0)])
        moved = moved[np.argsort(moved[:, 0], kind="stable")]
        end = gap + self.length
        early, within, after = np.split(moved, np.searchsorted(moved[:, 0], [gap, end]))
        within[:, 0] -= gap
        after[:, 0] -= end
        return early, within, after
