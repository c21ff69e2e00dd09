"""Which neurons sparse synapses join. It is settled here, so every backend gets the same pairs."""

import functools
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.pair_rules import Positions, Term, is_true, read_term
from brian_models.engine.parameters import Value
from brian_models.engine.sections import Line, Section, declared
from brian_models.errors import InputError

ARGUMENTS = ("p", "condition", "pairs")  # any of them makes synapses sparse
GIVEN = "given"  # as `pairs`: they come with the starting values
MAX_SYNAPSES = 2**31 - 1  # Brian2 indexes them with int32
MAX_DELAY_STEPS = 100_000
MAX_SPIKES_AT_ONCE = 10_000  # of one input in one step; cpp/wiring.h has these two as well

# A block of pairs is split until it promises this many candidates: fewer, if most may fail.
_CANDIDATES, _DOUBTFUL_CANDIDATES, _BLOCKS_AT_ONCE = 512, 32, 1024

Pairs = tuple[NDArray[np.int32], NDArray[np.int32]]  # sources and targets


@dataclass(frozen=True, eq=False)
class Wiring:
    header: Line
    sources: int
    targets: int
    p: Term
    condition: Term
    positions: Mapping[str, Term]  # the neurons' variables that those two read
    file: str = ""  # or GIVEN
    listed: Pairs | None = None  # the file's, once it has been read

    @classmethod
    def of(
        cls,
        section: Section,
        sections: Sequence[Section],
        shape: tuple[int, ...],
        values: Mapping[str, Value],
    ) -> "Wiring":
        (targets, sources), given = shape, section.arguments
        known = {**values, "N_pre": sources, "N_post": targets}
        if "blocks" in given:
            raise section.header.error(
                "sparse synapses take no blocks=. Write them as a condition, like 'i//10 == j//10'"
            )
        positions = Positions(section, sections, known)
        try:
            p, condition = (
                read_term(given.get(name, "1"), known, positions.find)
                for name in ("p", "condition")
            )
        except InputError as error:
            raise section.header.error(error) from None
        with np.errstate(all="ignore"):
            if p.is_constant and not 0 <= p.at(0, 0) <= 1:
                raise section.header.error(f"p must be from 0 to 1, and is {p.at(0, 0):g}")
        wiring = cls(
            section.header, sources, targets, p, condition, positions.used, given.get("pairs", "")
        )
        if wiring.expected > MAX_SYNAPSES:
            raise section.header.error(
                f"about {wiring.expected:,} synapses, and Brian2's limit is {MAX_SYNAPSES:,}"
            )
        return wiring

    @functools.cached_property
    def expected(self) -> int:
        """Roughly how many synapses there will be, without making them."""
        if self.file:
            return len(self.listed[0]) if self.listed else 0
        pairs = np.random.default_rng(0).integers([self.sources, self.targets], size=(20_000, 2))
        chances = self._chances(*pairs.T)
        # One lucky hit among very many pairs would suggest far too many.
        is_telling = np.count_nonzero(chances) > 10
        return round(chances.mean() * self.sources * self.targets * is_telling)

    def __str__(self) -> str:
        count = f"{len(self.listed[0]):,} listed" if self.listed else f"about {self.expected:,}"
        count = count if self.expected else "only those that exist"
        return f"{count}, of {self.sources:,} × {self.targets:,} pairs"

    @property
    def digest(self) -> str:
        return hashlib.sha256(np.stack(self.listed).data).hexdigest()[:16] if self.listed else ""

    def draw(self, rng: np.random.Generator) -> Pairs:
        """A list keeps its order. Other pairs are sorted by source, then target, as in Brian2."""
        if self.listed:
            i, j = self.listed
            is_kept = rng.random(len(i)) < self._chances(i, j)
            return i[is_kept], j[is_kept]
        found, count = [np.zeros(0, np.int64)], 0
        for blocks, chance in self._promising_blocks():
            found.append(self._draw_in(blocks, chance, rng))
            if (count := count + len(found[-1])) > MAX_SYNAPSES:
                raise self.header.error(f"more than Brian2's limit of {MAX_SYNAPSES:,} synapses")
        keys = np.concatenate(found)
        keys.sort()
        return (keys // self.targets).astype(np.int32), (keys % self.targets).astype(np.int32)

    def checked(self, i: Any, j: Any, origin: str) -> Pairs:
        """A user's own sources and targets."""
        i, j = np.asarray(i), np.asarray(j)
        if i.ndim != 1 or i.shape != j.shape or {i.dtype.kind, j.dtype.kind} - set("iuf"):
            raise InputError(f"{origin}: sources and targets must be two equal lists of numbers.")
        for end, indices, size in [("source", i, self.sources), ("target", j, self.targets)]:
            is_valid = (indices >= 0) & (indices < size) & (indices == np.floor(indices))
            for place in np.flatnonzero(~is_valid)[:1]:
                raise InputError(
                    f"{origin}: pair {place + 1} has the {end} {indices[place]:g}. The {size} "
                    f"neurons there are numbered from 0 to {size - 1}."
                )
        return i.astype(np.int32), j.astype(np.int32)

    def as_matrices(self, samples: NDArray[Any], i: Any, j: Any) -> NDArray[np.float64]:
        """Each sample as all-to-all synapses would give it, with 0 where there is no synapse."""
        places, size = j.astype(int) * self.sources + i.astype(int), self.targets * self.sources
        return np.array([np.bincount(places, own, size) for own in samples], np.float64)

    def _chances(self, i: NDArray[Any], j: NDArray[Any]) -> NDArray[np.float64]:
        i, j = i.astype(np.float64), j.astype(np.float64)
        with np.errstate(all="ignore"):
            chances = np.where(self.condition.at(i, j) != 0, self.p.at(i, j), np.zeros(len(i)))
        for k in np.flatnonzero(np.isnan(chances))[:1]:
            raise self.header.error(f"p is not a number for i = {i[k]:.0f}, j = {j[k]:.0f}")
        return np.clip(chances, 0, 1)

    def _promising_blocks(self) -> Iterator[tuple[NDArray[np.int64], NDArray[np.float64]]]:
        """Rows of first source, sources, first target and targets, and each one's highest chance.

        The matrix is halved again and again, and parts that can hold no synapse are dropped.
        """
        waiting = [np.array([[0, self.sources, 0, self.targets]], np.int64)]
        while waiting:
            blocks = waiting.pop()
            i, j = ((1.0 * blocks[:, k], blocks[:, k] + blocks[:, k + 1] - 1.0) for k in (0, 2))
            with np.errstate(all="ignore"):
                surely, maybe = is_true(*self.condition.within(i, j))
                low, high = (np.clip(p, 0, 1) + np.zeros(len(blocks)) for p in self.p.within(i, j))
            low, high = low * surely, high * maybe
            limit = np.where(2 * low >= high, _CANDIDATES, _DOUBTFUL_CANDIDATES)
            is_small = high * blocks[:, 1] * blocks[:, 3] <= limit
            if (is_ready := is_small & (high > 0)).any():
                yield blocks[is_ready], high[is_ready]
            halves = _halved(blocks[~is_small])
            waiting += [
                halves[k : k + _BLOCKS_AT_ONCE] for k in range(0, len(halves), _BLOCKS_AT_ONCE)
            ]

    def _draw_in(
        self, blocks: NDArray[np.int64], chance: NDArray[np.float64], rng: np.random.Generator
    ) -> NDArray[np.int64]:
        """Candidates are drawn at their block's chance, and then thinned to their own."""
        area, is_full = blocks[:, 1] * blocks[:, 3], chance > 0.3
        # Of points that fall at the rate -log(1 - q), at least one hits a pair with chance q.
        points = rng.poisson(-area * np.log1p(-chance * ~is_full))
        counts = np.where(is_full, area, points)
        block = np.repeat(np.arange(len(blocks)), counts)
        in_turn = np.arange(len(block)) - (np.cumsum(counts) - counts)[block]
        place = np.where(is_full[block], in_turn, rng.integers(area[block]))
        down, along = np.divmod(place, blocks[block, 3])
        keys = (blocks[block, 0] + down) * self.targets + blocks[block, 2] + along
        keys, first = np.unique(keys, return_index=True)
        drawn_at = np.where(is_full, 1, chance)[block[first]]
        is_kept = rng.random(len(keys)) * drawn_at < self._chances(*np.divmod(keys, self.targets))
        return keys[is_kept]


def _halved(blocks: NDArray[np.int64]) -> NDArray[np.int64]:
    """Across their longer sides."""
    rows, side = np.arange(len(blocks)), np.where(blocks[:, 1] >= blocks[:, 3], 1, 3)
    first, second, half = blocks.copy(), blocks.copy(), blocks[rows, side] // 2
    first[rows, side] = half
    second[rows, side - 1] += half
    second[rows, side] -= half
    return np.concatenate([first, second])


def pairs_of(
    group: str, wiring: Wiring, initial: Mapping[str, Any], rng: np.random.Generator
) -> Pairs:
    """Those among the starting values, or else the header's."""
    i, j = f"{group}.i", f"{group}.j"
    if i in initial and j in initial:
        return wiring.checked(initial[i], initial[j], f"{i} and {j}")
    if i in initial or j in initial or (wiring.file and not wiring.listed):
        raise InputError(
            f"Give the sources and the targets of {group} together: "
            f"--initial {i}=FILE --initial {j}=FILE, or both in `initial`."
        )
    for name in sorted(wiring.positions.keys() & initial.keys()):
        index = np.arange(np.size(initial[name]), dtype=np.float64)
        if not np.allclose(initial[name], wiring.positions[name].at(index, index), atol=0):
            raise wiring.header.error(
                f"the connections follow the text's {name}, and other values are given for it. "
                "Work out the pairs from those, and give them as pairs="
            )
    return wiring.draw(rng)


def for_pairs(
    group: str, wiring: Wiring, pairs: Pairs, initial: Mapping[str, Any], text: Sequence[Section]
) -> dict[str, Any]:
    """The pairs as starting values, and their shares of those given as one number or a matrix."""
    (i, j), found = pairs, {}
    shared = {f"{group}.{name}" for name, own in declared(text, group).items() if own.is_shared}
    for name, values in initial.items():
        if name.startswith(f"{group}.") and name not in shared:
            if np.shape(values) == (wiring.targets, wiring.sources):
                found[name] = np.asarray(values)[j, i]
            elif np.ndim(values) == 0:
                found[name] = np.full(len(i), values)
    return found | {f"{group}.i": i, f"{group}.j": j}
