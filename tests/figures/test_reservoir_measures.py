"""What the reservoirs' figures measure of a trial, on responses that are built by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from selfteach.figures.published import thesis_3_1, thesis_3_3, thesis_3_9, thesis_3_10
from selfteach.figures.reservoir_claims import each_learnt
from selfteach.figures.samples import Sample

LABELS = np.tile(np.repeat([-1, 0, -1, 1], 400), 8)


def built(chunks, labels, responses, before, **more):
    values = {"dt": 1e-3, "letter_length": 0.05, "chunks": chunks, "duration": 1}
    arrays = {"labels": labels, "chunk_names": chunks.split(), **more}
    arrays |= {"responses": np.tile(responses, (2, 1)), "responses_before": np.tile(before, (2, 1))}
    return SimpleNamespace(value=values.get), SimpleNamespace(arrays=arrays)


def answering(chunk, times, levels, labels=LABELS):
    """A response that passes through `levels` at those ms from each onset of the chunk."""
    onsets = np.diff(1 * (labels == chunk), prepend=0) == 1
    return np.convolve(onsets, np.interp(np.arange(times[-1]), times, levels))[: len(labels)]


def test_the_peak_is_timed_from_the_end_and_the_fall_from_the_peak():
    labels = np.tile(np.repeat([-1, 0], [800, 200]), 8)
    late = answering(0, [0, 220, 300], [0, 1, 0], labels)
    early = answering(0, [0, 50, 100], [0, 1, 0], labels)
    run, trial = built("abcd", labels, late, early, weight_curve=np.ones((4, 2, 3)))
    assert thesis_3_1.measure("", run, trial) == pytest.approx(
        {"peak_ms": 20, "peak_ms_before": -150}
    )
    assert thesis_3_3.measure("unbroken", run, trial)["fall_ms"] == pytest.approx(40, abs=1.5)


def test_overlap_tells_selective_read_outs_from_those_of_the_shared_letters():
    stalling = [answering(c, [0, 150, 250, 400], [0, 0.6, 0.6, 1]) for c in (0, 1)]
    shared = sum(answering(c, [0, 149, 150, 249, 250, 251], [0, 0, 1, 1, 0, 0]) for c in (0, 1))
    found = thesis_3_10.measure(
        "middle", *built("abcdefgh ijkdelmn", LABELS, stalling, 2 * [shared])
    )
    assert found["worst_margin"] > 0.85
    assert found["worst_margin_before"] == pytest.approx(0, abs=0.02)
    assert [found["rise_before"], found["rise_shared"]] == pytest.approx([0.2, 0], abs=0.01)
    found = thesis_3_10.measure(
        "middle", *built("abcdefgh ijkdelmn", LABELS, 2 * [shared], stalling)
    )
    assert found["shared"] == pytest.approx(1)
    assert np.isnan(found["rise_shared"])


@pytest.mark.parametrize(
    ("counts", "held"), [(10 * [30], True), (5 * [1, 4], None), ([120, *9 * [20]], False)]
)
def test_equal_shares_need_enough_trials_and_can_fail(counts, held):
    letters = np.repeat(np.arange(10), counts)
    assert thesis_3_9._evenly(Sample(range(len(letters)), letters)).held is held


@pytest.mark.parametrize(("before", "held"), [(0.1, True), (0.6, False)])
def test_one_good_network_counts_only_if_untrained_ones_do_not_match_it(before, held):
    numbers = {"worst_matched": [0.5, *7 * [0]], "worst_matched_before": [*7 * [0], before]}
    some, average = each_learnt({name: Sample(range(8), own) for name, own in numbers.items()})
    assert (some.held, average.held) == (held, False)


@pytest.mark.parametrize(("stated", "held"), [(0.5, [True, None]), (0.1, [False, False])])
def test_brief_runs_cannot_refute_what_the_stated_training_shows(stated, held):
    brief, long = (
        {"worst_matched": Sample(seeds, own), "worst_matched_before": Sample(seeds, 0 * own)}
        for seeds, own in [(range(8), np.linspace(0, 0.1, 8)), ([0], np.array([stated]))]
    )
    assert [check.held for check in each_learnt(brief, long)] == held
