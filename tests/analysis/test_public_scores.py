"""The public scores give a run's own, take arrays as users have them, and refuse wrong ones."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import selfteach
from selfteach import analysis

FOLDERS = Path(__file__).parents[1] / "folders/version-1"
RESPONSES, LABELS = np.array([[9, 7, 0, 1, 0, 2], [0, 1, 0, 200, 90, 0]]), [0, 0, -1, 1, 1, -1]
SHOWN = [0, 0, -1, -1, 0, -1]


def stored(name):
    run = selfteach.load(FOLDERS / name)
    return run, run.trials[0].arrays


def assert_scores(run, found, when=""):
    """Runs score some arrays before they round them to float32."""
    own = {name: run.trials[0].scores[name + when] for name in found}
    assert found == pytest.approx(own, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("when", ["", "_before"])
def test_stored_arrays_give_the_stored_scores(when):
    for name in ("assemblies", "reservoir-one-chunk"):
        run, arrays = stored(name)
        responses, chunks = arrays[f"responses{when}"], len(arrays["chunk_names"])
        assert_scores(run, analysis.chunk_scores(responses, arrays["labels"], chunks), when)
    agreement = analysis.signal_correlations(*np.split(responses, 2)).diagonal().mean()
    assert_scores(run, {"agreement": agreement}, when)

    run, arrays = stored("force-movement")
    [[correlation]] = analysis.signal_correlations(arrays[f"responses{when}"], arrays["target"])
    assert_scores(run, {"correlation": correlation}, when)

    run, arrays = stored("source-separation")
    found = analysis.separation_scores(arrays[f"responses{when}"], arrays["sources"])
    assert_scores(run, found, when)

    run, arrays = stored("repetition")
    step = np.arange(len(arrays["labels"])) % round(run.value("item_length") / run.value("dt"))
    read = (step >= round(run.value("settling") / run.value("dt"))) & (step % 5 == 0)
    sounds = run.value("mixtures") + 1
    responses, heard = arrays[f"responses{when}"][:, read], arrays["labels"][read] < sounds
    assert_scores(run, analysis.recognition_scores(responses, heard, sounds=sounds), when)


def test_stored_responses_give_the_stored_assemblies():
    _, arrays = stored("assemblies")
    assert analysis.group_outputs(arrays["responses"]).tolist() == arrays["assembly"].tolist()


def tiny_run(protocol, **settings):
    settings |= {"N_out": 2, "t0": "50ms", "duration": "100ms", "test_duration": "600ms"}
    run = selfteach.run(protocol, settings=settings, backend="runtime", progress=False)
    return run, run.trials[0].arrays


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_run_s_arrays_give_its_tuning():
    run, arrays = tiny_run("orientation")
    found = analysis.tuning_scores(arrays["responses"], arrays["labels"], run.value("orientations"))
    assert found["selectivity"] > 0
    assert_scores(run, found)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_run_s_arrays_give_its_detections():
    run, arrays = tiny_run("mril-detector", N_in=40, level=0.05)
    best = analysis.chunk_correlations(arrays["responses"], arrays["labels"]).argmax()
    response, dt = arrays["responses"][best], run.value("dt")
    found = analysis.detection_scores(response, arrays["labels"], dt=dt, level=0.05)
    assert found["hit_rate"] + found["false_alarms_per_second"] > 0
    assert_scores(run, found)


@pytest.mark.parametrize("kind", [np.uint8, np.int64, np.float16, np.float32, object])
def test_the_type_of_the_numbers_makes_no_difference(kind):
    for score, arguments in [
        (analysis.chunk_scores, [RESPONSES, [0, 0, 1, 1, 2, 2]]),
        (analysis.tuning_scores, [RESPONSES, [0, 0, 1, 1, 2, 2]]),
        (analysis.separation_scores, [RESPONSES[::-1] + RESPONSES // 5, RESPONSES]),
        (analysis.boundary_f1, [[1, 0, 1, 1], [1, 1, 1, 0]]),
    ]:
        arrays = [np.array(values, kind) for values in arguments]
        assert score(*arrays) == score(*(np.array(values).tolist() for values in arguments))
    found, true = np.array([[3, 9]], kind), np.array([[1, 20]], kind)
    assert analysis.event_f1(found, true, tolerance=2) == 0.5


def test_separation_finds_the_delay_and_leaves_out_spare_signals():
    *sources, spare = np.random.default_rng(0).normal(size=(3, 2000))
    decoded = [spare, -np.roll(sources[1], 3), 5 * sources[0]]
    assert analysis.separation_scores(decoded, sources, most_delay=5)["correlation"] > 0.99
    assert analysis.separation_scores(decoded, sources)["correlation"] < 0.6


@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("chunk_scores", (RESPONSES.T, LABELS), {}, "Transpose it"),
        ("chunk_scores", (RESPONSES, LABELS[:-1]), {}, "for 5 labels"),
        ("chunk_scores", (RESPONSES, LABELS, 1), {}, "from -1 to 0, but has 1"),
        ("chunk_scores", (RESPONSES, [1, 1, 2, 2, 3, 3]), {}, "No step has the label 0"),
        ("chunk_scores", (RESPONSES, [0, 0, 1, 1, 1, 10**12]), {}, "No step has the label 2"),
        ("chunk_scores", (RESPONSES, [0, 0.5, 1, 1, 1, 1]), {}, "has 0.5"),
        ("chunk_scores", (RESPONSES, [True] * 3 + [False] * 3), {}, "not true and false"),
        ("chunk_scores", (RESPONSES, list("aabbcc")), {}, "real numbers"),
        ("chunk_scores", (RESPONSES * np.nan, LABELS), {}, "NaN"),
        ("chunk_scores", (np.ma.masked_equal(RESPONSES, 9), LABELS), {}, "masked"),
        ("chunk_scores", ([[1, 2], [3]], [0, 1]), {}, "equal length"),
        ("chunk_correlations", ([], []), {}, "outputs × steps"),
        ("tuning_scores", (RESPONSES, [0, 0, 45, 45, 90, 90], 3), {}, "has 45"),
        ("group_outputs", (RESPONSES.T,), {}, "transposed"),
        ("group_outputs", (RESPONSES,), {"alike": 50}, "from -1 to 1"),
        ("signal_correlations", (RESPONSES, [1, 2, 3]), {}, "6 steps"),
        ("detection_scores", (RESPONSES[0], [1, 1, 0, 0, 1, 0]), {"dt": 1}, "0 during"),
        ("detection_scores", (RESPONSES, SHOWN), {"dt": 1}, "one dimension"),
        ("detection_scores", (RESPONSES[0], SHOWN), {"dt": 0}, "above 0"),
        ("detection_scores", (RESPONSES[0], SHOWN), {"dt": "1ms"}, "one number"),
        ("event_f1", ([1, 2], [[1, 2]]), {"tolerance": 1}, r"use \[times\]"),
        ("event_f1", ([[1]], []), {"tolerance": 1}, "no times"),
        ("recognition_scores", (RESPONSES.T, [1, 1, 1, 0, 0, 0]), {}, "6 samples"),
        ("recognition_scores", (RESPONSES, [1] * 6), {}, "a false one"),
        ("separation_scores", (RESPONSES.T, RESPONSES.T), {}, "transposed"),
        ("separation_scores", (RESPONSES[0], RESPONSES), {}, "as many"),
        ("separation_scores", (RESPONSES, RESPONSES[[0, 0]]), {}, "mixture of the others"),
        ("boundary_f1", ([0, 2, 4], [0, 2, 3]), {}, "from 0 to 1"),
        ("boundary_f1", ([1], [1, 0, 1]), {}, "1 symbols"),
    ],
)
def test_wrong_arrays_are_refused(name, arguments, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(analysis, name)(*arguments, **options)


def test_a_unit_is_never_dropped():
    from brian2 import ms

    with pytest.raises(ValueError, match="found has a unit"):
        analysis.event_f1([[10, 20] * ms], [[10, 20]], tolerance=1)


def test_importing_the_scores_loads_no_slow_library():
    code = "import sys; from selfteach.analysis import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "selfteach.analysis.scores" in loaded
    assert not {"brian2", "scipy", "sklearn", "matplotlib"} & set(loaded)
