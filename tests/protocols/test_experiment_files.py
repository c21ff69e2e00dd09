"""The slips that people make in an experiment of their own."""

import pytest

import selfteach

TONES = """
import numpy as np
from selfteach.experiment import Clip, ReservoirExperiment, MrilExperiment, choice, override

class Tones(ReservoirExperiment):
    name = "tones"
    duration = "0s"
    test_duration = override("1s", "ours")
    direction = choice(("up", "down"), "of the melody", "ours")

    def chunk_names(self):
        return ["melody"]

    def stream(self, rng):
        melody = np.ones((50, self.N_in))
        clips = [Clip(50, 0, levels=melody), Clip(100, levels=np.zeros(self.N_in))]
        return lambda order: clips * 10, np.arange(self.N_in)
"""


def saved(folder, text):
    (folder / "tones.py").write_text(text)
    return folder / "tones.py"


def test_plain_values_are_defaults_and_annotations_are_optional(tmp_path):
    shown = selfteach.parameters(saved(tmp_path, TONES))
    assert (shown["duration"].value, shown["duration"].source) == (0, "user")
    assert (shown["test_duration"].value, shown["direction"].value) == (1, "up")


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("50, 0,", "50, 1,", "label 1. .* from 0 to 0"),
        ("50, 0,", "50, 'melody',", "label 'melody'"),
        ("levels=melody", "rates=melody", "have levels"),
        ("levels=melody", "levels=melody.T", r"shape \(26, 50\), .*\(50, 26\)"),
        ("levels=melody", "levels=melody.tolist()", "NumPy array"),
        ('("up", "down")', '"up"', "the default first"),
        ("test_duration =", "test_time =", "Unknown parameter 'test_time'"),
        ('"0s"', "5", "needs a unit"),
    ],
)
def test_a_slip_is_named_before_anything_runs(tmp_path, old, new, problem):
    with pytest.raises(selfteach.InputError, match=problem):
        selfteach.export(saved(tmp_path, TONES.replace(old, new)), tmp_path / "project")


def test_mril_s_labels_are_checked_too(tmp_path):
    text = TONES.replace("Tones(Reservoir", "Tones(Mril").replace("50, 0,", "50, 1,")
    with pytest.raises(selfteach.InputError, match="label 1"):
        selfteach.export(saved(tmp_path, text.replace("levels", "rates")), tmp_path / "project")
