"""What the MRIL experiments on symbols share: each input neuron fires for one symbol."""

from collections.abc import Iterator

import numpy as np

from brian_models.engine.parameters import CODE, PAPER, override, quantity
from brian_models.engine.stimulus import Clip, Stream
from brian_models.errors import InputError
from selfteach.protocols.families.mril import ChunkProtocol
from selfteach.protocols.families.sequences import SymbolSequence


class LetterProtocol(SymbolSequence, ChunkProtocol):
    N_in: int = override(1000, PAPER)
    N_out: int = override(10, PAPER)
    eta: float = override(1e-4, CODE)
    gamma: float = override(0.05, CODE)
    t0: float = override("9s", CODE)
    phi0: float = override("10Hz", CODE)
    C_p: float = override(0.0525, CODE)
    C_d: float = override(0.105, CODE)
    duration: float = override("300s", CODE)
    letter_length: float = quantity("30ms", "how long a symbol is shown", PAPER, above=0)
    rate: float = quantity("10Hz", "rate of an input during its symbol", PAPER, at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.steps(self.letter_length) < 1:
            raise InputError("letter_length must span at least one time step.")
        if len(self.symbols()) > self.N_in:
            raise InputError(f"N_in must be at least the number of symbols, {len(self.symbols())}.")

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        symbols, steps = self.symbols(), self.steps(self.letter_length)
        rates = dict(zip(symbols, self.rate * np.eye(len(symbols)), strict=True))

        def clips(order: np.random.Generator) -> Iterator[Clip]:
            return (Clip(steps, label, rates[symbol]) for symbol, label in self.sequence(order))

        # Inputs are interchangeable, so sorting their preferences only makes rasters readable.
        return clips, np.sort(rng.integers(len(symbols), size=self.N_in))
