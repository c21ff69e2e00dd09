"""Asabuki and Fukai (2020), Figs. 4 and S4."""

from brian_models.engine.parameters import OURS, PAPER, override
from selfteach.protocols.families.letters import LetterProtocol
from selfteach.protocols.families.sequences import Chunks


class LetterChunks(Chunks, LetterProtocol):
    """Assemblies form for the chunks of an unbroken stream of letters (MRIL Fig. 4)."""

    name = "letter-chunks"

    fillers: str = override("any", PAPER)


class OverlappingChunks(LetterChunks):
    """Slow synapses tell apart chunks that share letters (MRIL Fig. 4e-g)."""

    name = "overlapping-chunks"

    chunks: str = override("abcd efgb hiej", OURS)  # the paper names only the shared b and e
    tau_syn: float = override("50ms", PAPER)


class Distractors(LetterChunks):
    """Chunks are found among random letters (MRIL Fig. S4)."""

    name = "distractors"

    between_min: int = override(3, PAPER)
    between_max: int = override(7, PAPER)
    tau_syn: float = override("50ms", PAPER)
    theta0: float = override(1.5, OURS)
    gamma: float = override(0.5, OURS)
