"""Outputs matched to chunks one to one, at the best delay."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from selfteach import analysis
from selfteach.analysis.matching import best_pairs, delayed_correlations, match_outputs

LABELS = np.tile(np.repeat([-1, 0, -1, 1], 20), 10)
FIRST, SECOND = 1.0 * (LABELS == 0), 1.0 * (LABELS == 1)


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (3, 3), (10, 3), (4, 9), (12, 12)])
def test_the_pairs_gain_as_much_as_scipy_s(shape):
    rng = np.random.default_rng(0)
    for digits in 20 * [0, 8]:  # with many ties, and with none
        gains = rng.normal(size=shape).round(digits)
        rows, columns = np.transpose(best_pairs(gains))
        assert len(set(rows)) == len(set(columns)) == min(shape)
        best = gains[linear_sum_assignment(gains, maximize=True)].sum()
        assert gains[rows, columns].sum() == pytest.approx(best)


def test_the_correlation_is_pearson_s_with_the_best_of_the_delayed_indicators():
    responses = np.random.default_rng(0).normal(size=(3, len(LABELS) - 30))
    labels = LABELS[30:]  # it starts in one chunk and ends in the other
    delayed = [[np.pad(labels == c, (d, 0))[: len(labels)] for d in range(11)] for c in (0, 1)]
    expected = [
        [max(np.corrcoef(output, own)[0, 1] for own in chunk) for chunk in delayed]
        for output in responses
    ]
    assert delayed_correlations(responses, labels, 2) == pytest.approx(np.array(expected))


def test_a_response_may_be_late_by_half_of_the_chunk_but_no_more_and_not_early():
    found = [match_outputs(np.roll([FIRST], late), LABELS, 1).correlation for late in (10, 15, -5)]
    assert np.ravel(found) == pytest.approx([1, 2 / 3, 2 / 3])


def test_one_output_cannot_stand_for_two_chunks():
    both = [FIRST + SECOND, 0 * FIRST]
    assert analysis.chunk_scores(both, LABELS)["worst_target"] == pytest.approx(3**-0.5)
    expected = {"matched_correlation": 3**-0.5 / 2, "worst_matched": 0}
    assert analysis.matched_scores(both, LABELS) == pytest.approx(expected)


def test_nor_can_a_read_out_and_its_partner():
    partners = 2 * [FIRST + SECOND, 0 * FIRST]
    found = analysis.matched_scores(partners, LABELS, modules=2)
    assert found["matched_correlation"] == pytest.approx(3**-0.5 / 2)
    with pytest.raises(ValueError, match="4 outputs cannot be shared equally by 3"):
        analysis.matched_scores(partners, LABELS, modules=3)


def test_the_margin_tells_selective_outputs_from_copies_of_one_that_is_not():
    selective = match_outputs(np.array([SECOND, FIRST]), LABELS, 2)
    assert selective.output.tolist() == [1, 0]
    assert selective.margin == pytest.approx([1, 1])
    assert match_outputs(np.array(2 * [FIRST + SECOND]), LABELS, 2).margin == pytest.approx([0, 0])


def test_a_chunk_that_is_never_shown_or_never_ends_scores_zero():
    assert match_outputs(np.array([FIRST, SECOND]), 0 * LABELS, 2).correlation.tolist() == [0, 0]
