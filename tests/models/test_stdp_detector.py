"""The STDP detector against its published kernels and rule, and its input."""

import itertools

import numpy as np
import pytest
from harness import replay

from brian_models.engine.stimulus import generator
from selfteach.protocols.experiments.stdp_comparison import StdpDetector
from selfteach.protocols.stimuli.dense_trains import drifting_slots, hidden_pattern_stream

# The threshold is 2.5, so that input 0 alone stays below it and three of its spikes cross it.
SMALL = {"protocol": StdpDetector(), "N_in": 10}
WEIGHTS = {"feedforward.w": np.array([[1, 0.5, *[0.01] * 8]])}


def test_potentials_are_the_published_kernels():
    spikes = [[0, 0], *[[1500, 0]] * 9]
    outcome = replay(spikes, 2000, ["outputs.u", "outputs.fired"], WEIGHTS, a_plus=0, **SMALL)
    u, fired = (values[:, 0] for values in outcome.recorded.values())
    t = 0.1 * np.arange(400)
    difference = np.exp(-t / 10) - np.exp(-t / 2.5)
    np.testing.assert_allclose(u[:400], difference / difference.max(), atol=1e-4)
    (spike,) = np.flatnonzero(fired)
    np.testing.assert_allclose(
        u[spike:][:400], 2.5 * (2 * np.exp(-t / 10) - 4 * difference), atol=1e-9
    )


def test_only_the_nearest_spikes_pair_and_only_once():
    spikes = [[100, 2], [200, 2], *[[300, 0]] * 9, [400, 2], [450, 2]]
    outcome = replay(spikes, 600, ["outputs.fired"], WEIGHTS, **SMALL)
    (post,) = 0.1 * np.flatnonzero(outcome.recorded["outputs.fired"])
    change = 2**-5 * (np.exp(-(post - 20) / 16.8) - 0.85 * np.exp(-(40 - post) / 33.7))
    np.testing.assert_allclose(outcome.state["feedforward.w"][0, :3], [1, 0.5, 0.01 + change])


def test_a_neuron_that_spiked_late_in_a_run_can_spike_early_in_the_next():
    first = replay([[300, 0]] * 9, 400, ["outputs.fired"], WEIGHTS, **SMALL)
    second = replay([[10, 0]] * 19, 200, ["outputs.fired"], first.state, **SMALL)
    assert first.recorded["outputs.fired"].any() and second.recorded["outputs.fired"].any()


def test_drifting_trains_average_54_hz_and_are_never_silent_for_long():
    slots = list(itertools.islice(drifting_slots(generator(0, "a"), 500), 100))
    assert sum(len(times) for times, _ in slots) / 500 / 5 == pytest.approx(54, abs=1)
    for source in range(20):
        train = np.concatenate([50 * k + t[s == source] for k, (t, s) in enumerate(slots)])
        assert np.diff(train).max() < 51


def test_the_pattern_fills_a_quarter_of_the_time_in_its_own_inputs():
    stream = hidden_pattern_stream(generator(0, "a"), 40, 10, 1e-4)
    clips = list(itertools.islice(stream(generator(0, "b")), 1000))
    shown = np.array([clip.label == 0 for clip in clips])
    assert shown.mean() == pytest.approx(0.25, abs=0.03)
    assert not (shown[1:] & shown[:-1]).any()
    counts = np.array([np.bincount(clip.spikes[:, 1], minlength=40) for clip in clips])
    assert (np.ptp(counts[shown], axis=0) == 0).tolist() == [True] * 10 + [False] * 30
