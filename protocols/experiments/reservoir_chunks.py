"""Asabuki's thesis, Figs. 3.1 to 3.4."""

import string

import numpy as np

from brian_models.errors import InputError
from brian_models.parameters import CODE, PAPER, count, override, text
from protocols.reservoir import ReservoirProtocol
from protocols.stimuli.symbols import Labelled, alphabet, chunk_sequence, read_words, word_names


class OneChunk(ReservoirProtocol):
    """Two reservoirs teach each other a chunk among random letters (thesis Fig. 3.1)."""

    name = "reservoir-one-chunk"

    chunks: str = text("abcd", "the chunks; write longer symbols as do-re-mi", PAPER)
    between_min: int = count(5, "fewest random letters between chunks", PAPER, at_least=0)
    between_max: int = count(8, "most random letters between chunks", PAPER, at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.between_min > self.between_max:
            raise InputError("between_min must not be above between_max.")
        if self.between_max and not self._fillers():
            raise InputError("The chunks use every letter, so none is left to go between them.")

    def _fillers(self) -> list[str]:
        return sorted(
            set(string.ascii_lowercase) - set(alphabet(read_words("chunks", self.chunks)))
        )

    def chunk_names(self) -> list[str]:
        return word_names(self.chunks)

    def symbols(self) -> list[str]:
        return sorted([*alphabet(read_words("chunks", self.chunks)), *self._fillers()])

    def sequence(self, rng: np.random.Generator) -> Labelled:
        between = range(self.between_min, self.between_max + 1)
        return chunk_sequence(rng, read_words("chunks", self.chunks), self._fillers(), between)


class ThreeChunks(OneChunk):
    """Three competing read-outs in each reservoir share out three chunks (thesis Fig. 3.3)."""

    name = "reservoir-three-chunks"

    chunks: str = override("abcd efgh ijkl", PAPER)
    between_max: int = override(7, CODE)
    K: int = override(3, PAPER)
    N_G: int = override(600, PAPER)
    p: float = override(0.5, PAPER)
    sigma: float = override(0.2, CODE)
