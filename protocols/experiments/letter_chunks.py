"""Asabuki and Fukai (2020), Figs. 4 and S4."""

from brian_models.engine.parameters import CODE, OURS, PAPER, override
from brian_models.models.mril import MRIL
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers.chunks import CHUNK_SCORING
from selfteach.protocols.stimuli.letters import LetterSpikes
from selfteach.protocols.stimuli.sequences import Chunks

# Of all MRIL's experiments on symbols.
LETTER_DEFAULTS = {
    "N_in": override(1000, PAPER),
    "N_out": override(10, PAPER),
    "eta": override(1e-4, CODE),
    "gamma": override(0.05, CODE),
    "t0": override("9s", CODE),
    "phi0": override("10Hz", CODE),
    "C_p": override(0.0525, CODE),
    "C_d": override(0.105, CODE),
    "duration": override("300s", CODE),
}


class LetterChunks(
    Protocol,
    model=MRIL,
    stimulus=(Chunks, LetterSpikes),
    scorer=CHUNK_SCORING,
    defaults=LETTER_DEFAULTS,
):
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
