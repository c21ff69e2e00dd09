"""The tests behind the verdicts, against SciPy and cases worked by hand."""

import numpy as np
import pytest
from scipy import stats

from selfteach import Claim
from selfteach.analysis import statistics
from selfteach.figures import checks
from selfteach.figures.checks import Check, above, equivalent
from selfteach.figures.claims import judged
from selfteach.figures.samples import Sample, by_seed, slope


def sample(*values, first=0):
    return Sample(range(first, first + len(values)), np.array(values, float))


def around(mean, n=5):
    """Its SD is 0.158 at n = 5, so its 95% interval is ± 0.196, and its 90% interval ± 0.151."""
    return sample(*(mean + 0.1 * (np.arange(n) - (n - 1) / 2)))


ZERO = sample(0, 0, 0, 0, 0)


@pytest.mark.parametrize("seed", range(20))
def test_the_outcomes_are_scipy_s(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(rng.normal(), 1, 12), rng.normal(0, 0.5, 12)
    results = {
        "paired": stats.ttest_rel(a, b),
        "welch": stats.ttest_ind(a, b, equal_var=False),
        "mann-whitney": stats.mannwhitneyu(a, b),
        "wilcoxon": stats.wilcoxon(a, b),
    }
    for test, result in results.items():
        check = above("", sample(*a), sample(*b), test=test)
        assert result.pvalue < 1e-4 or f"p = {result.pvalue:.2g} " in check.evidence
        if result.pvalue < 0.05:
            assert check.held is bool(a.mean() > b.mean())
        else:
            assert check.held is None
    welch = stats.ttest_ind(a, b[:5], equal_var=False).confidence_interval(0.9)
    assert statistics.difference_of_means(a, b[:5]).interval(0.9) == pytest.approx(tuple(welch))
    sides = [stats.ttest_1samp(a - b, m, alternative=s) for m, s in [(-1, "greater"), (1, "less")]]
    both = max(side.pvalue for side in sides) < 0.05
    assert (equivalent("", sample(*a), sample(*b), margin=1).held is True) == both


@pytest.mark.parametrize(
    ("mean", "margin", "held"),
    [
        (0.2, 0, True),
        (0.19, 0, None),
        (-0.19, 0, None),
        (-0.2, 0, False),
        (0, 0.15, None),
        (0, 0.16, False),
    ],
)
def test_a_difference_fails_only_if_the_trials_speak_against_it(mean, margin, held):
    assert above("", around(mean), ZERO, margin=margin).held is held
    assert checks.below("", ZERO, around(mean), margin=margin).held is held


@pytest.mark.parametrize(
    ("mean", "both_sides", "one_side"),
    [
        (0.04, True, True),
        (0.05, None, None),
        (0.35, None, None),
        (0.36, False, False),
        (-0.05, None, True),
        (-0.36, False, True),
    ],
)
def test_no_difference_needs_an_interval_within_the_margin(mean, both_sides, one_side):
    assert equivalent("", around(mean), ZERO, margin=0.2).held is both_sides
    assert equivalent("", around(mean + 1), 1, margin=0.2).held is both_sides
    assert checks.not_above("", around(mean), ZERO, margin=0.2).held is one_side


@pytest.mark.parametrize(("mean", "held"), [(0.7, True), (0.69, None), (0.31, None), (0.3, False)])
def test_a_bar_is_judged_by_the_interval(mean, held):
    assert checks.at_least("", around(mean), 0.5).held is held
    assert checks.at_most("", 1 - around(mean), 0.5).held is held


@pytest.mark.parametrize(("wins", "held"), [(9, True), (8, None), (2, None), (1, False)])
def test_a_share_is_judged_by_its_exact_interval(wins, held):
    outcomes = sample(*range(10)) < wins
    assert checks.share_at_least("", outcomes, 0.5).held is held
    assert checks.share_at_most("", ~outcomes, 0.5).held is held
    assert statistics.exact_interval(10, 10) == pytest.approx((0.025**0.1, 1))


def test_successes_are_compared_by_exact_tests():
    def wins(count, of):
        return sample(*range(of)) < count

    assert above("", wins(5, 5), wins(0, 5)).held is None  # 2 / 2⁵
    assert "p = 0.031 by McNemar's" in above("", wins(6, 6), wins(0, 6)).evidence
    assert "p = 0.0079 by Fisher's" in above("", wins(5, 5), wins(0, 5), test="welch").evidence
    assert above("", wins(0, 6), wins(6, 6)).held is False
    assert above("", wins(0, 5), wins(0, 6), margin=0.2, test="welch").held is None
    assert above("", wins(0, 20), wins(0, 20), margin=0.2).held is False
    # Wilson's bound for none of n is z² / (n + z²).
    bound, none = 1.96**2 / (10 + 1.96**2), np.zeros(10)
    assert statistics.difference_of_shares(none, none, 0.95) == pytest.approx((-bound, bound), 1e-4)


@pytest.mark.parametrize("test", ["paired", "welch", "mann-whitney", "wilcoxon"])
def test_few_seeds_at_a_ceiling_decide_nothing(test):
    assert equivalent("", sample(1, 1, 1), sample(1, 1, 1), margin=0.1, test=test).held is None
    assert above("", sample(1, 1), sample(0, 0), test=test).held is None
    assert equivalent("", ZERO + 1, ZERO + 1, margin=0.1, test=test).held is True
    assert above("", ZERO + 1, ZERO + 1, test=test).held is False
    assert above("", sample(np.nan, np.nan), sample(0, 1), test=test).held is None


def test_samples_pair_by_seed_and_not_by_place():
    a, b = sample(9, 1, 2.1, 3.2), sample(0, 1, 2, 9, first=1)
    assert (a - b).seeds == (1, 2, 3) and (a - b).values == pytest.approx([1, 1.1, 1.2])
    assert above("", a, b).evidence.startswith("difference 1.10, 95% CI 0.85 to 1.35, p = 0.0027")
    assert by_seed([a, b]).values == pytest.approx([0.5, 1.55, 2.6])
    assert slope([1, 2, 4], [a, 2 * a + 1, 4 * a + 3]).values == pytest.approx(a.values + 1)
    assert a.where(b > 0).seeds == (2, 3)
    assert checks.spread(sample(1, np.nan, 3)) == "2.00 ± 1.41 (n = 2 of 3)"


def test_seeds_cannot_be_pooled():
    with pytest.raises(TypeError, match="one number a seed"):
        checks.at_least("", np.concatenate([around(1), around(1)]), 0)
    with pytest.raises(TypeError, match="one number a seed"):
        above("", Sample([0, 1], [[1, 2], [3, 4]]), ZERO)
    with pytest.raises(ValueError, match="one value for each seed"):
        Sample([0, 1, 0, 1], [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("model", "controls", "premises", "verdict"),
    [
        ([True], [True], [True], "reproduced"),
        ([True, False], [], [], "partly"),
        ([True], [False], [], "partly"),
        ([False], [True], [True], "not reproduced"),
        ([False, None], [], [], "not reproduced"),
        ([], [True, False], [], "not reproduced"),
        ([False], [], [False], "not reproduced"),
        ([True, None], [], [], "inconclusive"),
        ([True], [None], [], "inconclusive"),
        ([True], [True], [False], "inconclusive"),
        ([True, False], [], [None], "inconclusive"),
    ],
)
def test_the_verdict_follows_from_the_checks(model, controls, premises, verdict):
    roles = {"checks": model, "controls": controls, "premises": premises}
    given = {r: [Check(f"{r}{i}", held) for i, held in enumerate(own)] for r, own in roles.items()}
    assert judged("", place="", published="", ours="", control="", **given).verdict == verdict


@pytest.mark.parametrize(
    ("held", "verdict"),
    [((1, 1), "reproduced"), ((1, 0), "partly"), ((0, 0), "not reproduced"), ((), "reproduced")],
)
def test_a_claim_of_the_first_release_keeps_its_verdict(held, verdict):
    outcomes = dict(zip("ab", map(np.bool_, held), strict=False))
    assert Claim("", "", "", "", outcomes, "A remark").verdict == verdict
    assert Claim("", "", "", "", outcomes, "", True).verdict == "method only"
