"""Real processes that are killed, starved or confused, and the same command again."""

import contextlib
import functools
import io
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
import warnings

import numpy as np
import psutil
import pytest
from harness import SMALL, assert_same_arrays, flags

import selfteach
from selfteach.cli import main
from selfteach.protocols.stimuli.planted import Planting

# Each lasts a second or two, and draws noise. Most of the reservoir's time is recorded.
MRIL = {**SMALL, "g": 0.1, "background": 0.5, "curve_interval": "2s"}
MRIL |= {"loops": "spikes", "duration": "3000s"}
RESERVOIR = {"N_G": 42, "n": 42, "duration": "200s", "window": "1s", "test_duration": "60s"}
RUNS = {"assemblies": MRIL, "reservoir-one-chunk": RESERVOIR}
OFTEN = {"SELFTEACH_CHECKPOINT_SECONDS": "0.05"}


def command(*arguments):
    return [sys.executable, "-m", "selfteach", *map(str, arguments), "--quiet"]


def run_command(out, protocol="assemblies", *more):
    return command("run", protocol, *flags(RUNS[protocol]), "--out", out, *more)


def stopped(
    arguments, folder, number=signal.SIGKILL, delay=0.0, awaited="checkpoint.bin", cwd=None
):
    """Signals the command soon after it writes a new file of that name. Returns its status."""

    def stamps():
        try:
            return {path.stat().st_mtime_ns for path in folder.rglob(awaited)}
        except FileNotFoundError:
            return set()

    old = stamps()
    with psutil.Popen(arguments, env=os.environ | OFTEN, cwd=cwd) as process:
        while not stamps() - old and process.poll() is None:
            time.sleep(0.005)
        time.sleep(delay)
        if process.poll() is not None:
            return process.returncode
        children = process.children(recursive=True)
        process.send_signal(number)
    for _ in range(1000):
        if not any(map(is_alive, children)):
            return process.returncode
        time.sleep(0.01)
    pytest.fail("a process was left behind")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def finish(arguments, **options):
    process = subprocess.run(arguments, capture_output=True, text=True, **options)
    assert process.returncode == 0, process.stderr
    return process.stdout + process.stderr


def finish_here(arguments):
    """What a selfteach command says. In this process, which has already loaded the libraries."""
    with contextlib.redirect_stderr(io.StringIO()) as said, warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        status = main(arguments[arguments.index("selfteach") + 1 :])
    assert status == 0, said.getvalue()
    return said.getvalue()


@functools.cache
def unbroken(protocol, seed, **changes):
    settings = RUNS[protocol] | changes
    return selfteach.run(protocol, seed=seed, settings=settings, progress=False).trials[0].arrays


def assert_as_unbroken(out, protocol="assemblies", **changes):
    for trial in selfteach.load(out).trials:
        assert_same_arrays(trial.arrays, unbroken(protocol, trial.seed, **changes))


