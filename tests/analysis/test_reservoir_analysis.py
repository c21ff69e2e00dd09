import numpy as np
import pytest

from selfteach.analysis import reservoirs


def test_averages_are_aligned_on_each_chunks_onsets():
    labels = np.tile([-1, -1, 0, 0, -1, -1, 1, 1], 3)
    averages = reservoirs.chunk_averages(np.array([np.arange(24.0) % 8]), labels, 2, 1, 3)
    assert averages.tolist() == [[[1, 2, 3]], [[5, 6, 7]]]


def test_a_neuron_encodes_a_chunk_if_it_answers_that_alone_and_for_long():
    averages = np.tile(0.1 * (-1.0) ** np.arange(20), (2, 4, 1))
    averages[1, 0, 10:16] = averages[:, 1, 10:16] = averages[0, 2, 10:13] = 1
    averages[0, 3, 10:16] = 0.29  # under 3 SD
    assert reservoirs.encoded_chunk(averages, before=10, longer_than=3).tolist() == [1, -1, -1, -1]


def test_a_read_out_is_rebuilt_from_principal_components():
    waves = np.sqrt(2) * np.sin(np.outer([1, 2, 3], np.linspace(0, 2 * np.pi, 600, endpoint=False)))
    rates, weights = np.array([[1], [3], [2]]) * waves, np.array([2.0, 0, -2])
    found = reservoirs.principal_dynamics(rates, weights, partner=weights @ rates + 0.5)
    assert found.variances == pytest.approx([9, 4, 1], rel=0.01)
    assert found.weights == pytest.approx([0, 2, 2])
    assert found.correlations == pytest.approx(np.sqrt([0, 0.8, 0.2]))
    assert found.within_self == pytest.approx(np.sqrt([20, 4, 0]))
    assert found.between_partners == pytest.approx(np.sqrt([20.25, 4.25, 0.25]))


def test_the_means_stay_in_unless_centred():
    rates, weights = np.array([[3.0, 3, 3, 3], [1, -1, 1, -1]]), np.array([1.0, 2])
    kept, centred = (
        reservoirs.principal_dynamics(rates, weights, weights @ rates, centred=c) for c in (0, 1)
    )
    assert (kept.variances.tolist(), kept.weights.tolist()) == ([9, 1], [1, 2])
    assert centred.weights.tolist() == [2, 1]
