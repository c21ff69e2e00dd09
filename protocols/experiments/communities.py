"""Asabuki and Fukai (2020), Fig. 5, and Asabuki's thesis, Fig. 3.11A."""

from brian_models.engine.parameters import PAPER, override
from brian_models.models.mril import MRIL
from brian_models.models.reservoir import RESERVOIR
from selfteach.protocols.experiments.letter_chunks import LETTER_DEFAULTS
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers.chunks import CHUNK_SCORING
from selfteach.protocols.scorers.reservoirs import READOUT_SCORING
from selfteach.protocols.stimuli.letters import LetterSpikes, LetterWaves
from selfteach.protocols.stimuli.sequences import GraphWalk


class Communities(
    Protocol,
    model=MRIL,
    stimulus=(GraphWalk, LetterSpikes),
    scorer=CHUNK_SCORING,
    defaults=LETTER_DEFAULTS,
):
    """Assemblies form for the communities of a graph, from a random walk on it (MRIL Fig. 5)."""

    name = "communities"


class ReservoirCommunities(
    Protocol, model=RESERVOIR, stimulus=(GraphWalk, LetterWaves), scorer=READOUT_SCORING
):
    """Read-outs share out the communities of a graph, from a walk on it (thesis Fig. 3.11A)."""

    name = "reservoir-communities"

    K: int = override(3, PAPER)
    N_G: int = override(600, PAPER)
    p: float = override(0.5, PAPER)
    sigma: float = override(0.1, PAPER)
