"""Templates, their refinement and their test, without a network."""

import dataclasses

import numpy as np
import pytest

from selfteach.analysis.detection import event_f1, event_hits
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.activation import activation
from selfteach.analysis.patterns.explaining import contested, without
from selfteach.analysis.patterns.members import _core
from selfteach.analysis.patterns.raster import Raster
from selfteach.analysis.patterns.refinement import refine
from selfteach.analysis.patterns.replay import find_replays
from selfteach.analysis.patterns.surrogates import corrected_p, dithered, judge_together
from selfteach.analysis.patterns.templates import Occurrences, Template
from selfteach.discovery.playback import Playback
from selfteach.discovery.search import time_scales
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


def sequence(units, threshold=0, **changed):
    """A cell every 100 ms."""
    ones = np.ones(len(units))
    lags = 0.1 * (np.arange(len(units)) - (len(units) - 1) / 2)
    columns = np.array(units), lags, 0.04 * ones, ones, ones.astype(int), ones, ones, 0 * ones
    return dataclasses.replace(Template(*columns, SETTINGS, threshold=threshold), **changed)


def at(times):
    return Occurrences(np.sort(times), np.ones(len(times)), np.ones(len(times)))


def refined(raster, times, length, seed=0):
    return refine(raster, at(times), length, 6, SETTINGS, np.random.default_rng(seed))


def poisson(rates, span, rng):
    return [
        (u, t) for u, r in enumerate(rates) for t in rng.uniform(0, span, rng.poisson(r * span))
    ]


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


def test_a_score_adds_each_weight_up_to_the_cap():
    spikes = [(0, 4.9 + 0.001 * n) for n in range(5)] + [(1, 5.0), (2, 5.1), (2, 5.101)]
    template = sequence([0, 1, 2], weights=np.array([1, 2, -0.5]), caps=np.array([3, 1, 2]))
    raster = by_hand(spikes)
    score = template.scores(template.trains(raster), 10, np.ones(1))[0]
    slow_mean = (3 * 1 + 1 * 2 - 2 * 0.5) * 0.04 / (20 * 0.24)
    assert score[round(5 / template.step)] == pytest.approx(4 - slow_mean, abs=0.01)
    assert template.counts(raster, at([5.0])).tolist() == [[3], [1], [2]]


@pytest.mark.parametrize("speed", [0.6, 1, 1.7])
def test_an_occurrence_has_its_speed(speed):
    template = sequence(range(9), threshold=6, spread=0.3)
    raster = by_hand(list(enumerate(5 + template.lags / speed)))
    (time,), _, (found,) = template.occurrences(raster)
    assert (time, found) == (pytest.approx(5, abs=0.015), pytest.approx(speed, rel=0.08))


def test_an_explained_window_is_refilled_at_the_unit_s_own_rate():
    rng, times = np.random.default_rng(0), np.arange(1.0, 999)
    template = sequence([0, 1, 2])
    planted = [(unit, time + lag) for time in times for unit, lag in enumerate(template.lags)]
    rest = without(template, at(times), by_hand(poisson([5] * 3, 1000, rng) + planted, 1000), rng)
    fired = template.counts(rest, at(times)).mean()
    assert fired == pytest.approx(1 - np.exp(-5 * 0.04), abs=0.02)


def test_an_activation_is_an_arch_that_is_1_high_at_the_threshold():
    peaks = Occurrences(np.array([2.05, 6.05]), np.array([4.0, 8]), np.array([1.0, -2]))
    trace = activation(peaks, length=2, threshold=4, step=0.1, samples=100)
    np.testing.assert_allclose(
        trace[[20, 26, 60, 63, 40, 66]], [1, 0.8, 16 / 9, 0.8 * 16 / 9, 0, 0], 1e-5
    )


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
    peaks = [template.occurrences(raster) for template in (similar, right)]
    assert [own.scores.round().tolist() for own in peaks] == [[3], [4]]
    left = contested([similar, right], peaks, raster)
    assert [own.scores.round().tolist() for own in left] == [[0], [4]]


