"""How well outputs respond to chunks. `responses` is outputs × steps; `labels` is −1 for none."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.correlation import correlation_matrix

Responses = NDArray[np.floating]
Labels = NDArray[np.integer]


def chunk_correlations(responses: Responses, labels: Labels, chunks: int) -> NDArray[np.float64]:
    """C, outputs × chunks: each output against each chunk's 0/1 indicator."""
    return correlation_matrix(responses, labels == np.arange(chunks)[:, np.newaxis])


def chunk_scores(responses: Responses, labels: Labels, chunks: int) -> dict[str, float]:
    correlations = chunk_correlations(responses, labels, chunks)
    return {
        "unit_correlation": float(correlations.max(axis=1).mean()),
        "target_correlation": float(correlations.max(axis=0).mean()),
        "worst_target": float(correlations.max(axis=0).min()),
    }


def intervals(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """A row of (start, stop) for each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def onset_average(responses: Responses, onsets: NDArray[np.integer], steps: int) -> Responses:
    """The mean response in the `steps` after the onsets, of those that have so many left."""
    whole = onsets[(onsets >= 0) & (onsets + steps <= responses.shape[1])]
    if not len(whole):
        return np.zeros((len(responses), steps))
    average: Responses = responses[:, whole[:, np.newaxis] + np.arange(steps)].mean(axis=1)
    return average


class Preference(NamedTuple):
    pattern: NDArray[np.intp]
    # The second highest peak over the highest. Asabuki and Fukai count over 0.5 as "others".
    runner_up: NDArray[np.float64]


def preferred_pattern(responses: Responses, labels: Labels, chunks: int) -> Preference:
    """For each output, the chunk during which its average response peaks highest."""
    peaks = np.zeros((len(responses), max(chunks, 2)))
    for chunk in range(chunks):
        shown = intervals(labels == chunk)
        if len(shown):
            steps = int(np.median(shown[:, 1] - shown[:, 0]))
            peaks[:, chunk] = onset_average(responses, shown[:, 0], steps).max(axis=1)
    *_, second, best = np.sort(peaks, axis=1).T
    ratio = np.divide(second, best, out=np.ones_like(best), where=best > 0)
    return Preference(peaks[:, :chunks].argmax(axis=1), ratio)
