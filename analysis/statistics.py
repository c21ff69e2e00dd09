"""Tests and intervals for comparing trials."""

import math
from types import ModuleType
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


def _stats() -> ModuleType:
    """SciPy is slow to import, and every command loads this module."""
    from scipy import stats

    return stats


# Trials that are all alike give no spread to test by. Five are one-sided p < 0.05 by their signs.
LEAST_ALIKE = 5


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
    half = float(_stats().t.ppf(0.975, n - 1) * differences.std(ddof=1) / math.sqrt(n))
    return PairedDifference(n, mean, mean - half, mean + half)


def wilson_interval(successes: int, trials: int, coverage: float = 0.95) -> tuple[float, float]:
    """The interval of a success rate."""
    low, high = _stats().binomtest(successes, trials).proportion_ci(coverage, method="wilson")
    return float(low), float(high)


def exact_interval(successes: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval of a success rate."""
    if not trials:
        return 0.0, 1.0
    low, high = _stats().binomtest(successes, trials).proportion_ci(method="exact")
    return float(low), float(high)


class Estimate(NamedTuple):
    """A mean with its standard error, which is NaN if the trials are too few to give one."""

    mean: float
    error: float
    freedom: float
    sizes: tuple[int, ...]

    def interval(self, coverage: float) -> tuple[float, float]:
        half = self.error and self.error * float(_stats().t.ppf((1 + coverage) / 2, self.freedom))
        return self.mean - half, self.mean + half

    @property
    def p(self) -> float:
        """Two-sided, against a mean of 0."""
        if self.error == 0:
            return float(self.mean == 0)
        return float(2 * _stats().t.sf(abs(self.mean) / self.error, self.freedom))


def mean_of(values: NDArray[np.float64]) -> Estimate:
    n = len(values)
    mean = float(values.mean()) if n else math.nan
    if n < 2 or (n < LEAST_ALIKE and _is_constant(values)):
        return Estimate(mean, math.nan, math.nan, (n,))
    return Estimate(mean, math.sqrt(_variance_of_mean(values)), n - 1, (n,))


def difference_of_means(first: NDArray[np.float64], second: NDArray[np.float64]) -> Estimate:
    """Of independent samples, with Welch's degrees of freedom."""
    mean, sizes = mean_of(first).mean - mean_of(second).mean, (len(first), len(second))
    if min(sizes) < 2:
        return Estimate(mean, math.nan, math.nan, sizes)
    a, b = _variance_of_mean(first), _variance_of_mean(second)
    if a + b == 0:
        return Estimate(mean, 0.0 if min(sizes) >= LEAST_ALIKE else math.nan, math.nan, sizes)
    freedom = (a + b) ** 2 / (a**2 / (sizes[0] - 1) + b**2 / (sizes[1] - 1))
    return Estimate(mean, math.sqrt(a + b), freedom, sizes)


def _is_constant(values: NDArray[np.float64]) -> bool:
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def _variance_of_mean(values: NDArray[np.float64]) -> float:
    return 0.0 if _is_constant(values) else float(values.var(ddof=1) / len(values))


def rank_test(
    first: NDArray[np.float64], second: NDArray[np.float64], paired: bool
) -> tuple[float, float]:
    """Wilcoxon's or Mann–Whitney's two-sided p, and a number whose sign says if `first` leads."""
    if not (len(first) and len(second)):
        return math.nan, math.nan
    if np.ptp(np.r_[first, second]) == 0 or (paired and (first == second).all()):
        return 1.0, 0.0
    if paired:
        gaps = (first - second)[first != second]
        return float(_stats().wilcoxon(gaps).pvalue), float(
            np.sign(gaps) @ _stats().rankdata(abs(gaps))
        )
    result = _stats().mannwhitneyu(first, second)
    return float(result.pvalue), float(result.statistic - len(first) * len(second) / 2)


def share_test(first: NDArray[np.float64], second: NDArray[np.float64], paired: bool) -> float:
    """The two-sided p of McNemar's exact test or of Fisher's, for outcomes of 0 and 1."""
    if paired:
        wins, unlike = int(np.sum(first > second)), int(np.sum(first != second))
        return float(_stats().binomtest(wins, unlike).pvalue) if unlike else 1.0
    table = [[int(own.sum()), len(own) - int(own.sum())] for own in (first, second)]
    return float(_stats().fisher_exact(table).pvalue)


def difference_of_shares(
    first: NDArray[np.float64], second: NDArray[np.float64], coverage: float
) -> tuple[float, float]:
    """Newcombe's interval, from each share's Wilson interval. It stays wide for 0 of 5."""
    a, b = first.mean(), second.mean()
    (a_low, a_high), (b_low, b_high) = (
        wilson_interval(int(own.sum()), len(own), coverage) for own in (first, second)
    )
    return a - b - math.hypot(a - a_low, b_high - b), a - b + math.hypot(a_high - a, b - b_low)