@pytest.mark.parametrize("seed", range(3))
def test_refinement_recovers_members_and_order_from_rough_times(seed):
    planting = Planting(units=60, patterns=1, cells=15, span=300, jitter=0.003)
    (data, raster), rng = raster_of(planting, seed), np.random.default_rng(seed)
    rough = np.sort([*data.midpoints[0][::2] + rng.normal(0, 0.03, 50), *rng.uniform(0, 300, 50)])
    template, (times, *_), *_ = refined(raster, rough, 0.16, seed)
    assert set(template.units) == set(data.members[0])
    ranks = [data.members[0].tolist().index(unit) for unit in template.units]
    assert np.corrcoef(ranks, range(15))[0, 1] > 0.98
    assert event_f1([times], data.midpoints, 0.2) > 0.95


def test_refinement_settles_on_one_of_several_patterns_that_share_most_cells():
    data, raster = raster_of(Planting(units=50, patterns=6, cells=30, length=0.1))
    everything = np.sort(np.concatenate(data.midpoints))
    times = refined(raster, everything, 0.1).found.times
    assert max(event_f1([times], [true], 0.1) for true in data.midpoints) > 0.9


@pytest.mark.parametrize(("width", "is_kept"), [(0.02, True), (0.2, False)])
def test_a_last_member_with_a_wider_window_stays_unless_it_is_loose(width, is_kept):
    windows = {"lags": 0.01 * np.arange(10), "widths": np.array([*[0.005] * 9, width])}
    template = dataclasses.replace(sequence(np.arange(10)), **windows)
    assert _core(template, np.array([*[300.0] * 9, 200])).tolist() == [*[True] * 9, is_kept]


def test_refinement_dissolves_in_noise():
    _, raster = raster_of(Planting(patterns=0))
    assert refined(raster, np.arange(1.0, 599, 6), 0.16) is None


def test_refinement_learns_the_speeds_and_the_length_of_a_slow_pattern():
    rng, middles = np.random.default_rng(0), np.arange(5.0, 400, 10)
    speeds, places = np.exp(rng.normal(0, 0.25, 40)), np.linspace(-1, 1, 10)
    fields = [
        (unit, middle + (place + offset) / speed)
        for middle, speed in zip(middles, speeds, strict=True)
        for unit, place in enumerate(places)
        for offset in rng.normal(0, 0.08, rng.poisson(3))
    ]
    raster = by_hand(poisson([0.5] * 15, 400, rng) + fields, 400)
    template, found, *_ = refined(raster, middles + rng.normal(0, 0.2, 40), 1)
    assert template.units.tolist() == list(range(10))
    assert template.length == pytest.approx(2.3, rel=0.15)
    np.testing.assert_allclose(found.times, middles, atol=0.25)
    assert np.corrcoef(np.log([found.speeds, speeds]))[0, 1] > 0.9


def test_refinement_finds_the_cells_that_fall_silent():
    rng, gains = np.random.default_rng(0), np.array([3, 3, 0.1, 0.1, 1, 1, 1, 1])
    spikes = [
        (unit, time)
        for unit, time in poisson([30] * 8, 400, rng)
        if rng.random() < (gains[unit] if 4.5 < time % 10 < 5.5 else 1) / 3
    ]
    template = refined(by_hand(spikes, 400), np.arange(5.0, 400, 10), 1).template
    assert sorted(template.units) == [0, 1, 2, 3]
    assert (template.rising == (template.units < 2)).all()
    # The usual rate is measured over all the time nearby, a tenth of which is the response.
    true = gains[template.units]
    np.testing.assert_allclose(template.gains, true / (0.9 + 0.1 * true), atol=0.25)


def rest_with(orders, rng):
    """A second of sequence, a cell every 100 ms, replayed 10 times as fast."""
    middles, template = np.arange(2.0, 2 * len(orders) + 1, 2), sequence(range(10))
    replayed = [
        (unit, middle + lag / 10 + rng.normal(0, 0.002))
        for middle, order in zip(middles, orders, strict=True)
        for unit, lag in zip(order, template.lags, strict=True)
    ]
    raster = by_hand(poisson([0.5] * 10, middles[-1] + 2, rng) + replayed, middles[-1] + 2)
    return middles, find_replays(template, raster, 39, rng)


