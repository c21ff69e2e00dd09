"""Pearson correlations. A constant signal correlates 0 with everything, never NaN."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

LEAST_SD = 1e-12  # stands for the SD of a constant signal, as a divisor
_ROUNDING = 1e-9  # a variance below this share of the mean square is rounding error


def correlation_matrix(first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
    """Each row of `first` against each row of `second`."""
    return np.clip(unit_rows(first) @ unit_rows(second).T, -1, 1)


def unit_rows(signals: ArrayLike) -> NDArray[np.float64]:
    """Each with mean 0 and length 1, or all zeros if it is constant."""
    rows = np.atleast_2d(np.asarray(signals, np.float64))
    span = np.ptp(rows, axis=1, keepdims=True)
    # Dividing by the span first keeps the squares of a nearly silent output from underflowing.
    scaled = (rows - rows.mean(axis=1, keepdims=True)) / np.where(span > 0, span, np.inf)
    length = np.linalg.norm(scaled, axis=1, keepdims=True)
    unit: NDArray[np.float64] = scaled / np.where(length > 0, length, 1)
    return unit


def correlation_from_sums(
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    xx: NDArray[np.float64],
    yy: NDArray[np.float64],
    xy: NDArray[np.float64],
    samples: int,
) -> NDArray[np.float64]:
    """The correlation of x and y from the sums of x, y, x², y² and xy over `samples` values."""
    spread_x, spread_y = xx - x * x / samples, yy - y * y / samples
    varies = (spread_x > _ROUNDING * xx) & (spread_y > _ROUNDING * yy) & (spread_x * spread_y > 0)
    scale = np.sqrt(np.where(varies, spread_x * spread_y, np.inf))
    return np.clip((xy - x * y / samples) / scale, -1, 1)
