"""Group outputs that respond alike, without labels."""

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.correlation import correlation_matrix


def group_outputs(responses: NDArray[np.floating], alike: float = 0.5) -> NDArray[np.intp]:
    """Each output's assembly, numbered from 0 in order of first member.

    Groups merge while the mean correlation between their members is at least `alike`.
    """
    from scipy.cluster.hierarchy import fcluster, linkage  # slow to import

    if len(responses) == 1:
        return np.zeros(1, np.intp)
    distances = 1 - correlation_matrix(responses, responses)[np.triu_indices(len(responses), 1)]
    clusters = fcluster(linkage(distances, "average"), 1 - alike, "distance").tolist()
    in_order = list(dict.fromkeys(clusters))
    return np.array([in_order.index(cluster) for cluster in clusters])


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
