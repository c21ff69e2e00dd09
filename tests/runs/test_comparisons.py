"""Sweeps over equations, presets and words, and their paired differences."""

import csv
import math

import numpy as np
import pytest
from harness import SMALL, edited, flags
from scipy import stats

import selfteach
from selfteach.analysis.statistics import paired_difference
from selfteach.cli import main, sweep_tables
from selfteach.runs import sweep as sweeps
from selfteach.runs.grid import Level
from selfteach.runs.study import Answer

# It compiles to the built-in text's program.
FASTER = edited("[parameters]", "[parameters]\nfactor = 3\ngamma = 5*factor")


def sweep(out, vary, **options):
    return selfteach.sweep("assemblies", vary, **{"settings": SMALL, **options}, out=out, jobs=1)


def test_the_interval_is_scipys():
    first, second = np.random.default_rng(0).normal(size=(2, 7))
    low, high = stats.ttest_rel(first, second).confidence_interval(0.95)
    found = paired_difference([*first, math.nan], [*second, 1])
    assert found == pytest.approx((7, (first - second).mean(), low, high), rel=1e-12)
    assert paired_difference([3], [1]) == pytest.approx((1, 2, math.nan, math.nan), nan_ok=True)


@pytest.mark.filterwarnings("ignore:.*overrides the model's")
def test_texts_with_different_parameters_are_compared_seed_by_seed(tmp_path, capsys):
    (tmp_path / "mine.txt").write_text(FASTER)
    vary = ["--vary", f"equations=built-in,{tmp_path / 'mine.txt'}", "--vary", "factor=2,40"]
    options = [*flags(SMALL), *vary, "--trials", "3", "--jobs", "1", "--out", str(tmp_path / "out")]
    assert main(["sweep", "assemblies", *options]) == 0
    ours, theirs = (
        selfteach.run("assemblies", settings=SMALL | own, trials=3, jobs=1).scores(
            "unit_correlation"
        )
        for own in ({"gamma": 200}, {})
    )
    with open(tmp_path / "out/differences.csv", newline="") as file:
        rows = {(row["score"], row["at"]): row for row in csv.DictReader(file)}
    row = rows["unit_correlation", "factor=40"]
    assert (row["value"], row["baseline"], row["n"]) == ("mine.txt", "built-in", "3")
    low, high = stats.ttest_rel(ours, theirs).confidence_interval()
    assert low < high
    assert [float(row["ci_low"]), float(row["ci_high"])] == pytest.approx([low, high])
    assert f"{low:+.3g} to {high:+.3g}" in capsys.readouterr().out
    assert (tmp_path / "out/differences.png").exists()


def test_presets_are_compared_from_a_trained_network(tmp_path):
    source = selfteach.run("assemblies", seed=4, settings=SMALL, preset="selective")
    result = sweep(
        tmp_path, {"preset": [None, "selective"]}, settings={"eta": 0}, start_from=source
    )
    assert [run.preset for run in result.runs] == [None, "selective"]
    assert [(row["preset"], row["seed"]) for row in result.rows] == [
        ("published", 4),
        ("selective", 4),
    ]
    for run in result.runs:
        np.testing.assert_allclose(
            run.trials[0].arrays["weights"], source.trials[0].arrays["weights"]
        )


@pytest.mark.parametrize(
    ("vary", "options", "problem"),
    [
        ({"equations": [None, "mril"]}, {}, "same value twice"),
        ({"equations": [None, FASTER]}, {"equations": FASTER}, "both set and varied"),
        ({"equations": [None, FASTER], "factr": [1]}, {}, "Did you mean 'factor'"),
        ({"preset": ["published", "selectiv"]}, {}, "Did you mean 'selective'"),
    ],
)
def test_a_bad_comparison_is_refused(tmp_path, vary, options, problem):
    with pytest.raises(selfteach.InputError, match=problem):
        sweep(tmp_path, vary, **options)


def test_every_score_is_printed_and_saved_whatever_its_name(tmp_path, capsys):
    scores = [{"rate": 1.0, "rate_before": 0.5, "fit_linear": 7.0}, {"rate": math.nan}]
    trials = tuple(selfteach.Trial(n, 1, 1, own, "", "", {}) for n, own in enumerate(scores))
    run, points = (
        selfteach.Run("own", "", None, {}, "", {"experiment_digest": "0"}, trials),
        ({"rate": Level(5.0, "Hz")},),
    )
    rows = sweeps.tidy_rows(points, [Answer(run, {})])
    assert (rows[0]["rate"], rows[0]["rate_score"]) == (5, 1)
    (tmp_path / "differences.csv").write_text("the user's own")
    sweep_tables.sweep(selfteach.Sweep(("rate",), (run,), rows, tmp_path, points))
    printed = capsys.readouterr().out
    assert "differences.csv" not in printed
    assert "fit_linear" in printed
    assert "1.000 (finite in 1 of 2)" in printed
