"""Sequences of symbols: chunks among random letters, and walks on a graph."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from brian_models.engine.stimulus import NO_CHUNK
from brian_models.errors import InputError

Word = tuple[str, ...]
Labelled = Iterator[tuple[str, int]]  # each symbol, with the chunk that it is part of
MAX_SYMBOLS = 2000


def read_words(name: str, text: str) -> list[Word]:
    """`abc de` is two words of letters, and `do-re-mi` is one word of three longer symbols."""
    parts = [part for part in re.split(r"[\s,;]+", text) if part]
    words = [tuple(part.split("-") if "-" in text else part) for part in parts]
    if not words or any("" in word for word in words):
        raise InputError(f"{name}={text}: expected words like 'abcd efgh' or 'do-re-mi fa-so'.")
    if len(alphabet(words)) > MAX_SYMBOLS:
        raise InputError(f"{name} has more than the limit of {MAX_SYMBOLS} symbols.")
    return words


def alphabet(words: Sequence[Word]) -> list[str]:
    return sorted({symbol for word in words for symbol in word})


def chunk_sequence(
    rng: np.random.Generator, chunks: Sequence[Word], fillers: Sequence[str], between: range
) -> Labelled:
    """Equally likely chunks, each after a number of random fillers that is drawn from `between`."""
    labels = {chunk: label for label, chunk in enumerate(dict.fromkeys(chunks))}
    while True:
        for _ in range(rng.integers(between.start, between.stop)):
            yield fillers[int(rng.integers(len(fillers)))], NO_CHUNK
        chunk = chunks[int(rng.integers(len(chunks)))]
        for symbol in chunk:
            yield symbol, labels[chunk]


def neighbours(paths: Sequence[Word]) -> dict[str, list[str]]:
    """The undirected graph in which each word is a path. It must be connected."""
    edges = {edge for path in paths for way in (path, path[::-1]) for edge in pairwise(way)}
    graph: dict[str, list[str]] = {node: [] for node in alphabet(paths)}
    for node, other in sorted(edges):
        graph[node].append(other)
    reached, frontier = set[str](), [paths[0][0]]
    while frontier:
        fresh = set(graph[frontier.pop()]) - reached
        reached |= fresh
        frontier += fresh
    for node in sorted(graph.keys() - reached):
        raise InputError(f"graph: a walk from '{paths[0][0]}' cannot reach '{node}'.")
    return graph


def random_walk(
    rng: np.random.Generator, graph: dict[str, list[str]], communities: Sequence[Word]
) -> Labelled:
    community_of = {node: label for label, nodes in enumerate(communities) for node in nodes}
    node = list(graph)[rng.integers(len(graph))]
    while True:
        yield node, community_of.get(node, NO_CHUNK)
        node = graph[node][rng.integers(len(graph[node]))]


def ring_of_communities(communities: Sequence[Word]) -> list[Word]:
    """The edges of Schapiro et al.'s graph, in which every node has equally many neighbours.

    All pairs within a community are joined, except its two ends, which join the next ones.
    """
    edges: list[Word] = []
    for nodes, following in zip(communities, [*communities[1:], communities[0]], strict=True):
        pairs = [(a, b) for index, a in enumerate(nodes) for b in nodes[index + 1 :]]
        edges += [pair for pair in pairs if pair != (nodes[0], nodes[-1]) or len(nodes) == 2]
        edges.append((nodes[-1], following[0]))
    return edges