def test_replay_has_its_time_speed_and_direction():
    middles, replays = rest_with([range(10), range(9, -1, -1)] * 6, np.random.default_rng(0))
    np.testing.assert_allclose(replays.found.times, middles, atol=0.01)
    np.testing.assert_allclose(replays.found.speeds, [10, -10] * 6, rtol=0.2)
    assert replays.statistics.argmax() == 0 and replays.by_chance < 0.5


def test_bursts_of_the_same_cells_in_any_order_are_no_replay():
    rng = np.random.default_rng(0)
    _, replays = rest_with([rng.permutation(10) for _ in range(40)], rng)
    assert len(replays.found.times) <= 2
    assert (replays.statistics[1:] >= replays.statistics[0]).sum() >= 2


def test_dithering_keeps_each_piece_s_count_and_parts_the_cells():
    rng = np.random.default_rng(0)
    train = np.sort(rng.uniform(0, 100, 500))
    one, other = dithered([train, train], 100, 10, rng)
    assert (
        np.bincount((one // 10).astype(int)).tolist()
        == np.bincount((train // 10).astype(int)).tolist()
    )
    assert event_hits(one, other, 0.001) < 15


def test_p_is_corrected_by_the_highest_surrogate_of_the_rows_that_are_no_stronger():
    statistics = np.array([[4.0, 0, 1, 2, 3], [3, 4, 0, 1, 2]])
    assert corrected_p(statistics[:1]).tolist() == [0.2]
    assert corrected_p(statistics, step_down=False).tolist() == [0.4, 0.6]
    assert corrected_p(statistics).tolist() == [0.4, 0.4]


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


def test_the_time_between_epochs_is_a_gap_however_short():
    times = np.r_[0:10:0.01, 10.5:20:0.01]
    spikes = dataclasses.replace(read_spikes({"a": times}), epochs=np.array([[0, 10], [10.5, 20]]))
    np.testing.assert_allclose(Timeline.of(spikes, SETTINGS).raster.edges, [0, 10, 19.5], atol=1e-6)


@pytest.mark.filterwarnings("ignore:These units share spikes")
def test_a_spike_of_several_clusters_counts_once():
    rng = np.random.default_rng(0)
    pure, extra, apart = (rng.uniform(0, 1000, count) for count in (300, 100, 300))
    spikes = read_spikes({"pure": pure, "mixed": np.r_[pure + 1e-4, extra], "apart": apart})
    raster = Timeline.counted_once(spikes, SETTINGS).raster
    assert dict(zip(spikes.names, np.bincount(raster.units), strict=True)) == {
        "pure": 300,
        "mixed": 100,
        "apart": 300,
    }
    neurons = dict(zip(spikes.names, raster.neurons(np.arange(3)), strict=True))
    assert neurons["pure"] == neurons["mixed"] != neurons["apart"]


@pytest.mark.parametrize(
    ("shortest", "longest", "bins"),
    [
        (0, 6, SETTINGS.bins),
        (0, 0.1, [0.008, 0.02]),
        (1, 6, [0.125, 0.3]),
        (5, 30, [0.3, 0.72, 1.728]),
    ],
)
def test_the_time_scales_suit_the_range_of_lengths(shortest, longest, bins):
    assert time_scales(by_hand([(0, 1.0)], 3600), shortest, longest, SETTINGS) == pytest.approx(
        bins
    )


def test_no_spike_is_dropped_in_binning():
    raster = by_hand([(0, 0.0), (0, 0.0), (0, 0.09), (1, 0.11), (1, 1.95)], span=2)
    clip = Playback(N_in=2).playing(raster, 0.1).clip
    assert (clip.steps, clip.spikes.tolist()) == (21, [[0, 0]] * 3 + [[1, 1], [19, 1]])
