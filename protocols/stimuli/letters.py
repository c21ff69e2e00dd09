"""A sequence of symbols, as spikes or as levels."""

from collections.abc import Iterator

import numpy as np

from brian_models.engine.parameters import CODE, PAPER, override, quantity
from brian_models.engine.stimulus import Clip, Stream
from brian_models.errors import InputError
from brian_models.models.mril import MrilParameters
from brian_models.models.reservoir import ReservoirParameters
from selfteach.protocols.parts import link
from selfteach.protocols.stimuli.phases import Endless, check_table_size
from selfteach.protocols.stimuli.sequences import SymbolSequence
from selfteach.protocols.stimuli.waves import symbol_waves

MAX_SYMBOL_VALUES = 2_000_000  # low, as each pair of symbols has a table of its own


class Letters(Endless):
    network: MrilParameters | ReservoirParameters
    inner: SymbolSequence = link()
    letter_length: float = quantity("30ms", "how long a symbol is shown", PAPER, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (symbols := len(self.inner.symbols())) > self.network.N_in:
            raise InputError(f"N_in must be at least the number of symbols, {symbols}.")

    def chunk_names(self) -> list[str]:
        return self.inner.chunk_names()


class LetterSpikes(Letters):
    """Each input neuron fires for one symbol."""

    rate: float = quantity("10Hz", "rate of an input during its symbol", PAPER, at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.steps(self.letter_length) < 1:
            raise InputError("letter_length must span at least one time step.")

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        symbols, steps = self.inner.symbols(), self.steps(self.letter_length)
        rates = dict(zip(symbols, self.rate * np.eye(len(symbols)), strict=True))

        def clips(order: np.random.Generator) -> Iterator[Clip]:
            return (
                Clip(steps, label, rates[symbol]) for symbol, label in self.inner.sequence(order)
            )

        # Inputs are interchangeable, so sorting their preferences only makes rasters readable.
        return clips, np.sort(rng.integers(len(symbols), size=self.network.N_in))


class LetterWaves(Letters):
    """Each input neuron stands for one symbol, and rises and falls with it."""

    duration: float = override("500s", CODE)
    letter_length: float = override("50ms", CODE)
    letter_height: float = quantity(2, "level that a symbol's input rises to", CODE)
    letter_tau: float = quantity("10ms", "time constant of its rise and fall", CODE, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.steps(self.letter_length) < 2:
            raise InputError("letter_length must span at least two time steps.")
        values = self.steps(self.letter_length) * self.network.N_in
        check_table_size("A symbol", values, "Lower letter_length or N_in.", MAX_SYMBOL_VALUES)

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        # Any inputs beyond the symbols stay silent.
        symbols = [*self.inner.symbols(), *[""] * (self.network.N_in - len(self.inner.symbols()))]
        shape = self.steps(self.letter_length), self.letter_height, self.letter_tau / self.dt
        channels = np.arange(self.network.N_in)
        return lambda order: symbol_waves(self.inner.sequence(order), symbols, *shape), channels
