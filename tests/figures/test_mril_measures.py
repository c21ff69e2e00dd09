"""What the MRIL figures measure of a trial, on hand-made responses."""

from types import SimpleNamespace

import numpy as np
import pytest

from selfteach.figures.mril_claims import assembly_measures, least_margin
from selfteach.figures.mril_panels import window_with_all
from selfteach.figures.published import mril_6, mril_s3

LABELS = np.tile(np.repeat([0, -1, 1, -1, 2, -1], [50, 100] * 3), 4)
ON = (np.arange(3)[:, np.newaxis] == LABELS).astype(float)


def trial(**arrays):
    return SimpleNamespace(arrays={"labels": LABELS, "chunk_names": "abc"} | arrays, scores={})


def test_two_copies_of_an_output_that_answers_two_chunks_have_no_margin():
    shared = np.array([ON[0] + ON[1], ON[0] + ON[1], ON[2]])
    assert least_margin(trial(responses=shared))["least_margin"] == pytest.approx(0, abs=1e-9)
    assert least_margin(trial(responses=ON))["least_margin"] == pytest.approx(1)


def test_an_output_with_two_preferences_gives_no_pattern_an_assembly():
    preferred = np.array([0, 0, 1, 2])
    made = trial(
        preferred=preferred,
        runner_up=np.array([0.1, 0.5, 0.2, 0.9]),
        inhibition=0.1 * (preferred != preferred[:, np.newaxis]),
    )
    found = assembly_measures(SimpleNamespace(value={"G_max": 0.2}.get), made)
    assert found == pytest.approx(
        {"mixed_share": 0.25, "own_patterns": 2, "inhibition_contrast": 0.5}
    )


def test_untuned_outputs_cover_no_orientation():
    narrow, flat = (np.arange(36) < 9).astype(float), np.ones(36)
    made = trial(tuning=np.array([narrow, np.roll(narrow, 9), flat]), tuning_before=flat[None])
    assert mril_6.measure("bars", None, made) == {"coverage": 0.5, "coverage_before": 0}


def test_a_lone_neuron_is_scored_as_a_detector():
    made = trial(responses=ON[:1], responses_before=ON[1:2])
    assert mril_s3.measure("", SimpleNamespace(value={"dt": 1e-3}.get), made) == pytest.approx(
        {"hit_rate": 1, "false_alarms_per_second": 0}
        | {"hit_rate_before": 0, "false_alarms_per_second_before": 4 / 1.8}
    )


def test_a_picture_shows_every_chunk():
    labels = np.repeat([1, 2, 1, 0, 2], [6, 2, 1, 1, 2])
    assert set(labels[window_with_all(labels, 4)]) == {0, 1, 2}
