"""The compiler, and the processor that it builds for."""

import collections
import contextlib
import functools
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from brian_models.backends import builder, processes
from brian_models.backends.builder import Compiler
from brian_models.errors import RunError

_MOST_AT_ONCE = 8


def require_compiler() -> Compiler:
    """$CXX if it is set, and otherwise the system's compiler, or Zig's."""
    if chosen := os.environ.get("CXX", "").strip():
        try:
            return builder.chosen_compiler(chosen)
        except builder.Unusable as error:
            raise RunError(
                f"The environment variable CXX is '{chosen}', which cannot be run: {error}. "
                f"Set it to a C++ compiler, or {_unset('CXX')} to use the default one."
            ) from error
    if compiler := builder.default_compiler():
        return compiler
    raise RunError("No C++17 compiler was found. To get one, run `python -m pip install ziglang`.")


def _unset(*names: str) -> str:
    return f"remove {', '.join(names)}" if sys.platform == "win32" else f"`unset {' '.join(names)}`"


def native_flags(compiler: Compiler) -> list[str]:
    """Zig, and any compiler on Apple silicon, needs none to build for this processor."""
    is_arm = platform.machine().lower() in ("arm64", "aarch64")
    if compiler.is_zig or (is_arm and sys.platform == "darwin"):
        return []
    return ["-mcpu=native" if is_arm else "-march=native"]


def run_compiler(commands: Sequence[Sequence[str]], project: Path) -> None:
    """Side by side. If one fails, no more are begun."""
    if not commands:
        return
    # A killed compiler leaves its scratch files, and Zig would keep every network's for good.
    environment = os.environ | {"TMPDIR": ".", "ZIG_LOCAL_CACHE_DIR": ".zig"}
    most = min(cores(), _MOST_AT_ONCE) if len(commands) > 1 else 1
    running = collections.deque[tuple["subprocess.Popen[bytes]", IO[bytes]]]()
    waiting, failure = collections.deque(commands), None
    with contextlib.ExitStack() as logs, processes.family() as start:
        while running or (waiting and not failure):
            if waiting and not failure and len(running) < most:
                log = logs.enter_context(tempfile.TemporaryFile(dir=project))
                streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                process = start(waiting.popleft(), cwd=project, env=environment, **streams)
                running.append((process, log))
                continue
            process, output = running.popleft()
            if process.wait() and not failure:
                output.seek(0)
                failure = _failure(commands[0][0], output.read().decode(errors="replace"))
            output.close()
    if failure:
        raise failure


def _failure(compiler: str, log: str) -> RunError:
    lines = [line for line in log.splitlines() if "error" in line] or log.splitlines()
    given = [name for name in ("CXX", "CXXFLAGS", "LDFLAGS") if os.environ.get(name)]
    advice = [f"If the environment is the cause, {_unset(*given)}."] * bool(given)
    return RunError("\n".join([f"The compiler ({compiler}) failed:", *lines[:5], *advice]))


def cores() -> int:
    """Those that this process may use: in a container or on a cluster, fewer than there are."""
    import loky  # which a single trial need not wait for

    return int(loky.cpu_count())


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
