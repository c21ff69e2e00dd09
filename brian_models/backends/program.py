"""Run a compiled program on a job."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import filelock

from brian_models.backends import exchange, toolchain
from brian_models.errors import InputError, RunError
from brian_models.job import Job, Outcome, Progress

_BAD_INPUT = 2
_SECONDS_TO_SAVE = 20  # that an interrupted program gets for its last checkpoint


def run_program(
    program: Callable[[], Path], job: Job, progress: Progress, cwd: Path | None = None
) -> Outcome:
    """`program` finds or builds it."""
    with tempfile.TemporaryDirectory(prefix="selfteach-") as scratch:
        return _run(program, job, progress, Path(scratch), ["--no-checkpoints"], cwd)


def run_resumably(
    program: Callable[[], Path], job: Job, progress: Progress, folder: Path
) -> Outcome:
    """The folder keeps a checkpoint, and then the output, until the caller removes it."""
    folder.mkdir(parents=True, exist_ok=True)
    lock, finished = filelock.FileLock(folder / "lock", timeout=0), folder / "output/finished.txt"
    try:
        lock.acquire()
    except filelock.Timeout:  # two figures may want one trial at once
        return run_program(program, job, progress)
    try:
        if finished.exists():
            with contextlib.suppress(exchange.DamagedOutput):
                return _run(program, job, progress, folder, ["--reuse"])
        return _run(program, job, progress, folder, [])
    finally:
        is_worth_keeping = finished.exists() or (folder / "output/checkpoint.bin").exists()
        shutil.rmtree(folder / "input" if is_worth_keeping else folder, ignore_errors=True)
        lock.release()


def _run(
    program: Callable[[], Path],
    job: Job,
    progress: Progress,
    folder: Path,
    flags: Sequence[str],
    cwd: Path | None = None,
) -> Outcome:
    shutil.rmtree(folder / "input", ignore_errors=True)
    exchange.write_input(job, folder / "input")
    arguments = ["--input", folder / "input", "--output", folder / "output", *flags]
    arguments += ["--parent", str(os.getpid())]
    try:
        process = _start([program(), *arguments], cwd)
    except FileNotFoundError:  # the cache was cleared just now
        process = _start([program(), *arguments], cwd)
    with process:
        try:
            progress("simulating", 0)
            said = _follow(process, progress)
        except BaseException:
            _stop(process)
            raise
    _raise_for_status(process.returncode, "\n".join(said[-5:]))
    return exchange.read_output(folder / "output", toolchain.processor())


def _start(command: Sequence[object], cwd: Path | None) -> "subprocess.Popen[str]":
    return subprocess.Popen(
        list(map(str, command)),
        cwd=cwd,
        # Idle threads then soon sleep, in case other programs need the cores.
        env={"GOMP_SPINCOUNT": "10000", **os.environ},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )


def _stop(process: "subprocess.Popen[str]") -> None:
    process.terminate()
    try:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_SECONDS_TO_SAVE)
    finally:
        process.kill()


def _follow(process: "subprocess.Popen[str]", progress: Progress) -> list[str]:
    """Pass on the program's progress and notes, and return whatever else it says."""
    said = []
    for line in map(str.strip, process.stdout or ()):
        if line.endswith("%") and line[:-1].isdigit():
            progress("simulating", int(line[:-1]) / 100)
        elif line.startswith(("Resumed", "The checkpoint")):
            warnings.warn(line, stacklevel=2)
        else:
            said.append(line)
    return said


def _raise_for_status(status: int, message: str) -> None:
    if status in (128 + signal.SIGINT, 128 + signal.SIGTERM):
        raise KeyboardInterrupt
    if status == _BAD_INPUT:
        raise InputError(message)
    if status < 0:
        raise RunError(f"The simulation was interrupted: {signal.strsignal(-status)}. {message}")
    if status:
        raise RunError(message or f"The simulation ended with status {status}.")
