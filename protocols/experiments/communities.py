"""Asabuki and Fukai (2020), Fig. 5, on the graph of Schapiro et al. (2013)."""

import numpy as np

from brian_models.errors import InputError
from brian_models.parameters import PAPER, text
from protocols.letters import LetterProtocol
from protocols.stimuli.symbols import (
    Labelled,
    Word,
    neighbours,
    random_walk,
    read_words,
    ring_of_communities,
)


class Communities(LetterProtocol):
    """Assemblies form for the communities of a graph, from a random walk on it (MRIL Fig. 5)."""

    name = "communities"

    communities: str = text("abcde fghij klmno", "the nodes of each community, to score by", PAPER)
    graph: str = text("ring", "edges or paths like 'ab bc cda'; ring joins the communities", PAPER)

    def __post_init__(self) -> None:
        super().__post_init__()
        members = [node for community in self._communities() for node in community]
        if len(set(members)) < len(members):
            raise InputError("communities: a node can be in only one community.")
        for node in sorted(set(members) - set(self.symbols())):
            raise InputError(f"communities has '{node}', which is not in the graph. Set both.")

    def _communities(self) -> list[Word]:
        return read_words("communities", self.communities)

    def neighbours(self) -> dict[str, list[str]]:
        if self.graph == "ring":
            return neighbours(ring_of_communities(self._communities()))
        return neighbours(read_words("graph", self.graph))

    def chunk_names(self) -> list[str]:
        return [" ".join(community) for community in self._communities()]

    def symbols(self) -> list[str]:
        return list(self.neighbours())

    def sequence(self, rng: np.random.Generator) -> Labelled:
        return random_walk(rng, self.neighbours(), self._communities())
