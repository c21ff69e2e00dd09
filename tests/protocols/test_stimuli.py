import itertools

import numpy as np
import pytest

from brian_models.engine.poisson import cue_spikes
from brian_models.engine.stimulus import Clip, Cue, generator
from brian_models.errors import InputError
from selfteach.protocols.experiments.assemblies import Assemblies
from selfteach.protocols.stimuli.patterns import SpikePatterns
from selfteach.runs.setups import configure


def played(seed=0, **settings):
    """Each cue of the training phase with its spikes."""
    job = configure(Assemblies(), {"duration": "60s", **settings}).job(seed)
    cues = [cue for cue in job.cues() if cue.training][:-1]
    return [(cue, cue_spikes(cue, job.stimulus.channels, 1e-3, seed)) for cue in cues]


def showings(cues, label):
    return [set(map(tuple, spikes)) for cue, spikes in cues if cue.clip.label == label]


def test_poisson_spikes_have_each_channels_rate_and_a_poisson_spread():
    rates, channels = np.array([0.0, 5.0, 40.0, 1000.0]), np.repeat([0, 1, 2, 3], [5, 300, 300, 1])
    spikes = cue_spikes(Cue(Clip(5000, rates=rates), 5000, True, 1), channels, 1e-3, seed=0)
    counts = np.bincount(spikes[:, 1], minlength=len(channels))
    means = [counts[channels == channel].mean() / 5 for channel in range(4)]
    np.testing.assert_allclose(means, rates, rtol=0.03)
    assert counts[channels == 1].var() == pytest.approx(25, rel=0.2)


def test_rates_may_change_at_every_step():
    rates = np.array([[0.0], [1000.0], [0.0], [1000.0]])
    spikes = cue_spikes(Cue(Clip(4, rates=rates), 3, True, 1), np.zeros(2, int), 1e-3, seed=0)
    assert spikes.tolist() == [[1, 0], [1, 1]]


def test_patterns_are_frozen_and_gaps_are_as_published():
    cues = played()
    gaps = [cue.steps for cue, _ in cues if cue.clip.label < 0]
    assert (min(gaps), max(gaps)) == (50, 149)
    assert {cue.steps for cue, _ in cues if cue.clip.label >= 0} == {50}
    for label in range(3):
        first, *others = showings(cues, label)
        assert len(others) == pytest.approx(133, abs=30)
        assert all(other == first for other in others)


@pytest.mark.parametrize(
    "noise", [{}, {"background": 3}, {"failure": 0.6}, {"jitter": "20ms"}, {"pattern_share": 0.1}]
)
def test_noise_leaves_the_mean_rate_at_5_hz(noise):
    cues = played(patterns=100, **noise)
    rate = sum(len(spikes) for _, spikes in cues) / sum(cue.steps for cue, _ in cues) / 0.5
    assert rate == pytest.approx(5, rel=0.015)


@pytest.mark.parametrize(
    ("noise", "shared"),
    [({"background": 3}, 0.25), ({"failure": 0.6}, 0.4), ({"pattern_share": 0.1}, 0.1)],
)
def test_the_share_of_spikes_that_two_showings_have_in_common(noise, shared):
    cues = played(N_in=5000, duration="20s", **noise)
    overlaps = [len(a & b) / len(a) for a, b in itertools.pairwise(showings(cues, 0))]
    assert np.mean(overlaps) == pytest.approx(shared, abs=0.04)


def test_jitter_has_its_sd_and_loses_no_spike():
    protocol = Assemblies().updated({"jitter": "12ms", "patterns": 1})
    stream, _ = protocol.part(SpikePatterns).stream(generator(0, "patterns"))
    stream.patterns[0] = np.array([[45, 0]])
    start, onsets, times = 0, [], []
    for clip in itertools.islice(stream(generator(0, "order")), 4001):
        onsets += [start] * (clip.label == 0)
        times += list(start + clip.spikes[:, 0])
        start += clip.steps
    shifts = np.array(times) - onsets - 45
    assert (shifts.mean(), shifts.std()) == pytest.approx((0, 12), abs=0.6)


def test_both_tests_get_one_input_that_training_never_sees():
    job = configure(Assemblies(), {"duration": "2s", "test_duration": "2s"}).job(0)
    step, streams = 0, [[], [], []]
    for cue in job.cues():
        streams[step // 2000].append(cue_spikes(cue, job.stimulus.channels, 1e-3, 0).tolist())
        step += cue.steps
    before, training, test = streams
    assert before == test
    assert not any(gap in training for gap in test[::2])


def test_a_rate_beyond_one_spike_a_step_is_refused():
    with pytest.raises(InputError, match="more than one spike"):
        cue_spikes(Cue(Clip(1, rates=np.array([2000.0])), 1, True, 0), np.zeros(1, int), 1e-3, 0)
