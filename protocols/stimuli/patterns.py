"""Frozen spike patterns that recur in Poisson noise (Asabuki's thesis, section 4.4.3)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.parameters import CODE, PAPER, count, quantity
from brian_models.engine.stimulus import Clip, Stream
from brian_models.errors import InputError
from brian_models.models.mril import MrilParameters
from selfteach.protocols.stimuli.phases import Endless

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


MAX_CELLS, MAX_SPIKES = 200_000_000, 10_000_000  # in all patterns together


class SpikePatterns(Endless):
    """Frozen spike patterns in random order, with Poisson spikes between them."""

    network: MrilParameters
    patterns: int = count(3, "number of patterns", PAPER, at_most=1000)
    pattern_length: float = quantity("50ms", "length of a pattern", PAPER, above=0, at_most=60)
    pattern_share: float = quantity(1, "share of inputs in patterns", PAPER, at_least=0, at_most=1)
    gap_min: float = quantity("50ms", "shortest gap between patterns", CODE, at_least=0)
    gap_max: float = quantity("149ms", "longest gap between patterns", CODE, at_least=0)
    rate: float = quantity("5Hz", "rate of every input, in and out of patterns", PAPER, at_least=0)
    background: float = quantity(0, "background spikes per pattern spike, N/S", PAPER, at_least=0)
    failure: float = quantity(0, "chance that a pattern spike is lost", PAPER, at_least=0, below=1)
    jitter: float = quantity("0ms", "SD of a pattern spike's time", PAPER, at_least=0, at_most=60)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.gap_min > self.gap_max:
            raise InputError("gap_min must not be above gap_max.")
        if self.steps(self.pattern_length) < 1:
            raise InputError("pattern_length must span at least one time step.")
        if self._frozen_rate() * self.dt > 1:
            raise InputError("rate / (1 - failure) is more than one spike a time step.")
        cells = (
            self.patterns * self.steps(self.pattern_length) * self.pattern_share * self.network.N_in
        )
        if cells > MAX_CELLS or cells * self._frozen_rate() * self.dt > MAX_SPIKES:
            raise InputError(
                f"The patterns span {cells:,.0f} steps × inputs, with about "
                f"{cells * self._frozen_rate() * self.dt:,.0f} spikes. The limits are "
                f"{MAX_CELLS:,} and {MAX_SPIKES:,}. Lower patterns, pattern_length, N_in or rate."
            )

    def _frozen_rate(self) -> float:
        """Patterns are drawn denser to make up for failures, so the input's rate never changes."""
        return self.rate / (1 + self.background) / (1 - self.failure)

    def chunk_names(self) -> list[str]:
        return [f"pattern {index}" for index in range(self.patterns)]

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        length, members = (
            self.steps(self.pattern_length),
            round(self.pattern_share * self.network.N_in),
        )
        chance = self._frozen_rate() * self.dt
        stream = PatternStream(
            patterns=[frozen_pattern(rng, length, members, chance) for _ in range(self.patterns)],
            length=length,
            gaps=range(self.steps(self.gap_min), self.steps(self.gap_max) + 1),
            gap_rates=np.full(2, self.rate),
            pattern_rates=np.array([self.rate - self.rate / (1 + self.background), self.rate]),
            failure=self.failure,
            jitter=self.jitter / self.dt,
        )
        # Channel 0 is the inputs that take part in patterns, and channel 1 the rest.
        return stream, (np.arange(self.network.N_in) >= members).astype(int)