@pytest.mark.parametrize("protocol", RUNS)
def test_a_run_that_is_killed_again_and_again_gives_the_same_bits(tmp_path, protocol):
    out = tmp_path / 'Zoé\'s "run" 1'
    arguments, rng = run_command(out, protocol), np.random.default_rng(0)
    unbroken(protocol, 0)  # which builds the program
    assert stopped(arguments, out) == -signal.SIGKILL
    for delay in rng.uniform(0, 0.1, 2):
        stopped(arguments, out, delay=delay)
    assert "Resumed at step" in finish_here(arguments)
    assert_as_unbroken(out, protocol)
    assert sorted(os.listdir(out)) == [".selfteach", "result.json", "summary.png", "trial-0"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("trials", [1, 2])
def test_a_signal_ends_every_process_and_the_run_goes_on(tmp_path, number, trials):
    arguments = run_command(tmp_path, "assemblies", "--trials", trials, "--jobs", trials)
    assert stopped(arguments, tmp_path, number) == (-9 if number == signal.SIGKILL else 130)
    assert not (tmp_path / "result.json").exists()
    assert "Resumed at step" in (finish_here if trials == 1 else finish)(arguments)
    assert_as_unbroken(tmp_path)


@pytest.mark.parametrize(
    ("name", "damage", "said"),
    [
        ("checkpoint.bin", lambda old: old[: len(old) // 2], "is damaged"),
        ("checkpoint.bin", lambda old: old[:900] + bytes([old[900] ^ 1]) + old[901:], "is damaged"),
        ("responses_before.npy", lambda old: b"", "lost its recordings"),
    ],
)
def test_a_damaged_checkpoint_is_not_used(tmp_path, name, damage, said):
    stopped(run_command(tmp_path), tmp_path)
    [path] = tmp_path.rglob(name)
    path.write_bytes(damage(path.read_bytes()))
    assert said in finish_here(run_command(tmp_path))
    assert_as_unbroken(tmp_path)


def test_a_changed_command_starts_afresh_and_leaves_the_checkpoint(tmp_path):
    stopped(run_command(tmp_path), tmp_path)
    assert "Resumed" not in finish_here(run_command(tmp_path, "assemblies", "--set", "gamma=3"))
    assert_as_unbroken(tmp_path, gamma=3)
    assert "Resumed" in finish_here(run_command(tmp_path, "assemblies", "--overwrite"))


def test_a_disk_that_fills_and_a_cache_that_goes_lose_nothing(
    tmp_path, monkeypatch, cache_without_programs
):
    out = tmp_path / "run"
    stopped(run_command(out), out)
    full = subprocess.run(
        run_command(out),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)),
        capture_output=True,
        text=True,
    )
    assert (full.returncode, "Cannot write" in full.stderr) == (1, True)
    monkeypatch.setenv("SELFTEACH_CACHE", cache_without_programs(tmp_path / "cache"))
    assert "Resumed" in finish_here(run_command(out))
    assert_as_unbroken(out)


def test_of_two_runs_given_one_folder_the_second_is_refused(tmp_path):
    with psutil.Popen(run_command(tmp_path)) as first:
        while not (tmp_path / ".selfteach/.checkpoints").exists():
            assert first.poll() is None
            time.sleep(0.005)
        first.suspend()
        second = subprocess.run(run_command(tmp_path), capture_output=True, text=True)
        first.resume()
    assert (first.returncode, second.returncode) == (0, 2)
    assert "Another run is writing" in second.stderr
    assert_as_unbroken(tmp_path)


def test_a_killed_fit_keeps_its_finished_trainings(tmp_path):
    data = Planting(units=40, span=240, patterns=1, cells=15).draw(0)
    np.savez(tmp_path / "spikes.npz", unit=data.units, time=data.seconds)
    out, settings = tmp_path / "run", {"bin": "20ms", "duration": "600s"}
    arguments = command("fit", tmp_path / "spikes.npz", *flags(settings), "--out", out)
    stopped(arguments, out, awaited="finished.txt")
    first = next(out.rglob("finished.txt"))
    seconds = first.read_text().split()[1]
    first.write_text(first.read_text().replace(seconds, "9000", 1))
    stopped(arguments, out)
    finish_here(arguments)
    whole = selfteach.fit(tmp_path / "spikes.npz", settings=settings, progress=False).trials[0]
    resumed = selfteach.load(out).trials[0]
    assert whole.scores["assemblies"] == 1 and resumed.simulate_seconds > 9000
    assert_same_arrays(resumed.arrays, whole.arrays)


def test_an_exported_project_resumes_only_its_own_command(tmp_path):
    project = selfteach.export("assemblies", tmp_path, settings=MRIL | {"duration": "200s"})
    finish(["make", "CXXFLAGS=-O0"], cwd=project)
    finish(["./main", "--output", "whole"], cwd=project)
    assert stopped(["./main"], project, signal.SIGTERM, cwd=project) == 143
    shutil.copytree(project / "output", project / "other")
    assert "Resumed" in finish(["./main"], cwd=project)
    for path in (project / "whole").rglob("*.npy"):
        twin = project / "output" / path.relative_to(project / "whole")
        assert twin.read_bytes() == path.read_bytes()
    assert "another command" in finish(["./main", "gamma=3", "--output", "other"], cwd=project)
