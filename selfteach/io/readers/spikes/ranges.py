"""Sets of time, as rows of (start, stop) that are in order and apart."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfteach.io.readers.spikes.trains import Ranges

ALWAYS = np.array([[-np.inf, np.inf]])
_TOUCHING = 1e-9


def merged(rows: Any) -> Ranges:
    """From rows in any order, which may overlap."""
    rows = np.asarray(rows, float).reshape(-1, 2)
    rows = rows[rows[:, 1] > rows[:, 0]]
    if not len(rows):
        return rows
    starts, stops = rows[np.argsort(rows[:, 0])].T
    reach = np.maximum.accumulate(stops)
    apart = starts[1:] > reach[:-1] + _TOUCHING
    return np.column_stack([starts[np.append(True, apart)], reach[np.append(apart, True)]])


def outside(ranges: Ranges) -> Ranges:
    return merged(np.concatenate([[-np.inf], ranges.ravel(), [np.inf]]))


def common(first: Ranges, second: Ranges) -> Ranges:
    return outside(merged(np.vstack([outside(first), outside(second)])))


def length(ranges: Ranges) -> float:
    return float(np.diff(ranges).sum())


def within(ranges: Ranges, times: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Both ends count."""
    return np.searchsorted(ranges[:, 0], times, "right") > np.searchsorted(ranges[:, 1], times)
