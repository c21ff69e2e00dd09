"""The command among signals, limits, threads and broken streams."""

import contextlib
import errno
import logging
import os
import resource
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import psutil
import pytest
from harness import SMALL, assert_same_arrays, flags

import selfteach
from selfteach.cli import main

COMMAND = [sys.executable, "-m", "selfteach"]
RUN = ["run", "assemblies", *flags(SMALL)]


def small_run(**options):
    return selfteach.run("assemblies", settings=SMALL, progress=False, **options).trials[0]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore the limit")
@pytest.mark.parametrize(("kilobytes", "status"), [(60_000, 1), (400_000, 1), (1_000_000, 0)])
def test_too_low_a_memory_limit_stops_and_the_advised_one_runs(tmp_path, kilobytes, status):
    small_run()
    process = subprocess.run(
        [*COMMAND, *RUN, "--out", tmp_path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1024 * kilobytes,) * 2),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "64"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert process.returncode == status
    assert ("at least `ulimit -v 1000000`" in process.stderr) == bool(status)


@pytest.mark.parametrize(("kind", "status"), [("pipe", 0), ("closed", 0), ("/dev/full", 1)])
def test_a_run_is_saved_whatever_becomes_of_its_streams(tmp_path, monkeypatch, kind, status):
    reader, writer = os.pipe()
    os.close(reader)
    if kind == "/dev/full" and not os.path.exists(kind):
        pytest.skip("needs /dev/full")
    with open(writer, "w", buffering=1) as pipe, contextlib.ExitStack() as stack:
        stream = {"pipe": pipe, "closed": None}.get(kind, kind)
        stream = stack.enter_context(open(kind, "w")) if stream == kind else stream
        with monkeypatch.context() as patch:
            patch.setattr("sys.stdout", stream)
            patch.setattr("sys.stderr", None if kind == "closed" else pipe)
            warned = ["--set", "tau_base=1ms"]  # which has no effect here
            assert main([*RUN, *warned, "--out", str(tmp_path)]) == status
    assert_same_arrays(selfteach.load(tmp_path).trials[0].arrays, small_run().arrays)


@pytest.mark.filterwarnings("ignore:.*flock")
@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_run_is_saved_on_a_disk_that_has_no_locks(tmp_path, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    expected = small_run()
    monkeypatch.setattr("fcntl.flock", refuse)
    assert_same_arrays(small_run(out=tmp_path / "run").arrays, expected.arrays)
    assert os.listdir(tmp_path / "run/.selfteach") == ["run.jsonl"]


def test_warnings_stay_plain_after_a_users_file_imports_brian2(monkeypatch, capsys):
    def warn(_):
        logging.captureWarnings(True)  # as Brian2 does
        warnings.warn("Mind this.", stacklevel=1)

    logging.captureWarnings(False)
    monkeypatch.setattr("selfteach.cli.printing.text", warn)
    warnings.simplefilter("always")
    assert main(["equations", "mril"]) == 0
    assert capsys.readouterr().err == "selfteach: Mind this.\n"


def test_ctrl_c_while_numpy_loads_is_quiet():
    command = [sys.executable, "-X", "importtime", "-m", "selfteach", *RUN]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "numpy" in line)
        process.send_signal(signal.SIGINT)
        said = [line for line in process.stderr if not line.startswith("import time")]
    assert process.returncode == 130
    assert said == ["selfteach: Interrupted. The same command goes on from what was saved.\n"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_that_a_library_swallows_still_ends_the_command(monkeypatch, number):
    def swallow(_):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(number)
        time.sleep(30)
        pytest.fail("the command went on")

    monkeypatch.setattr("selfteach.cli.printing.text", swallow)
    previous = signal.signal(number, signal.SIG_DFL)
    try:
        assert main(["equations", "mril"]) == 130
        assert signal.getsignal(number) == signal.SIG_DFL
    finally:
        signal.signal(number, previous)


def test_under_nohup_a_closed_terminal_changes_nothing(monkeypatch):
    monkeypatch.setattr("selfteach.cli.printing.text", lambda _: signal.raise_signal(signal.SIGHUP))
    previous = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        assert main(["equations", "mril"]) == 0
    finally:
        signal.signal(signal.SIGHUP, previous)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_build_ends_with_the_process_that_began_it(tmp_path, number):
    code = "from brian_models.backends.toolchain import run_compiler as run; "
    code += "run([['sh', '-c', '(touch begun; sleep 100; true); true']], '.')"
    with psutil.Popen([sys.executable, "-c", code], cwd=tmp_path) as process:
        wait_for((tmp_path / "begun").exists)
        children = process.children(recursive=True)
        assert len(children) >= 3  # the group's leader, the command and its own child
        process.send_signal(number)

    def has_ended(child):
        with contextlib.suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE
        return True

    wait_for(lambda: all(map(has_ended, children)))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_killed_program_is_started_again_but_not_for_ever(monkeypatch, tmp_path, number):
    expected, start, kills = small_run(), subprocess.Popen, [number] * 5

    def start_and_kill(command, **options):
        if kills and Path(command[0]).is_relative_to(selfteach.cache().folder):
            command = ["sh", "-c", f"kill -{int(kills.pop())} $$"]
        return start(command, **options)

    monkeypatch.setattr(subprocess, "Popen", start_and_kill)
    with pytest.warns(UserWarning, match="started again"):
        with pytest.raises(selfteach.RunError, match="killed 3 times"):
            small_run()
        assert len(kills) == 2
        assert_same_arrays(small_run().arrays, expected.arrays)


def test_a_thread_can_be_the_first_to_need_brian2_and_leaves_warnings_alone():
    settings = SMALL | {"duration": "300ms", "test_duration": "300ms"}
    code = f"""
import concurrent.futures, selfteach, sys, warnings
hooks = warnings.showwarning, sys.excepthook
run = lambda: selfteach.run("assemblies", settings={settings}, backend="runtime").backend
print(concurrent.futures.ThreadPoolExecutor().submit(run).result())
assert hooks == (warnings.showwarning, sys.excepthook)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "runtime\n"
