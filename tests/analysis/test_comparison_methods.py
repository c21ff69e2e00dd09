"""Each method on a problem that it is known to solve, and the statistics by hand."""

import numpy as np
import pytest
from scipy.signal import lfilter

from selfteach.analysis import statistics, tuning
from selfteach.analysis.assemblies import within_and_between
from selfteach.analysis.correlation import correlation_matrix
from selfteach.analysis.detection import detection_scores
from selfteach.analysis.second_order import slow_features, sobi


def test_sobi_separates_gaussian_sources_that_differ_only_beyond_lag_one():
    rng = np.random.default_rng(0)
    filters = [[1, 0, -0.8], [1, 0, 0.8], [1, 0, 0, -0.8], [1]]
    sources = np.array([lfilter([1], poles, rng.normal(size=20_000)) for poles in filters])
    mixed = rng.normal(size=(5, 4)) @ sources + 3

    def recovery(signals):
        return np.abs(correlation_matrix(signals, sources)).max(axis=0).min()

    assert recovery(sobi(mixed, range(1, 6))(mixed)) > 0.999
    assert recovery(mixed) < 0.8


def test_sfa_finds_the_slow_sine_of_wiskott_and_sejnowskis_example():
    t = np.linspace(0, 2 * np.pi, 3000)
    a, b = np.sin(t) + np.cos(11 * t) ** 2, np.cos(11 * t)
    expanded = np.array([a, b, a * a, a * b, b * b])
    features = slow_features(expanded)(expanded)
    assert abs(correlation_matrix(features[0], np.sin(t)).item()) > 0.9999
    np.testing.assert_allclose(np.cov(features, bias=True), np.eye(5), atol=1e-8)


def test_detection_scores_by_hand():
    labels = np.repeat([-1, 0, -1, 0, -1], 10)
    detections = np.array([3, 12, 15, 41])
    assert detection_scores(detections, labels, dt=0.001) == pytest.approx(
        {"hit_rate": 0.5, "false_alarms_per_second": 40, "latency_ms": 2}
    )
    assert detection_scores(detections, labels, dt=0.001, grace=2) == pytest.approx(
        {"hit_rate": 1, "false_alarms_per_second": 20, "latency_ms": 6.5}
    )


def test_tuning_of_a_cosine():
    labels = np.append(np.tile(np.arange(12), 3), -1)
    responses = 1 + np.cos(np.radians(2 * (15 * labels - np.array([[20], [170]]))))
    preferred, selectivity = tuning.preference(tuning.tuning_curves(responses, labels, 12))
    np.testing.assert_allclose([preferred, selectivity], [[20, 170], [0.5, 0.5]])
    assert tuning.largest_gap(np.array([60.0, 100, 80])) == 140


def test_within_and_between_skips_the_diagonal():
    weights = np.array([[9.0, 1, 4], [3, 9, 4], [6, 6, 9]])
    assert within_and_between(weights, np.array([0, 0, 1])) == (2, 5)
    assert within_and_between(weights, np.zeros(3, int)) == (4, 4)


def test_welch_by_hand():
    # t = 3 on 1 degree of freedom, where Student's distribution is Cauchy's.
    found = statistics.difference_of_means(np.array([2.0, 4]), np.zeros(3))
    assert found.p == pytest.approx(1 - 2 / np.pi * np.arctan(3))
