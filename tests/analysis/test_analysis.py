import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage

from selfteach.analysis.assemblies import group_outputs
from selfteach.analysis.chunks import chunk_scores, intervals, preferred_pattern
from selfteach.analysis.correlation import correlation_from_sums, correlation_matrix

LABELS = np.array([0, 0, -1, 1, 1, -1, 2, 2])


def test_chunk_scores_by_hand():
    responses = np.array([LABELS == 0, 3 * (LABELS == 0) + 1, np.isin(LABELS, [0, 1])], float)
    half = 1 / np.sqrt(3)  # an output that is on for two chunks, against one of them
    assert chunk_scores(responses, LABELS, 3) == pytest.approx(
        {
            "unit_correlation": (2 + half) / 3,
            "target_correlation": (1 + half - 1 / 3) / 3,
            "worst_target": -1 / 3,
        }
    )


def test_correlation_is_numpys_and_zero_for_a_constant():
    x, y = np.random.default_rng(0).normal(size=(2, 3, 50))
    np.testing.assert_allclose(correlation_matrix(1e-200 * x, y), np.corrcoef(x, y)[:3, 3:])
    assert not correlation_matrix(np.full(50, 0.1), y).any()
    x[2] = 0.1
    sums = [values.sum(axis=1) for values in (x, y, x * x, y * y, x * y)]
    np.testing.assert_allclose(
        correlation_from_sums(*sums, 50), correlation_matrix(x, y).diagonal()
    )


def test_preferred_pattern_and_its_runner_up():
    responses = np.array([[0, 0.2, 9, 0.8, 0, 9, 0.1, 0], [0.6, 0, 0, 0, 0, 0, 0, 1], [0] * 8])
    pattern, runner_up = preferred_pattern(responses, LABELS, 3)
    assert pattern[:2].tolist() == [1, 2]
    assert runner_up.tolist() == [0.25, 0.6, 1]


def test_intervals_reach_both_ends():
    assert intervals(LABELS >= 0).tolist() == [[0, 2], [3, 5], [6, 8]]


def test_outputs_that_respond_alike_form_an_assembly():
    rng = np.random.default_rng(0)
    responses = rng.normal(size=(3, 500))[[2, 0, 2, 1, 0]] + 0.5 * rng.normal(size=(5, 500))
    assert group_outputs(np.vstack([responses, np.zeros(500)])).tolist() == [0, 1, 0, 2, 1, 3]


@pytest.mark.parametrize("seed", range(20))
def test_assemblies_are_those_of_scipy_s_average_linkage(seed):
    rng = np.random.default_rng(seed)
    responses = rng.normal(size=(rng.integers(2, 40), 3)) @ rng.normal(size=(3, 50))
    distances = 1 - np.corrcoef(responses)[np.triu_indices(len(responses), 1)]
    expected, found = (
        fcluster(linkage(distances, "average"), 0.5, "distance"),
        group_outputs(responses),
    )
    assert ((found == found[:, None]) == (expected == expected[:, None])).all()
    assert list(dict.fromkeys(found)) == list(range(found.max() + 1))
