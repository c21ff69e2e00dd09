"""How well a train of detections marks the showings of one pattern."""

import numpy as np
from numpy.typing import NDArray

from analysis.chunks import Labels, intervals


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
