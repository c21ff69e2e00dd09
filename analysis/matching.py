"""Outputs matched to chunks one to one, allowing for a response that peaks at a chunk's end."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.chunks import Labels, Responses, intervals
from selfteach.analysis.correlation import unit_rows

DELAYS = 11  # how many are tried, evenly spaced from none to half of a chunk
UNMATCHED = -1  # in place of an output, for a chunk that is left over


def delayed_correlations(responses: Responses, labels: Labels, chunks: int) -> NDArray[np.float64]:
    """Outputs × chunks: the correlation with each chunk's 0/1 indicator, at the best delay.

    The longest delay is half of the chunk, which centres its indicator on its end.
    """
    steps, found = len(labels), np.zeros((len(responses), chunks))
    totals = unit_rows(responses)  # so a sum over the indicator's steps is a covariance
    np.cumsum(totals, axis=1, out=totals)
    for chunk in range(chunks):
        shown, tried = intervals(labels == chunk), []
        for delay in np.linspace(0, _length(shown, steps) // 2, DELAYS).round().astype(int):
            starts, stops = np.minimum(shown + delay, steps).T
            count = int(np.sum(stops - starts))
            within = totals[:, stops - 1] - np.where(starts > 0, totals[:, starts - 1], 0)
            spread = np.sqrt(count * (1 - count / steps)) or np.inf
            tried.append(within.sum(axis=1) / spread)
        found[:, chunk] = np.max(tried, axis=0)
    return found.clip(-1, 1)


def _length(shown: NDArray[np.intp], steps: int) -> int:
    """Of the shortest whole showing, as a chunk that follows itself looks like a longer one."""
    starts, stops = shown.T
    whole = (stops - starts)[(starts > 0) & (stops < steps)]
    return int(whole.min()) if len(whole) else 0


def best_pairs(gains: NDArray[np.float64]) -> list[tuple[int, int]]:
    """Rows and columns, paired one to one for the largest sum, by the Hungarian method.

    SciPy's takes as long to import as a whole trial takes to run.
    """
    if gains.shape[0] > gains.shape[1]:
        return [(row, column) for column, row in best_pairs(gains.T)]
    rows, columns = gains.shape
    owner = np.full(columns + 1, UNMATCHED)  # the extra column holds the row being placed
    row_price, column_price = np.zeros(rows), np.zeros(columns + 1)
    for row in range(rows):
        owner[-1], at = row, columns
        slack, came_from = np.full(columns, np.inf), np.zeros(columns, np.intp)
        reached = np.zeros(columns + 1, bool)
        while owner[at] != UNMATCHED:
            reached[at] = True
            costs = -gains[owner[at]] - row_price[owner[at]] - column_price[:-1]
            nearer = ~reached[:-1] & (costs < slack)
            slack[nearer], came_from[nearer] = costs[nearer], at
            at = int(np.where(reached[:-1], np.inf, slack).argmin())
            step = slack[at]
            row_price[owner[reached]] += step
            column_price[reached] -= step
            slack -= step
        while at != columns:
            owner[at], at = owner[came_from[at]], int(came_from[at])
    return [(int(row), column) for column, row in enumerate(owner[:-1]) if row != UNMATCHED]


class Match(NamedTuple):
    """By chunk. One that is left without an output has 0 for both numbers."""

    output: NDArray[np.intp]
    correlation: NDArray[np.float64]
    # That correlation, less the same output's highest with any other chunk, if that is above 0.
    margin: NDArray[np.float64]


def match_outputs(responses: Responses, labels: Labels, chunks: int) -> Match:
    """Gives each chunk an output of its own, for the largest sum of `delayed_correlations`."""
    correlations = delayed_correlations(responses, labels, chunks)
    match = Match(np.full(chunks, UNMATCHED), np.zeros(chunks), np.zeros(chunks))
    if not np.isfinite(correlations).all():
        return match._replace(correlation=np.full(chunks, np.nan), margin=np.full(chunks, np.nan))
    for output, chunk in best_pairs(correlations):
        own, others = correlations[output, chunk], np.delete(correlations[output], chunk)
        match.output[chunk], match.correlation[chunk] = output, own
        match.margin[chunk] = own - others.max(initial=0)
    return match


def matched_scores(
    responses: Responses, labels: Labels, chunks: int, modules: int = 1
) -> dict[str, float]:
    """Each module is matched by itself, or a read-out and its partner could take a chunk each."""
    matches = [match_outputs(own, labels, chunks) for own in np.split(responses, modules)]
    by_chunk = np.mean([match.correlation for match in matches], axis=0)
    return {"matched_correlation": float(by_chunk.mean()), "worst_matched": float(by_chunk.min())}
