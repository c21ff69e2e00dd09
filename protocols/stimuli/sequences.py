"""Sequences of symbols. `letters.py` plays any of them to either model."""

import string

import numpy as np

from brian_models.engine.parameters import PAPER, Parameters, count, text
from brian_models.errors import InputError
from selfteach.protocols.stimuli import symbols as sequences
from selfteach.protocols.stimuli.symbols import Labelled, Word, alphabet, read_words


class SymbolSequence(Parameters):
    def chunk_names(self) -> list[str]:
        raise NotImplementedError

    def symbols(self) -> list[str]:
        raise NotImplementedError

    def sequence(self, rng: np.random.Generator) -> Labelled:
        raise NotImplementedError


class Chunks(SymbolSequence):
    """A chunk that is named twice occurs twice as often."""

    chunks: str = text("abcd efgh ijkl", "the chunks; write longer symbols as do-re-mi", PAPER)
    between_min: int = count(0, "fewest random symbols between chunks", PAPER, at_least=0)
    between_max: int = count(0, "most random symbols between chunks", PAPER, at_least=0)
    fillers: str = text("unused", "those symbols: unused letters, any, or a list", PAPER)

    def __post_init__(self) -> None:
        if self.between_min > self.between_max:
            raise InputError("between_min must not be above between_max.")
        if self.between_max and not self._fillers():
            raise InputError("The chunks use every letter, so none is left to go between them.")
        super().__post_init__()

    def _chunks(self) -> list[Word]:
        return read_words("chunks", self.chunks)

    def _fillers(self) -> list[str]:
        if not self.between_max:
            return []
        letters, used = set(string.ascii_lowercase), set(alphabet(self._chunks()))
        named = {"unused": letters - used, "any": letters | used}
        chosen = named.get(self.fillers.lower(), alphabet(read_words("fillers", self.fillers)))
        return sorted(chosen)

    def chunk_names(self) -> list[str]:
        joint = "-" if "-" in self.chunks else ""
        return [joint.join(word) for word in dict.fromkeys(self._chunks())]

    def symbols(self) -> list[str]:
        return alphabet([*self._chunks(), tuple(self._fillers())])

    def sequence(self, rng: np.random.Generator) -> Labelled:
        between = range(self.between_min, self.between_max + 1)
        return sequences.chunk_sequence(rng, self._chunks(), self._fillers(), between)


class GraphWalk(SymbolSequence):
    """By default, on the graph of Schapiro et al. (2013)."""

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
            return sequences.neighbours(sequences.ring_of_communities(self._communities()))
        return sequences.neighbours(read_words("graph", self.graph))

    def chunk_names(self) -> list[str]:
        return [" ".join(community) for community in self._communities()]

    def symbols(self) -> list[str]:
        return list(self.neighbours())

    def sequence(self, rng: np.random.Generator) -> Labelled:
        return sequences.random_walk(rng, self.neighbours(), self._communities())
