"""The compiler, make, and the processor that they build for."""

import contextlib
import functools
import os
import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from brian_models.errors import RunError

HOW_TO_GET_A_COMPILER = {
    "darwin": "run `xcode-select --install`",
    "win32": "use WSL, and in it run `sudo apt install g++ make`",
}.get(sys.platform, "install g++ and make (Debian, Ubuntu: `sudo apt install g++ make`)")

NATIVE = "-mcpu=native" if platform.machine() in ("arm64", "aarch64") else "-march=native"
_SECONDS_TO_ANSWER = 60


@dataclass(frozen=True)
class Compiler:
    command: str
    version: str

    def make(self, project: Path, *arguments: str) -> str:
        """Returns what make printed."""
        environment = {name: value for name, value in os.environ.items() if name != "MAKEFLAGS"}
        with _process_group() as group:
            process = subprocess.run(
                ["make", f"-j{min(cores(), 8)}", f"CXX={self.command}", *arguments],
                cwd=project,
                env=environment | {"TMPDIR": "."},  # a killed compiler leaves its scratch files
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                process_group=group,
                check=False,
            )
        if process.returncode:
            log = process.stderr.splitlines()
            lines = [line for line in log if "error" in line] or log
            given = [name for name in ("CXX", "CXXFLAGS", "LDFLAGS") if os.environ.get(name)]
            advice = f"If the environment is the cause, try `unset {' '.join(given)}`."
            heading = f"The compiler ({self.command}) failed:"
            raise RunError("\n".join([heading, *lines[:5], *[advice] * bool(given)]))
        return process.stdout


@contextlib.contextmanager
def _process_group() -> Iterator[int]:
    """Its leader kills it when our end of a pipe closes, as it does even if we are killed."""
    with subprocess.Popen(
        ["/bin/sh", "-c", "read line; kill -s KILL 0"], stdin=subprocess.PIPE, process_group=0
    ) as leader:
        yield leader.pid


def require_compiler() -> Compiler:
    """$CXX if it is set, and otherwise the first C++ compiler on the PATH that works."""
    if sys.platform == "win32" or not shutil.which("make"):
        raise RunError(f"No C++ compiler and make were found: {HOW_TO_GET_A_COMPILER}.")
    if chosen := os.environ.get("CXX", "").strip():
        try:
            return _ask_version(chosen)
        except RunError as error:
            raise RunError(
                f"The environment variable CXX is '{chosen}', which cannot be run: {error}. "
                "Set it to a C++ compiler, or `unset CXX` to use the default one."
            ) from error
    for command in ("c++", "g++", "clang++"):
        with contextlib.suppress(RunError):
            return _ask_version(command)
    raise RunError(f"No C++ compiler was found: {HOW_TO_GET_A_COMPILER}.")


def _ask_version(command: str) -> Compiler:
    try:
        words = [os.path.expanduser(word) for word in shlex.split(command)]
        if "/" in words[0] and not Path(words[0]).is_absolute():  # make runs in another folder
            words[0] = str(Path(words[0]).absolute())
        answer = subprocess.run(
            [*words, "--version"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS_TO_ANSWER,
            check=False,
        )
    except OSError as error:
        raise RunError(error.strerror) from error
    except (ValueError, subprocess.TimeoutExpired) as error:
        raise RunError(str(error)) from error
    if answer.returncode:
        said = answer.stderr.strip().partition("\n")[0]
        raise RunError(said or f"it ended with status {answer.returncode}")
    return Compiler(shlex.join(words), answer.stdout.partition("\n")[0])


def cores() -> int:
    """Those that this process may use, which on a cluster is fewer than the node has."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@functools.cache
def _cpuinfo() -> dict[str, str]:
    if sys.platform == "darwin":
        brand = subprocess.getoutput("/usr/sbin/sysctl -n machdep.cpu.brand_string")
        return {"model name": brand}
    path = Path("/proc/cpuinfo")
    first = path.read_text().split("\n\n")[0] if path.exists() else ""
    pairs = (line.partition(":") for line in first.splitlines())
    return {name.strip(): value.strip() for name, _, value in pairs}


def processor() -> str:
    return f"{_cpuinfo().get('model name', platform.processor())} ({platform.machine()})".strip()


def instruction_set() -> str:
    """What a native build depends on. Virtual machines often share a name and differ in this."""
    keys = ("cpu family", "model", "flags", "CPU part", "Features")
    return " ".join([processor(), *(_cpuinfo().get(key, "") for key in keys)])
