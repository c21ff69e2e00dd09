"""Asabuki and Fukai (2020), Figs. 4 and S4."""

import string

import numpy as np

from brian_models.errors import InputError
from brian_models.parameters import OURS, PAPER, count, override, text
from protocols.letters import LetterProtocol
from protocols.stimuli.symbols import Labelled, alphabet, chunk_sequence, read_words, word_names


class LetterChunks(LetterProtocol):
    """Assemblies form for the chunks of an unbroken stream of letters (MRIL Fig. 4)."""

    name = "letter-chunks"

    chunks: str = text("abcd efgh ijkl", "the chunks; write longer symbols as do-re-mi", PAPER)
    distractors_min: int = count(0, "fewest random letters between chunks", PAPER, at_least=0)
    distractors_max: int = count(0, "most random letters between chunks", PAPER, at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.distractors_min > self.distractors_max:
            raise InputError("distractors_min must not be above distractors_max.")

    def chunk_names(self) -> list[str]:
        return word_names(self.chunks)

    def symbols(self) -> list[str]:
        letters = [tuple(string.ascii_lowercase)] if self.distractors_max else []
        return alphabet([*read_words("chunks", self.chunks), *letters])

    def sequence(self, rng: np.random.Generator) -> Labelled:
        between = range(self.distractors_min, self.distractors_max + 1)
        return chunk_sequence(rng, read_words("chunks", self.chunks), self.symbols(), between)


class OverlappingChunks(LetterChunks):
    """Slow synapses tell apart chunks that share letters (MRIL Fig. 4e-g)."""

    name = "overlapping-chunks"

    chunks: str = override("abcd efgb hiej", OURS)  # the paper names only the shared b and e
    tau_syn: float = override("50ms", PAPER)


class Distractors(LetterChunks):
    """Chunks are found among random letters (MRIL Fig. S4)."""

    name = "distractors"

    distractors_min: int = override(3, PAPER)
    distractors_max: int = override(7, PAPER)
    tau_syn: float = override("50ms", PAPER)
    theta0: float = override(1.5, OURS)
    gamma: float = override(0.5, OURS)
