import json
import os
import resource
import signal
import subprocess
import sys

import numpy as np
import pytest
from harness import SMALL, assert_same_arrays, edited, flags

import selfteach
from selfteach.analysis.chunks import chunk_scores
from selfteach.io.storage.ownership import claimed

COMMAND = [sys.executable, "-m", "selfteach", "run", "assemblies"]


def run(out, **options):
    options = {"settings": SMALL, "jobs": 1, **options}
    return selfteach.run("assemblies", out=out, progress=False, **options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_folder_holds_what_the_format_promises(tmp_path):
    run(tmp_path, seed=3, trials=2)
    assert sorted(os.listdir(tmp_path)) == [
        ".selfteach",
        "result.json",
        "summary.png",
        "trial-3",
        "trial-4",
    ]
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["format_version"], result["protocol"]) == (3, "assemblies")
    assert result["parameters"]["tau_syn"] == {"value": 5, "unit": "ms", "source": "paper"}
    assert result["equations"] == selfteach.equations("mril")
    assert result["versions"]["numpy"] == np.__version__
    assert [(trial["seed"], trial["steps"]) for trial in result["trials"]] == [(3, 2700), (4, 2700)]
    arrays = dict(np.load(tmp_path / "trial-4" / "arrays.npz", allow_pickle=False))
    assert (arrays["responses"].shape, arrays["weights"].shape) == ((4, 600), (4, 60))
    scores = chunk_scores(arrays["responses"], arrays["labels"], 3)
    assert scores == pytest.approx({name: result["trials"][1]["scores"][name] for name in scores})


def test_the_same_command_computes_only_what_is_missing(tmp_path):
    first = dict(run(tmp_path, trials=2).trials[1].arrays)
    kept = (tmp_path / "trial-0" / "arrays.npz").stat().st_mtime_ns
    (tmp_path / "trial-1" / "arrays.npz").write_bytes(b"cut short")
    again = run(tmp_path, trials=3)
    assert (tmp_path / "trial-0" / "arrays.npz").stat().st_mtime_ns == kept
    assert_same_arrays(again.trials[1].arrays, first)
    assert len(selfteach.load(tmp_path).trials) == 3


@pytest.mark.parametrize("other", [{"seed": 1}, {"settings": {**SMALL, "gamma": 1}}])
def test_another_result_is_replaced_only_on_request(tmp_path, other):
    run(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(selfteach.InputError, match="--overwrite"):
        run(tmp_path, **other)
    with pytest.raises(selfteach.RunError, match="diverged"):
        run(tmp_path, settings={**SMALL, "g_D": "9/ms"}, overwrite=True)
    assert contents(tmp_path) == before
    replaced = run(tmp_path, overwrite=True, **other)
    assert_same_arrays(replaced.trials[0].arrays, run(None, **other).trials[0].arrays)
    trial = f"trial-{replaced.trials[0].seed}"
    assert sorted(os.listdir(tmp_path)) == [
        ".selfteach",
        "notes.txt",
        "result.json",
        "summary.png",
        trial,
    ]


def test_two_runs_cannot_share_a_folder(tmp_path):
    with claimed(tmp_path), pytest.raises(selfteach.InputError, match="Another run"):
        run(tmp_path)


def test_training_goes_on_from_a_saved_network(tmp_path):
    first = run(tmp_path, seed=3).trials[0].arrays
    second = run(None, start_from=tmp_path, settings=None).trials[0].arrays
    with pytest.warns(UserWarning, match="new G_max does not set starting values"):
        run(None, start_from=tmp_path, settings={"G_max": 0})
    # Only the first steps differ, from what was left on the membranes.
    np.testing.assert_allclose(
        second["responses_before"][:, 300:], first["responses"][:, 300:], 1e-5
    )
    assert (second["weights"] != first["weights"]).all()
    with pytest.raises(selfteach.InputError, match="shape"):
        run(None, start_from=tmp_path, settings={**SMALL, "N_in": 61})


def test_a_saved_runs_equations_are_never_run_unasked():
    source = run(None, equations=edited("gamma*w)", "0*w)"), backend="runtime")
    with pytest.raises(selfteach.InputError, match="--equations"):
        run(None, start_from=source)


def test_a_newer_format_is_named(tmp_path):
    (tmp_path / "result.json").write_text('{"format_version": 99}')
    with pytest.raises(selfteach.InputError, match="format version 99"):
        selfteach.load(tmp_path)


@pytest.mark.parametrize("backend", ["standalone", "runtime"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_says_so_and_looks_unfinished(tmp_path, backend, number):
    settings = flags({**SMALL, "duration": "8000s", "gap_max": "9s"})
    command = [*COMMAND, *settings, "--backend", backend, "--out", tmp_path / "run"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        said = b""
        while b"simulating" not in said:
            said += process.stderr.read1() or pytest.fail(said.decode())
        process.send_signal(number)
        assert b"Interrupted" in process.stderr.read()
    assert process.returncode == 130
    assert {path.name for path in tmp_path.glob("run/*")} <= {".selfteach"}
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@pytest.mark.parametrize("limit", [10_000, 100_000])
def test_a_run_that_cannot_write_says_so_and_looks_unfinished(tmp_path, limit):
    run(None)
    process = subprocess.run(
        [*COMMAND, *flags(SMALL), "--out", tmp_path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
    )
    assert process.returncode == 1
    assert "Cannot write" in process.stderr
    assert "Traceback" not in process.stderr
    assert set(os.listdir(tmp_path)) <= {"trial-0", ".selfteach"}
