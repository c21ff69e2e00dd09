"""Tests and intervals for comparing trials."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats


def welch(first: ArrayLike, second: ArrayLike) -> float:
    """The two-sided p-value of Welch's t-test."""
    a, b = np.asarray(first, float), np.asarray(second, float)
    if np.ptp(a) == 0 and np.ptp(b) == 0:
        return float(a[0] == b[0])
    # From the moments, because `ttest_ind` warns of a constant sample, such as a fixed control.
    moments = [moment for x in (a, b) for moment in (x.mean(), x.std(ddof=1), len(x))]
    return float(stats.ttest_ind_from_stats(*moments, equal_var=False).pvalue)


def exceeds(first: ArrayLike, second: ArrayLike, level: float = 0.05) -> bool:
    """Whether `first` has the higher mean, and Welch's test finds the difference significant."""
    higher = np.asarray(first).mean() > np.asarray(second).mean()
    return bool(higher and welch(first, second) < level)


class PairedDifference(NamedTuple):
    n: int
    mean: float
    low: float
    high: float


def paired_difference(first: ArrayLike, second: ArrayLike) -> PairedDifference:
    """The mean of `first - second` with its 95% t interval, over the pairs that are finite."""
    a, b = np.asarray(first, float), np.asarray(second, float)
    both = np.isfinite(a) & np.isfinite(b)
    differences, n = a[both] - b[both], int(both.sum())
    mean = float(differences.mean()) if n else math.nan
    if n < 2:
        return PairedDifference(n, mean, math.nan, math.nan)
    half = float(stats.t.ppf(0.975, n - 1) * differences.std(ddof=1) / math.sqrt(n))
    return PairedDifference(n, mean, mean - half, mean + half)


def evenness(counts: ArrayLike) -> float:
    """The chi-squared p-value of counts under equal chances."""
    return float(stats.chisquare(counts).pvalue)


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """The 95% interval of a success rate."""
    low, high = stats.binomtest(successes, trials).proportion_ci(method="wilson")
    return float(low), float(high)
