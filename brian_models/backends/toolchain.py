"""The compiler, make, and the processor that they build for."""

import functools
import os
import platform
import shlex
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from brian_models.errors import RunError

HOW_TO_GET_A_COMPILER = {
    "darwin": "run `xcode-select --install`",
    "win32": "use WSL, and in it run `sudo apt install g++ make`",
}.get(sys.platform, "install g++ and make (Debian, Ubuntu: `sudo apt install g++ make`)")

NATIVE = "-mcpu=native" if platform.machine() in ("arm64", "aarch64") else "-march=native"


@dataclass(frozen=True)
class Compiler:
    command: str
    version: str

    def make(self, project: Path, *variables: str) -> None:
        # A group of its own, so that an interrupt can end the compilers that make has started.
        with subprocess.Popen(
            ["make", f"-j{min(cores(), 8)}", f"CXX={self.command}", *variables],
            cwd=project,
            env={name: value for name, value in os.environ.items() if name != "MAKEFLAGS"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            process_group=0,
        ) as process:
            try:
                _, log = process.communicate()
            except BaseException:
                os.killpg(process.pid, signal.SIGTERM)
                raise
        if process.returncode:
            lines = [line for line in log.splitlines() if "error" in line] or log.splitlines()
            raise RunError(f"The compiler ({self.command}) failed:\n" + "\n".join(lines[:5]))


def find_compiler() -> Compiler | None:
    """$CXX if it is set, and otherwise the first C++ compiler on the PATH that works."""
    if sys.platform == "win32" or not shutil.which("make"):
        return None
    for command in [os.environ["CXX"]] if os.environ.get("CXX") else ["c++", "g++", "clang++"]:
        try:
            answer = subprocess.run(
                [*shlex.split(command), "--version"], capture_output=True, text=True, check=True
            )
        except (OSError, ValueError, subprocess.CalledProcessError):
            continue
        return Compiler(command, answer.stdout.partition("\n")[0])
    return None


def require_compiler() -> Compiler:
    compiler = find_compiler()
    if compiler is None:
        raise RunError(
            f"This backend needs a C++ compiler and make: {HOW_TO_GET_A_COMPILER}. "
            "The runtime backend works without them."
        )
    return compiler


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
