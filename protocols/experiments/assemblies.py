"""Asabuki and Fukai (2020), Fig. 2."""

from typing import ClassVar

import numpy as np

from brian_models.engine.parameters import CODE, PAPER, count, quantity
from brian_models.engine.stimulus import Stream
from brian_models.errors import InputError
from selfteach.protocols.families.mril import ChunkProtocol
from selfteach.protocols.protocol import Presets
from selfteach.protocols.stimuli.patterns import PatternStream, frozen_pattern

MAX_CELLS, MAX_SPIKES = 200_000_000, 10_000_000  # in all patterns together


class Assemblies(ChunkProtocol):
    """Ten competing neurons form an assembly for each of three spike patterns (MRIL Fig. 2)."""

    name = "assemblies"
    # At the published threshold an output is often active enough to cover two patterns.
    presets: ClassVar[Presets] = {"selective": {"theta0": 1}}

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
        cells = self.patterns * self.steps(self.pattern_length) * self.pattern_share * self.N_in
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
        length, members = self.steps(self.pattern_length), round(self.pattern_share * self.N_in)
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
        return stream, (np.arange(self.N_in) >= members).astype(int)
