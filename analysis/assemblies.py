"""Group outputs that respond alike, without labels."""

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.correlation import correlation_matrix


def group_outputs(responses: NDArray[np.floating], alike: float = 0.5) -> NDArray[np.intp]:
    """Each output's assembly, numbered from 0 in order of first member.

    Groups merge while the mean correlation between their members is at least `alike`.
    This is average linkage. SciPy's takes as long to import as a whole trial takes to run.
    """
    likeness = correlation_matrix(responses, responses)
    likeness = (likeness + likeness.T) / 2
    np.fill_diagonal(likeness, -np.inf)
    places = np.arange(len(responses))
    groups, sizes = places.copy(), np.ones(len(responses))
    while likeness.max() >= alike:
        # Two groups that are each other's nearest will merge, whatever merges before them.
        nearest = likeness.argmax(axis=1)
        is_ready = (nearest[nearest] == places) & (likeness[places, nearest] >= alike)
        for first in np.flatnonzero(is_ready & (places < nearest)):
            pair = [first, second := nearest[first]]
            likeness[first] = likeness[:, first] = sizes[pair] @ likeness[pair] / sizes[pair].sum()
            likeness[second] = likeness[:, second] = -np.inf
            groups[groups == second], sizes[first] = first, sizes[pair].sum()
    return np.unique(groups, return_inverse=True)[1]


def within_and_between(
    weights: NDArray[np.floating], groups: NDArray[np.integer]
) -> tuple[float, float]:
    """The mean weight between two outputs of one group, and of different groups.

    Where there is no such pair, it is the mean of all pairs: no contrast.
    """
    same, pairs = groups == groups[:, np.newaxis], ~np.eye(len(groups), dtype=bool)
    within, between = (
        weights[mask if mask.any() else pairs].mean() for mask in (same & pairs, ~same)
    )
    return float(within), float(between)
