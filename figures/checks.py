"""The parts of a claim's criterion. Each holds, fails, or is left undecided by the trials.

A check fails only if the trials speak against it. A result that is merely not significant is
undecided. Tests are two-sided at p < 0.05, and equivalence is by two one-sided tests at 0.05.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from selfteach.analysis import statistics
from selfteach.analysis.statistics import Estimate
from selfteach.figures.samples import Condition, Sample, conditions_of, paired

Test = Literal["paired", "welch", "mann-whitney", "wilcoxon"]
LEVEL = 0.05
_TESTS = {
    "paired": "paired t-test",
    "welch": "Welch's test",
    "mann-whitney": "Mann–Whitney test",
    "wilcoxon": "Wilcoxon's signed-rank test",
}


@dataclass(frozen=True)
class Check:
    words: str
    held: bool | None  # None if it is undecided
    evidence: str = ""
    conditions: tuple[Condition, ...] = ()

    def __bool__(self) -> bool:
        raise TypeError("A check has three outcomes: read its `held`.")

    def __str__(self) -> str:
        """For a remark, which must not assert an outcome."""
        return f"{self.words}: {OUTCOMES[self.held]}" + f" ({self.evidence})" * bool(self.evidence)


OUTCOMES = {True: "yes", False: "no", None: "undecided"}


def above(
    words: str, first: Sample, second: Sample, *, margin: float = 0, test: Test = "paired"
) -> Check:
    """Fails if `first` is the lower, or if an advantage as large as `margin` is ruled out.

    Outcomes that are true or false get an exact test of their shares.
    """
    gap = _difference(first, second, test)
    if first.values.dtype == bool == second.values.dtype and min(gap.sizes):
        return _more_often(words, first, second, margin, is_paired=test in ("paired", "wilcoxon"))
    p, lead = gap.p, gap.mean
    if test in ("mann-whitney", "wilcoxon"):
        a, b = _pairs(first, second) if test == "wilcoxon" else _each(first, second)
        p, lead = statistics.rank_test(a, b, paired=test == "wilcoxon")
    held = bool(lead > 0) if p < LEVEL else None
    is_too_small = margin > 0 and gap.interval(0.9)[1] < margin
    if held is None and (is_too_small or gap.interval(0.95) == (0, 0)):
        held = False
    evidence = f"difference {_interval(gap, 0.95)}, {_p(p)} by {_TESTS[test]}, {_size(gap)}"
    if margin and held is not True:
        evidence += f"; the least that would count is {margin:g}"
    return Check(words, held, evidence, conditions_of([first, second]))


def _more_often(words: str, first: Sample, second: Sample, margin: float, is_paired: bool) -> Check:
    a, b = _pairs(first, second) if is_paired else _each(first, second)
    p, test = statistics.share_test(a, b, is_paired), "McNemar's" if is_paired else "Fisher's"
    held = bool(a.mean() > b.mean()) if p < LEVEL else None
    evidence = f"{share(a)} against {share(b)}, {_p(p)} by {test} exact test"
    if held is None and margin > 0:
        most = statistics.difference_of_shares(a, b, 0.9)[1]
        held = False if most < margin else None
        evidence += f"; a lead of over {most:.0%} is ruled out, and {margin:.0%} would count"
    return Check(words, held, evidence, conditions_of([first, second]))


def below(
    words: str, first: Sample, second: Sample, *, margin: float = 0, test: Test = "paired"
) -> Check:
    return above(words, second, first, margin=margin, test=test)


def equivalent(
    words: str, first: Sample, second: Sample | float, *, margin: float, test: Test = "paired"
) -> Check:
    """Holds if the 90% interval of the difference is within `margin`, and fails if it is beyond."""
    gap = _difference(first, second, test)
    low, high = gap.interval(0.9)
    held = _outcome(-margin < low and high < margin, low > margin or high < -margin)
    evidence = f"difference {_interval(gap, 0.9)}, margin ±{margin:g}, {_size(gap)}"
    return Check(words, held, evidence, conditions_of([first, second]))


def not_above(
    words: str, first: Sample, second: Sample | float, *, margin: float, test: Test = "paired"
) -> Check:
    """One side of `equivalent`, for "no better than": `first` may be any amount lower."""
    gap = _difference(first, second, test)
    low, high = gap.interval(0.9)
    evidence = f"difference {_interval(gap, 0.9)}, margin {margin:g}, {_size(gap)}"
    held = _outcome(high < margin, low > margin)
    return Check(words, held, evidence, conditions_of([first, second]))


def at_least(words: str, sample: Sample, bar: float) -> Check:
    """The mean, by its 95% interval."""
    mean = statistics.mean_of(*_each(sample))
    low, high = mean.interval(0.95)
    evidence = f"mean {_interval(mean, 0.95)}, against {bar:g}, {_size(mean)}"
    return Check(words, _outcome(low >= bar, high < bar), evidence, sample.conditions)


def at_most(words: str, sample: Sample, bar: float) -> Check:
    mean = statistics.mean_of(*_each(sample))
    low, high = mean.interval(0.95)
    evidence = f"mean {_interval(mean, 0.95)}, against {bar:g}, {_size(mean)}"
    return Check(words, _outcome(high <= bar, low > bar), evidence, sample.conditions)


def share_at_least(words: str, outcomes: Sample, bar: float) -> Check:
    """The share of seeds, by its exact 95% interval."""
    low, high, evidence = _share(outcomes, bar)
    return Check(words, _outcome(low >= bar, high < bar), evidence, outcomes.conditions)


def share_at_most(words: str, outcomes: Sample, bar: float) -> Check:
    low, high, evidence = _share(outcomes, bar)
    return Check(words, _outcome(high <= bar, low > bar), evidence, outcomes.conditions)


def observed(words: str, held: bool | None, evidence: str, *samples: Sample) -> Check:
    """For what needs no test, as "in at least one network", or has a test of its own."""
    return Check(words, None if held is None else bool(held), evidence, conditions_of(samples))


def converges(words: str, samples: Sequence[Sample], *, margin: float) -> Check:
    """Whether a score at the first time step is that at the last, finest one, within `margin`.

    A seed draws another stimulus and other noise at another step, so the test is not paired.
    """
    check = equivalent(words, samples[-1], samples[0], margin=margin, test="welch")
    steps = [f"{own.conditions[0].dt * 1000:g} ms: {spread(own)}" for own in samples]
    evidence = "; ".join([*steps, check.evidence.rpartition(", n = ")[0]])
    return Check(words, check.held, evidence, conditions_of(samples))


def spread(values: "Sample | np.typing.ArrayLike", digits: int = 2) -> str:
    everything = np.asarray(values, float)
    sample = everything[np.isfinite(everything)]
    size = f"n = {len(sample)}" + f" of {everything.size}" * (len(sample) < everything.size)
    if not len(sample):
        return f"undefined ({size})"
    deviation = f" ± {sample.std(ddof=1):.{digits}f}" if len(sample) > 1 else ""
    return f"{sample.mean():z.{digits}f}{deviation} ({size})"


def share(outcomes: "Sample | np.typing.ArrayLike") -> str:
    return f"{np.count_nonzero(np.asarray(outcomes))} of {np.asarray(outcomes).size}"


def _outcome(holds: bool, fails: bool) -> bool | None:
    return True if holds else False if fails else None


def _each(*samples: Sample) -> list[np.typing.NDArray[np.float64]]:
    for sample in samples:
        if not isinstance(sample, Sample) or sample.values.ndim != 1:
            raise TypeError("A check takes a Sample of one number a seed: see `by_seed`, `each`.")
    return [sample.defined().values.astype(float) for sample in samples]


def _pairs(first: Sample, second: Sample) -> list[np.typing.NDArray[np.float64]]:
    _each(first, second)
    return _each(*paired(first.defined(), second.defined()))


def _difference(first: Sample, second: Sample | float, test: Test) -> Estimate:
    if isinstance(second, int | float):
        return statistics.mean_of(_each(first)[0] - second)
    if test in ("welch", "mann-whitney"):
        return statistics.difference_of_means(*_each(first, second))
    return statistics.mean_of(np.subtract(*_pairs(first, second)))


def _share(outcomes: Sample, bar: float) -> tuple[float, float, str]:
    (values,) = _each(outcomes)
    if not np.isin(values, (0, 1)).all():
        raise TypeError("A share is of outcomes that are true or false.")
    low, high = statistics.exact_interval(int(values.sum()), len(values))
    return low, high, f"{share(values)} seeds, 95% CI {low:.0%} to {high:.0%}, against {bar:.0%}"


def _interval(estimate: Estimate, coverage: float) -> str:
    low, high = estimate.interval(coverage)
    if math.isnan(estimate.mean):
        return "undefined"
    if math.isnan(low):
        return f"{estimate.mean:z.3g}, with too few seeds for an interval"
    # Enough digits to show the interval's width.
    digits = min(max(1 - math.floor(math.log10(high - low)), 0), 6) if high > low else 2
    mean, start, end = (f"{value:z.{digits}f}" for value in (estimate.mean, low, high))
    return f"{mean}, {coverage:.0%} CI {start} to {end}"


def _p(p: float) -> str:
    return "no p" if math.isnan(p) else "p < 0.0001" if p < 1e-4 else f"p = {p:.2g}"


def _size(estimate: Estimate) -> str:
    return "n = " + " and ".join(map(str, estimate.sizes))
