"""The summary follows what a run holds, and not its protocol's name."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import selfteach
from selfteach.figures import summary

STORED = Path(__file__).parents[1] / "folders" / "version-1"


@pytest.mark.parametrize(
    ("folder", "draw"),
    [
        ("apply", summary.draw_patterns),
        ("fit", summary.draw_patterns),
        ("fit-symbols", summary.draw_chunks),
        ("fit-symbols-reservoir", summary.draw_chunks),
        ("repetition", summary.draw_repetition),
        ("separate", summary.draw_separated),
        ("source-separation", summary.draw_separation),
        ("assemblies", summary._draw_responses),
        ("force-movement", summary._draw_responses),
    ],
)
def test_each_kind_of_run_is_known_by_its_arrays(folder, draw):
    assert summary._layout_for(set(selfteach.load(STORED / folder).trials[0].arrays)).draw is draw


def test_a_new_kind_of_run_gets_its_score_and_weights(tmp_path, monkeypatch):
    run = selfteach.load(STORED / "assemblies")
    # Its own `chunks` and `sources` are not those of fit or of source-separation.
    arrays = {"weights": np.arange(6.0), "chunks": np.ones(2), "sources": np.ones(2)}
    trial = dataclasses.replace(run.trials[0], arrays=arrays, scores={"recall": 0.5})
    drawn = []
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig",
        lambda own, *_, **__: drawn.append([axes.get_ylabel() for axes in own.axes]),
    )
    summary.draw_summary(
        dataclasses.replace(run, protocol="new", trials=(trial,)), tmp_path / "a.png"
    )
    assert drawn == [["recall", "Synapses"]]
