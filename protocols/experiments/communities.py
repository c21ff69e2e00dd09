"""Asabuki and Fukai (2020), Fig. 5, and Asabuki's thesis, Fig. 3.11A."""

from brian_models.engine.parameters import PAPER, override
from selfteach.protocols.families.letters import LetterProtocol
from selfteach.protocols.families.reservoir import ReservoirLetters
from selfteach.protocols.families.sequences import GraphWalk


class Communities(GraphWalk, LetterProtocol):
    """Assemblies form for the communities of a graph, from a random walk on it (MRIL Fig. 5)."""

    name = "communities"


class ReservoirCommunities(GraphWalk, ReservoirLetters):
    """Read-outs share out the communities of a graph, from a walk on it (thesis Fig. 3.11A)."""

    name = "reservoir-communities"

    K: int = override(3, PAPER)
    N_G: int = override(600, PAPER)
    p: float = override(0.5, PAPER)
    sigma: float = override(0.1, PAPER)
