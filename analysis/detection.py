"""How well a train of detections marks the showings of one pattern."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.chunks import Labels, intervals


def detection_scores(
    detections: NDArray[np.integer], labels: Labels, dt: float, grace: int = 0
) -> dict[str, float]:
    """A detection counts for a showing from its start until `grace` steps after its end.

    `detections` are steps, in order. Latency is in ms, and is the whole window where none is hit.
    """
    windows = intervals(labels == 0) + np.array([0, grace])
    first, last = np.searchsorted(detections, windows.T)
    hit = last > first
    inside = np.zeros(len(labels) + grace, bool)
    for start, stop in windows:
        inside[start:stop] = True
    delays = detections[first[hit]] - windows[hit, 0] if hit.any() else np.diff(windows)
    return {
        "hit_rate": float(hit.mean()) if len(windows) else 0.0,
        "false_alarms_per_second": float((~inside[detections]).sum() / (max(len(labels), 1) * dt)),
        "latency_ms": float(1e3 * dt * delays.mean()) if len(windows) else 0.0,
    }


def upward_crossings(response: NDArray[np.floating], level: float) -> NDArray[np.intp]:
    return intervals(response > level)[:, 0]


def event_hits(found: NDArray[np.floating], true: NDArray[np.floating], reach: float) -> int:
    """The most pairs of a found and a true time within `reach`, with each time in one at most."""
    hits, waiting = 0, sorted(found.tolist(), reverse=True)
    for time in np.sort(true).tolist():
        while waiting and waiting[-1] < time - reach:
            waiting.pop()
        if waiting and waiting[-1] <= time + reach:
            hits, _ = hits + 1, waiting.pop()
    return hits


def event_f1(
    found: Sequence[NDArray[np.floating]], true: Sequence[NDArray[np.floating]], reach: float
) -> float:
    """Over all patterns' times, paired one to one. Those of an unpaired pattern all count wrong."""
    from scipy.optimize import linear_sum_assignment

    hits = np.reshape([event_hits(f, t, reach) for f in found for t in true], (-1, len(true)))
    paired = hits[linear_sum_assignment(hits, maximize=True)].sum()
    return float(2 * paired / sum(map(len, [*found, *true])))
