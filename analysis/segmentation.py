"""From responses to a sequence of symbols, to its chunks. A cut is true where a piece begins."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.correlation import LEAST_SD
from selfteach.analysis.fit_settings import FitSettings

Cuts = NDArray[np.bool_]
Piece = tuple[int, ...]


def pieces(codes: NDArray[np.intp], cuts: Cuts) -> list[Piece]:
    symbols, edges = codes.tolist(), [*np.flatnonzero(cuts).tolist(), len(codes)]
    return [tuple(symbols[start:stop]) for start, stop in itertools.pairwise(edges)]


def cuts_from_responses(
    responses: NDArray, codes: NDArray[np.intp], given: Cuts, settings: FitSettings
) -> Cuts:
    """A piece lasts while one output leads. Of several readings, the most concise is taken."""
    centred = responses - responses.mean(axis=1, keepdims=True)
    standard = centred / responses.std(axis=1, keepdims=True).clip(LEAST_SD)
    readings = []
    for delay, level in itertools.product(settings.symbol_delays, settings.active_levels):
        leader = np.roll(
            np.where(standard.max(axis=0) > level, standard.argmax(axis=0), -1), -delay
        )
        readings.append(given | (leader != np.roll(leader, 1)) | (leader < 0))
    return min(readings, key=lambda cuts: _description_length(pieces(codes, cuts), codes.max() + 1))


def _description_length(found: Sequence[Piece], alphabet: int) -> float:
    """Of the list of different pieces, and of the sequence written with them."""
    counts = Counter(found)
    listing = sum(len(piece) + 1 for piece in counts) * math.log(alphabet + 1)
    return listing - sum(count * math.log(count / len(found)) for count in counts.values())


def lexicon(
    codes: NDArray[np.intp], cuts: Cuts, given: Cuts, settings: FitSettings
) -> Counter[Piece]:
    """The pieces that recur, after parsing the sequence with them has weeded out the fragments."""
    for _ in range(settings.parsing_rounds):
        cuts = parse(codes, given, _recurring(codes, cuts, settings), settings)
    return _recurring(codes, cuts, settings)


def _recurring(codes: NDArray[np.intp], cuts: Cuts, settings: FitSettings) -> Counter[Piece]:
    counts = Counter(pieces(codes, cuts))
    least, longest = settings.least_chunk_count, settings.longest_chunk
    return Counter({p: n for p, n in counts.items() if n >= least and len(p) <= longest})


def parse(
    codes: NDArray[np.intp],
    given: Cuts,
    counts: Mapping[Piece, int],
    settings: FitSettings,
) -> Cuts:
    """The likeliest division into counted pieces and single symbols, by Viterbi's method."""
    symbols, total = codes.tolist(), sum(counts.values()) + 1
    cost = {piece: math.log(total / count) for piece, count in counts.items()}
    unknown, lengths = math.log(settings.unlisted_rarity * total), sorted({1, *map(len, counts)})
    best, last, floor = [0.0], [0], 0
    for stop in range(1, len(symbols) + 1):
        floor = stop - 1 if given[stop - 1] else floor
        price, length = min(
            (
                best[stop - n]
                + cost.get(tuple(symbols[stop - n : stop]), unknown if n == 1 else math.inf),
                n,
            )
            for n in lengths
            if stop - n >= floor
        )
        best.append(price)
        last.append(length)
    cuts, stop = np.zeros(len(symbols), bool), len(symbols)
    while stop:
        stop -= last[stop]
        cuts[stop] = True
    return cuts


def surprise(piece: Piece, codes: NDArray[np.intp], given: Cuts) -> tuple[int, float, float]:
    """Its count, the count expected of shuffled symbols, and the chance of so many there."""
    from scipy.stats import poisson

    places = max(len(codes) - len(piece) + 1, 0)
    fits, matches = np.ones(places, bool), np.ones(places, bool)
    for offset, code in enumerate(piece):
        matches &= codes[offset : offset + places] == code
        fits &= ~given[offset : offset + places] | (offset == 0)
    shares = np.bincount(codes, minlength=max(piece) + 1) / max(len(codes), 1)
    count, expected = int((matches & fits).sum()), float(fits.sum() * shares[list(piece)].prod())
    return count, expected, float(poisson.sf(count - 1, expected))


def cuts_from_transitions(codes: NDArray[np.intp], given: Cuts) -> Cuts:
    """The baseline of Saffran et al. (1996): cut at local minima of the transition probability."""
    inside, size = ~given[1:], codes.max() + 1
    counts = np.zeros((size, size))
    np.add.at(counts, (codes[:-1][inside], codes[1:][inside]), 1)
    chances = (counts / counts.sum(axis=1, keepdims=True).clip(1))[codes[:-1], codes[1:]]
    padded = np.pad(np.where(inside, chances, 0), 1)
    return given | np.append(True, (chances < padded[:-2]) & (chances < padded[2:]))


def boundary_f1(cuts: Cuts, truth: Cuts, given: Cuts) -> float:
    """Over the boundaries that are not given."""
    found, true = cuts & ~given, truth & ~given
    return float(2 * (found & true).sum() / max(found.sum() + true.sum(), 1))
