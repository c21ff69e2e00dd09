"""Templates, their refinement and their test, without a network."""

import dataclasses

import numpy as np
import pytest

from selfteach.analysis.detection import event_f1, event_hits
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.raster import Raster
from selfteach.analysis.patterns.refinement import refine
from selfteach.analysis.patterns.surrogates import corrected_p, judge_together
from selfteach.analysis.patterns.templates import Template, apportioned
from selfteach.discovery.playback import Playback
from selfteach.discovery.timeline import Timeline
from selfteach.io.readers.spikes import read_spikes
from selfteach.protocols.stimuli.planted import Planting

SETTINGS = FitSettings()


def raster_of(planting, seed=0):
    data = planting.draw(seed)
    return data, Raster(planting.units, data.units, data.seconds, np.array([0, planting.span]))


def by_hand(spikes, span=10.0):
    times, units = np.array(sorted((time, unit) for unit, time in spikes)).T
    return Raster(int(units.max()) + 1, units.astype(int), times, np.array([0, span]))


def sequence(units, threshold=0):
    ones = np.ones(len(units))
    lags = 0.1 * (np.arange(len(units)) - (len(units) - 1) / 2)
    return Template(np.array(units), lags, 0.04 * ones, ones, ones, SETTINGS, threshold)


def test_an_event_is_a_hit_once():
    assert event_hits(np.array([0.9, 1.1, 5.0]), np.array([1.0, 3.0]), 0.2) == 1
    assert event_hits(np.array([1.1, 1.3]), np.array([1.0, 1.2]), 0.15) == 2
    true = [np.array([1.0, 2.0]), np.array([5.0, 6.0])]
    assert event_f1(true[::-1], true, 0.1) == 1
    assert event_f1([np.array([1.0, 2.0, 5.0, 6.0])], true, 0.1) == 0.5
    assert event_f1([], true, 0.1) == 0


def test_a_template_needs_the_order_and_counts_a_burst_once():
    forwards, backwards = [(0, 1.9), (1, 2.0), (2, 2.1)], [(2, 4.9), (1, 5.0), (0, 5.1)]
    raster = by_hand([*forwards, *backwards, *((1, 8 + 0.002 * n) for n in range(9))])
    template = sequence([0, 1, 2], threshold=1.5)
    np.testing.assert_allclose(template.occurrences(raster).times, [2], atol=0.011)
    assert template.residue(raster).times.min() == 4.9


def test_long_scores_give_the_same_peaks_in_pieces():
    data, raster = raster_of(Planting(units=20, patterns=1, span=100))
    template = sequence(data.members[0][:5], threshold=1.5)
    whole = template.occurrences(raster)
    template = dataclasses.replace(template, settings=FitSettings(most_score_steps=1500))
    assert len(whole.times) > 20
    np.testing.assert_allclose(template.occurrences(raster).scores, whole.scores, atol=0.02)


def test_shared_spikes_go_to_the_template_that_scores_highest():
    raster = by_hand([(0, 1.85), (1, 1.95), (2, 2.05), (3, 2.15), (4, 7.0)])
    right, similar = sequence([0, 1, 2, 3], 2), sequence([0, 1, 2, 4], 2)
    assert len(similar.occurrences(raster).times) == 1
    own = list(apportioned([similar, right], raster))
    assert [len(t.occurrences(r).times) for t, r in zip([similar, right], own, strict=True)] == [
        0,
        1,
    ]


@pytest.mark.parametrize("seed", range(3))
def test_refinement_recovers_members_and_order_from_rough_times(seed):
    planting = Planting(units=60, patterns=1, cells=15, span=300, jitter=0.003)
    (data, raster), rng = raster_of(planting, seed), np.random.default_rng(seed)
    rough = np.sort([*data.midpoints[0][::2] + rng.normal(0, 0.03, 50), *rng.uniform(0, 300, 50)])
    template, times, _ = refine(raster, rough, 0.16, 6, SETTINGS, rng)
    assert set(template.units) == set(data.members[0])
    ranks = [data.members[0].tolist().index(unit) for unit in template.units]
    assert np.corrcoef(ranks, range(15))[0, 1] > 0.98
    assert event_f1([times], data.midpoints, 0.2) > 0.95


def test_refinement_settles_on_one_of_several_patterns_that_share_most_cells():
    data, raster = raster_of(Planting(units=50, patterns=6, cells=30, length=0.1))
    everything = np.sort(np.concatenate(data.midpoints))
    times = refine(raster, everything, 0.1, 6, SETTINGS, np.random.default_rng(0)).times
    assert max(event_f1([times], [true], 0.1) for true in data.midpoints) > 0.9


def test_refinement_dissolves_in_noise():
    _, raster = raster_of(Planting(patterns=0))
    assert (
        refine(raster, np.arange(1.0, 599, 6), 0.16, 6, SETTINGS, np.random.default_rng(0)) is None
    )


def test_p_is_corrected_by_the_highest_surrogate_of_any_row():
    statistics = np.array([[4.0, 0, 1, 2, 3], [3, 4, 0, 1, 2]])
    assert corrected_p(statistics[:1]).tolist() == [0.2]
    assert corrected_p(statistics).tolist() == [0.4, 0.6]


def test_p_is_uniform_under_a_shared_change_of_rate():
    rng, p = np.random.default_rng(0), []
    for seed in range(60):
        _, raster = raster_of(Planting(units=10, patterns=0, span=60, drift=0.9), seed)
        p.append(judge_together([sequence(range(6))], np.array([0.2]), raster, 19, rng).p[0])
    assert np.mean(p) == pytest.approx(0.525, abs=0.11)  # three standard errors


def test_gaps_are_cut_and_times_return_to_the_recording_s_clock():
    first = 4000 + np.arange(1000) * 0.01
    timeline = Timeline.of(read_spikes({"a": first, "b": first + 900}), SETTINGS)
    np.testing.assert_allclose(timeline.raster.edges, [0, 10, 20], atol=1e-6)
    back = timeline.recorded(timeline.raster.times)
    np.testing.assert_allclose(back, [*first, *first + 900], atol=0.00501)
    parts = [timeline.part(held_out) for held_out in (False, True)]
    assert [len(part.times) for part in parts] == [1500, 500]
    assert timeline.trained_on(timeline.raster.times).sum() == 1500


def test_no_spike_is_dropped_in_binning():
    raster = by_hand([(0, 0.0), (0, 0.0), (0, 0.09), (1, 0.11), (1, 1.95)], span=2)
    clip = Playback(N_in=2).playing(raster, 0.1).clip
    assert (clip.steps, clip.spikes.tolist()) == (21, [[0, 0]] * 3 + [[1, 1], [19, 1]])
