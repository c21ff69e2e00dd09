"""The scores that show a neuron following itself, and not its input."""

import numpy as np
import pytest

import selfteach
from selfteach.analysis.stability import alternation, drift_share
from selfteach.protocols.experiments.assemblies import Assemblies


def test_alternation_runs_from_smooth_to_flipping():
    steps = np.arange(20_000)
    noise = np.random.default_rng(0).normal(size=len(steps))
    slow, flipping = np.sin(steps / 500), steps % 2
    rates = np.column_stack([np.full(len(steps), 0.3), slow, noise, flipping])
    assert alternation(rates) == pytest.approx([0, 0, 0.5, 1], abs=0.01)


def test_drift_share_is_the_variance_that_goes_when_learning_stops():
    frozen = np.tile([[1.0, 1, 1, 0], [-1, -1, -1, 0]], (50, 1))
    assert drift_share(frozen * [1, 2, 0.5, 0], frozen) == pytest.approx([0, 0.75, 0, 0])


def test_no_training_scores_zero():
    assert alternation(np.empty((0, 2))).tolist() == [0, 0]
    assert drift_share(np.empty((0, 2)), np.eye(2)).tolist() == [0, 0]


def test_nothing_more_is_recorded_unless_asked():
    """Programs that were exported earlier do not have these recordings."""
    usual, asked = Assemblies(), Assemblies().updated({"stability_scores": "on"})
    stimulus = usual.stimulus(np.random.default_rng(0))
    added = asked.recordings(stimulus).keys() - usual.recordings(stimulus).keys()
    assert added == {"last_soma", "last_dendrite", "frozen_dendrite"}


@pytest.mark.parametrize(("inhibition", "flips"), [(0.1, 1), (0, 0)])
def test_a_faint_pattern_makes_the_inhibited_somata_oscillate(inhibition, flips):
    faint = {"patterns": 1, "pattern_share": 0.03, "stability_scores": "on", "G_max": inhibition}
    run = selfteach.run("assemblies", settings=faint, progress=False)
    assert run.trials[0].scores["alternation"] == pytest.approx(flips, abs=0.1)
