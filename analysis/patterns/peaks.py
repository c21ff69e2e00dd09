"""The peaks of a score, and thresholds that tell them from those of chance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.patterns.raster import Indices, Times

ROUNDING = 1e-9  # scores or times that differ by less are equal
Values = NDArray[np.float64]


class Peaks(NamedTuple):
    times: Times
    scores: Values

    def above(self, threshold: float) -> "Peaks":
        return Peaks(*(values[self.scores >= threshold] for values in self))


def peaks_of(signal: NDArray[np.floating], step: float, apart: float) -> Peaks:
    """Those above 0."""
    from scipy.signal import find_peaks

    bins, found = find_peaks(signal, height=ROUNDING, distance=max(apart / step, 1))
    return Peaks(bins * step, found["peak_heights"])


def weighted_quantile(values: Values, weights: Values, share: float) -> float:
    """NumPy's gives the same, but its overhead was a seventh of a small search."""
    order = np.argsort(values)
    below = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(below, share * below[-1])]])


def is_near(times: Times, others: Times, reach: float) -> NDArray[np.bool_]:
    return np.searchsorted(others, times + reach) > np.searchsorted(others, times - reach)


def excess_over(real: Values, chance: Sequence[Values]) -> tuple[Values, Indices, Values]:
    """The real peaks' heights, falling, and how many real and chance peaks reach each."""
    levels, others = np.sort(real)[::-1], np.sort(np.concatenate(chance))
    expected = (len(others) - np.searchsorted(others, levels)) / len(chance)
    return levels, np.arange(1, len(levels) + 1), expected


def balanced_threshold(real: Values, chance: Sequence[Values]) -> float | None:
    """The height above which a peak is more likely real than chance. It needs two peaks."""
    levels, count, expected = excess_over(real, chance)
    if len(levels) < 2:
        return None
    best = (count - 2 * expected)[:-1].argmax()  # real peaks (count - expected), less chance ones
    return float(levels[best : best + 2].mean())


def clearest_threshold(real: Values, chance: Values, least: int) -> float:
    """The one whose peaks, `least` or more, give the average with the best signal to noise."""
    levels, count, expected = excess_over(real, [chance])
    return float(levels[max(((count - expected) / np.sqrt(count)).argmax(), least - 1)])
