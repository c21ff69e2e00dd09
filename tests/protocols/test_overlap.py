"""The preset tells overlapping chunks apart. Its share of seeds is measured outside the suite."""

import pytest

import selfteach
from selfteach.analysis import matched_scores


def test_each_chunk_gets_a_readout_and_the_control_is_scored_alike():
    settings = {"duration": "1500s"}
    run = selfteach.run("reservoir-overlap", preset="dependable", settings=settings, progress=False)
    (trial,) = run.trials
    assert trial.scores["worst_matched"] > 0.4 > 0.25 > trial.scores["worst_matched_before"]
    for when in ("", "_before"):
        found = matched_scores(trial.arrays[f"responses{when}"], trial.arrays["labels"], modules=2)
        assert found == pytest.approx({name: trial.scores[name + when] for name in found})
