"""Run a compiled program on a job."""

import contextlib
import dataclasses
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import filelock

from brian_models.backends import exchange, toolchain
from brian_models.backends.cache import cache_folder
from brian_models.backends.locks import may_proceed
from brian_models.backends.streaming import handed_over
from brian_models.engine.job import Job, Outcome, Progress
from brian_models.errors import InputError, RunError

_BAD_INPUT = 2
RESTARTS = 2  # of a program that something else has killed
_SECONDS_TO_SAVE = 20  # that an interrupted program gets for its last checkpoint
_WINDOWS_CTRL_C, _WINDOWS_CRASHES = 0xC000013A, 0xC0000000  # exit statuses


def run_program(
    program: Callable[[], Path], job: Job, progress: Progress, cwd: Path | None = None
) -> Outcome:
    """`program` finds or builds it."""
    with tempfile.TemporaryDirectory(prefix="selfteach-", dir=job.spool) as scratch:
        return _run(program, job, progress, Path(scratch), ["--no-checkpoints"], cwd)


def run_resumably(
    program: Callable[[], Path], job: Job, progress: Progress, folder: Path
) -> Outcome:
    """The folder keeps a checkpoint, and then the output, until the caller removes it."""
    folder.mkdir(parents=True, exist_ok=True)
    lock, finished = filelock.FileLock(folder / "lock"), folder / "output/finished.txt"
    if not may_proceed(lock):  # two figures may want one trial at once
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
        with contextlib.suppress(OSError):  # Windows keeps the lock's file while it is held
            folder.rmdir()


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
    for restarts_left in range(RESTARTS, -1, -1):
        with contextlib.ExitStack() as stack:
            try:
                process = _start_anywhere(program(), arguments, cwd, stack)
            except FileNotFoundError:  # the cache was cleared just now
                process = _start_anywhere(program(), arguments, cwd, stack)
            stack.enter_context(process)
            try:
                progress("simulating", 0)
                said = _follow(process, progress)
            except BaseException:
                _stop(process)
                raise
        if not (_was_killed(process.returncode, any(said)) and restarts_left):
            break
        warnings.warn("The simulation's program was killed, and is started again.", stacklevel=2)
    _raise_for_status(process.returncode, "\n".join(said[-5:]))
    outcome = exchange.read_output(folder / "output", toolchain.processor())
    return dataclasses.replace(outcome, streamed=handed_over(outcome.streamed, job.spool))


def _was_killed(status: int, has_spoken: bool) -> bool:
    """By a signal that was not Ctrl-C, nor a crash, which would only happen again."""
    if sys.platform == "win32":  # as the Task Manager, psutil and PowerShell leave it
        return status in (1, signal.SIGTERM, 0xFFFFFFFF) and not has_spoken
    return status in (-signal.SIGKILL, -signal.SIGHUP, -signal.SIGTERM, 128 + signal.SIGTERM)


def _start_anywhere(
    program: Path, arguments: Sequence[object], cwd: Path | None, stack: contextlib.ExitStack
) -> "subprocess.Popen[str]":
    """A file system that is mounted `noexec` runs no programs, so a copy runs elsewhere."""
    with contextlib.suppress(PermissionError):
        return _start([program, *arguments], cwd)
    for place in (tempfile.gettempdir(), "/tmp", "/var/tmp", "/dev/shm", cache_folder(), "~", "."):
        with contextlib.suppress(OSError), contextlib.ExitStack() as attempt:
            scratch = tempfile.TemporaryDirectory("", "selfteach-", os.path.expanduser(place))
            copy = Path(attempt.enter_context(scratch), program.name).absolute()
            shutil.copyfile(program, copy)
            copy.chmod(0o700)
            process = _start([copy, *arguments], cwd)
            stack.push(attempt.pop_all())
            return process
    raise RunError(
        f"Programs may not run in {program.parent}, nor in the temporary, home or current folder. "
        "Set TMPDIR to a folder that is not mounted noexec, or use `--backend runtime`."
    )


def _start(command: Sequence[object], cwd: Path | None) -> "subprocess.Popen[str]":
    return subprocess.Popen(
        list(map(str, command)),
        # Or Windows would look for this name with .exe, which those in the cache lack.
        executable=str(command[0]) if sys.platform == "win32" else None,
        cwd=cwd,
        # Idle threads then soon sleep, in case other programs need the cores.
        env={"GOMP_SPINCOUNT": "10000", **os.environ},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )


def _stop(process: "subprocess.Popen[str]") -> None:
    """On Windows no program can be asked to stop, but a console's Ctrl-C reaches it too."""
    if sys.platform != "win32":
        process.terminate()
    try:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(2 if sys.platform == "win32" else _SECONDS_TO_SAVE)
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
    if status in (128 + signal.SIGINT, -signal.SIGINT, _WINDOWS_CTRL_C):
        raise KeyboardInterrupt
    if _was_killed(status, bool(message)):
        raise RunError(
            f"The simulation's program was killed {1 + RESTARTS} times, perhaps for lack of memory."
        )
    if status == _BAD_INPUT:
        raise InputError(message)
    if status < 0:
        raise RunError(f"The simulation's program stopped: {signal.strsignal(-status)}. {message}")
    if status >= _WINDOWS_CRASHES:
        raise RunError(f"The simulation's program crashed, with status {status:#x}. {message}")
    if status:
        raise RunError(message or f"The simulation ended with status {status}.")
