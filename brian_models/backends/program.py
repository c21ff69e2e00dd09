"""Run a compiled program on a job."""

import signal
import subprocess
import tempfile
from pathlib import Path

from brian_models.backends import exchange, toolchain
from brian_models.errors import InputError, RunError
from brian_models.job import Job, Outcome, Progress

_BAD_INPUT = 2


def run_program(
    command: list[str], job: Job, progress: Progress, cwd: Path | None = None
) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="selfteach-") as scratch:
        given, output = Path(scratch, "input"), Path(scratch, "output")
        exchange.write_input(job, given)
        progress("simulating", 0)
        with subprocess.Popen(
            [*command, "--input", str(given), "--output", str(output)],
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        ) as process:
            try:
                message = _follow(process, progress)
            except BaseException:
                process.kill()
                raise
        _raise_for_status(process.returncode, message)
        return exchange.read_output(output, toolchain.processor())


def _follow(process: "subprocess.Popen[str]", progress: Progress) -> str:
    """Pass on the program's progress, and return whatever else it says."""
    said = []
    for line in map(str.strip, process.stdout or ()):
        if line.endswith("%") and line[:-1].isdigit():
            progress("simulating", int(line[:-1]) / 100)
        else:
            said.append(line)
    return "\n".join(said[-5:])


def _raise_for_status(status: int, message: str) -> None:
    if status == 128 + signal.SIGINT:
        raise KeyboardInterrupt
    if status == _BAD_INPUT:
        raise InputError(message)
    if status < 0:
        raise RunError(f"The simulation was interrupted: {signal.strsignal(-status)}. {message}")
    if status:
        raise RunError(message or f"The simulation ended with status {status}.")
