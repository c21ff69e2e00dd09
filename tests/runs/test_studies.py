"""Sweeps, local workers and Dask."""

import csv
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest
from harness import SMALL, assert_same_arrays, flags

import selfteach
from selfteach.cli import main

SLOW = {**SMALL, "duration": "600s", "gap_max": "5s", "curve_interval": "100s"}


def sweep(out, vary, settings=SMALL, **options):
    return selfteach.sweep(
        "assemblies", vary, settings=settings, out=out, progress=False, **options
    )


def table(folder):
    with open(folder / "sweep.csv", newline="") as file:
        return list(csv.DictReader(file))


def written(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("arrays.npz")}


def test_a_grid_gives_a_row_for_each_trial_with_that_runs_scores(tmp_path):
    vary = ["--vary", "tau_syn=5ms,0.02s", "--vary", "gamma=1,5"]
    command = ["sweep", "assemblies", *flags(SMALL), *vary, "--trials", "2", "--out", str(tmp_path)]
    assert main([*command, "--jobs", "1"]) == 0
    rows = table(tmp_path)
    assert [
        (float(r["tau_syn"]), r["tau_syn_unit"], float(r["gamma"]), r["seed"]) for r in rows
    ] == [(tau, "ms", gamma, seed) for tau in (5, 20) for gamma in (1, 5) for seed in "01"]
    alone = selfteach.run("assemblies", seed=1, settings={**SMALL, "tau_syn": "20ms", "gamma": 1})
    assert float(rows[5]["unit_correlation"]) == alone.trials[0].scores["unit_correlation"]
    assert (rows[5]["processor"], rows[5]["compiler"]) == (
        alone.trials[0].processor,
        alone.trials[0].compiler,
    )
    assert_same_arrays(
        selfteach.load(tmp_path / rows[5]["run"]).trials[1].arrays, alone.trials[0].arrays
    )
    assert (tmp_path / "sweep.png").exists()


def test_a_sweep_grows_without_recomputing_and_never_shrinks(tmp_path):
    sweep(tmp_path, {"gamma": [1]}, jobs=1)
    first = written(tmp_path)
    sweep(tmp_path, {"gamma": [2, 1]}, trials=2, jobs=1)
    assert first.items() < written(tmp_path).items()
    with pytest.raises(selfteach.InputError, match="--overwrite"):
        sweep(tmp_path, {"gamma": [3]})
    assert len(table(tmp_path)) == 4


def test_a_failed_trial_is_reported_and_the_others_go_on(tmp_path):
    with pytest.raises(
        selfteach.RunError, match=r"(?s)1 of 2 trials failed.*g_D=9/ms, seed 0: .*diverged"
    ):
        sweep(tmp_path, {"g_D": ["9/ms", "0.7/ms"]})
    failed, finished = table(tmp_path)
    assert (failed["status"], failed["unit_correlation"]) == ("failed", "")
    assert "diverged" in failed["error"]
    assert (finished["status"], finished["error"]) == ("finished", "")
    assert len(list(tmp_path.rglob("result.json"))) == 1


def test_users_text_stays_text(tmp_path):
    settings = {"N_in": 30, "t0": "10ms", "duration": "20ms", "test_duration": "200ms"}
    vary = {"chunks": ["=a b", r"$\x$ ../c"]}
    selfteach.sweep(
        "letter-chunks", vary, settings=settings, backend="runtime", out=tmp_path, jobs=1
    )
    assert [row["chunks"] for row in table(tmp_path)] == ["'=a b", r"$\x$ ../c"]


@pytest.mark.parametrize(
    ("vary", "problem"),
    [
        ({"gama": [1]}, "Did you mean 'gamma'"),
        ({"gamma": [1, "1.0"]}, "same value twice"),
        ({"gamma": []}, "list of values"),
        ({"eta": [1]}, "both set and varied"),
        ({"gamma": range(200), "theta0": range(200)}, "limit"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(tmp_path, vary, problem):
    with pytest.raises(selfteach.InputError, match=problem):
        sweep(tmp_path, vary)
    assert not os.listdir(tmp_path)


def kill_when_simulating(parents):
    """Kill the first of the processes from `parents()` that is seen running a simulation."""
    killed = []

    def watch():
        deadline = time.monotonic() + 120
        while not killed and time.monotonic() < deadline:
            for parent in parents():
                try:
                    if any(child.name().startswith("program-") for child in parent.children()):
                        parent.send_signal(signal.SIGKILL)
                        return killed.append(parent)
                except psutil.NoSuchProcess:
                    continue
            time.sleep(0.01)
        return None

    threading.Thread(target=watch, daemon=True).start()
    return killed


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("local"), {"gamma": [1, 5]}, SLOW, trials=3, jobs=1)


def assert_same_trials(first, second):
    for one, other in zip(first.runs, second.runs, strict=True):
        assert [trial.scores for trial in one.trials] == [trial.scores for trial in other.trials]
        assert_same_arrays(one.trials[-1].arrays, other.trials[-1].arrays)


def test_killing_a_local_worker_loses_nothing(tmp_path, undisturbed):
    killed = kill_when_simulating(psutil.Process().children)
    assert_same_trials(sweep(tmp_path, {"gamma": [1, 5]}, SLOW, trials=3, jobs=2), undisturbed)
    assert killed


@pytest.fixture
def cluster(tmp_path, cache_without_programs, undisturbed):
    """A real scheduler and two workers on loopback, each with its own folder and build cache."""
    dask, processes = Path(sys.executable).with_name("dask"), []

    def start(name, *arguments):
        home = tmp_path / name
        cache = cache_without_programs(home)
        environment = {**os.environ, "SELFTEACH_CACHE": cache, "TMPDIR": str(home)}
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [dask, *arguments, *local]
        processes.append(
            psutil.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL)
        )

    try:
        announced = tmp_path / "scheduler.json"
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", announced)
        for name in ("first", "second"):
            start(name, "worker", "--scheduler-file", announced, "--nthreads", "1", "--no-nanny")
        from distributed import Client

        with Client(scheduler_file=str(announced), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, processes[1:]
    finally:
        for process in processes:
            if process.poll() is None:
                process.kill()
            process.wait()


def test_dask_gives_the_local_results_although_a_worker_is_killed(tmp_path, cluster, undisturbed):
    address, workers = cluster
    killed = kill_when_simulating(lambda: workers)
    result = sweep(tmp_path / "out", {"gamma": [1, 5]}, SLOW, trials=3, scheduler=address)
    assert_same_trials(result, undisturbed)
    assert len(killed) == 1


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "selfteach.runs.execution.cluster", raising=False)
    with pytest.raises(selfteach.InputError, match=r"pip install '\.\[dask\]'"):
        selfteach.run("assemblies", scheduler="tcp://127.0.0.1:1")
