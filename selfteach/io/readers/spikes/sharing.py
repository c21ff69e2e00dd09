"""Clusters that hold the same spikes, as when a sorter counts one neuron twice."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# Two neurons are rarely locked this tightly, so a real peak of coincidences spills into the flank.
SAME_SPIKE, FLANK = 0.0005, 0.0025  # seconds
LEAST_SHARE, LEAST_SPIKES, LEAST_CONTRAST = 0.1, 10, 5
_MOST_PAIRS, _PIECES = 5_000_000, 20


class Shared(NamedTuple):
    units: tuple[int, ...]
    share: float  # the largest part of one unit's spikes that another also has


def shared_spikes(units: NDArray[np.intp], seconds: NDArray[np.float64]) -> list[Shared]:
    """Groups of units, joined by pairs that share spikes. `seconds` are in order."""
    waits = np.diff(seconds)
    if waits[waits > 1e-9].min(initial=np.inf) > FLANK / 2:
        return []  # in frames or bins, equal times are no sign of a fault
    size = int(units.max()) + 1
    units, seconds = _sample(units, seconds)
    pairs, lags = _close_pairs(units, seconds, size)
    codes, together = np.unique(pairs[lags <= SAME_SPIKE], return_counts=True)
    flank = np.sort(pairs[lags > SAME_SPIKE])
    beside = np.searchsorted(flank, codes, "right") - np.searchsorted(flank, codes)
    chance = beside * SAME_SPIKE / (FLANK - SAME_SPIKE)
    firsts, others = np.divmod(codes, size)
    counts = np.bincount(units, minlength=size)
    shares = (together - chance) / np.minimum(counts[firsts], counts[others])
    found = (together >= np.maximum(LEAST_SPIKES, LEAST_CONTRAST * chance)) & (
        shares >= LEAST_SHARE
    )
    group = np.arange(size)
    for first, other in zip(firsts[found], others[found], strict=True):
        if group[first] != group[other]:
            low, high = sorted([group[first], group[other]])
            group[group == high] = low
    return [
        Shared(
            tuple(np.flatnonzero(group == own).tolist()),
            min(float(shares[found & (group[firsts] == own)].max()), 1),
        )
        for own in np.unique(group[firsts[found]])
    ]


def _sample(
    units: NDArray[np.intp], seconds: NDArray[np.float64]
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Evenly spaced pieces of a recording that has too many close pairs to list."""
    probes = np.linspace(0, len(seconds) - 1, 1000).astype(int)
    neighbours = (np.searchsorted(seconds, seconds[probes] + FLANK, "right") - probes).mean()
    most = int(_MOST_PAIRS / neighbours)
    if len(seconds) <= most:
        return units, seconds
    starts = np.arange(_PIECES) * (len(seconds) // _PIECES)
    kept = (starts[:, None] + np.arange(most // _PIECES + 1)).ravel().clip(max=len(seconds) - 1)
    return units[kept], seconds[kept]


def _close_pairs(
    units: NDArray[np.intp], seconds: NDArray[np.float64], size: int
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """For two units' spikes within the flank of each other: the units as one code, and the lag."""
    pairs, lags = [np.empty(0, np.intp)], [np.empty(0)]
    early, step = np.arange(len(seconds)), 0
    while len(early):
        step += 1
        early = early[early + step < len(seconds)]
        early = early[seconds[early + step] - seconds[early] <= FLANK]
        own = early[units[early] != units[early + step]]
        first, other = units[own], units[own + step]
        pairs.append(np.minimum(first, other) * size + np.maximum(first, other))
        lags.append(seconds[own + step] - seconds[own])
    return np.concatenate(pairs), np.concatenate(lags)
