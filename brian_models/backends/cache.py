"""One compiled program for each structure, kept between runs. A hit never imports Brian2."""

import contextlib
import functools
import hashlib
import importlib.metadata
import math
import os
import re
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import filelock
import platformdirs

from brian_models.backends import toolchain
from brian_models.blueprint import Blueprint
from brian_models.errors import InputError
from brian_models.job import Progress

LIMIT_MEGABYTES = 200
# A program's name ends in a digest of its bytes. Other files in the folder are not ours.
_PROGRAM = re.compile(r"program-[0-9a-f]{24}-[0-9a-f]{12}")
_LEFTOVER = re.compile(r"program-[0-9a-f]{24}\.(lock|partial-\d+)")


class Cache(NamedTuple):
    folder: Path
    programs: int
    megabytes: float
    limit_megabytes: float


def cache_folder() -> Path:
    chosen = os.environ.get("SELFTEACH_CACHE") or platformdirs.user_cache_dir("selfteach")
    return Path(chosen).absolute()


def describe_cache() -> Cache:
    programs = _programs(cache_folder())
    size = sum(status.st_size for status in programs.values())
    return Cache(cache_folder(), len(programs), size / 1e6, _limit() / 1e6)


def clear_cache() -> None:
    for path in cache_folder().glob("program-*"):
        if _PROGRAM.fullmatch(path.name) or _LEFTOVER.fullmatch(path.name):
            path.unlink(missing_ok=True)


def compiled_program(blueprint: Blueprint, progress: Progress) -> Path:
    compiler, limit = toolchain.require_compiler(), _limit()
    name = f"program-{_key(blueprint, compiler)}"
    if program := _find(name):
        return program
    progress("compiling", 0)
    with contextlib.ExitStack() as stack:
        # The lock only saves work. Without it, as on NFS, the rename still keeps this safe.
        with contextlib.suppress(OSError, NotImplementedError):
            cache_folder().mkdir(parents=True, exist_ok=True)
            stack.enter_context(filelock.FileLock(cache_folder() / f"{name}.lock"))
        if program := _find(name):
            return program
        built = _build(blueprint, compiler, stack)
        try:
            return _store(built, cache_folder(), name, limit)
        except OSError as error:
            warnings.warn(
                f"Cannot write the build cache in {cache_folder()}: {error.strerror}. Each command "
                "will compile afresh, unless SELFTEACH_CACHE names another folder.",
                stacklevel=2,
            )
            return _store(built, Path(_spare_folder().name), name, limit)


@functools.cache
def _spare_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="selfteach-")


def _find(name: str) -> Path | None:
    spare = [Path(_spare_folder().name)] if _spare_folder.cache_info().currsize else []
    for folder in [cache_folder(), *spare]:
        with contextlib.suppress(OSError):
            for program in folder.glob(f"{name}-*"):
                if program.name == f"{name}-{_digest(program)}" and os.access(program, os.X_OK):
                    with contextlib.suppress(OSError):
                        os.utime(program)
                    return program
    return None


def _build(blueprint: Blueprint, compiler: toolchain.Compiler, stack: contextlib.ExitStack) -> Path:
    from brian_models.backends.project import open_project

    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="selfteach-")))
    with open_project(blueprint) as project:
        project.write(folder)
    compiler.make(folder, f"ARCH={toolchain.NATIVE}")
    return folder / "main"


def _store(built: Path, folder: Path, name: str, limit: float) -> Path:
    """The programs that were used longest ago make room for it."""
    folder.mkdir(parents=True, exist_ok=True)
    room = limit - built.stat().st_size
    for path, status in sorted(_programs(folder).items(), key=lambda item: -item[1].st_mtime):
        if (room := room - status.st_size) < 0:
            path.unlink(missing_ok=True)
    partial = folder / f"{name}.partial-{os.getpid()}"
    try:
        shutil.copy(built, partial)
        return partial.replace(folder / f"{name}-{_digest(built)}")
    finally:
        partial.unlink(missing_ok=True)


def _programs(folder: Path) -> dict[Path, os.stat_result]:
    found = {}
    for path in folder.glob("program-*"):
        with contextlib.suppress(FileNotFoundError):  # another run may be making room
            if _PROGRAM.fullmatch(path.name):
                found[path] = path.stat()
    return found


def _limit() -> float:
    given = os.environ.get("SELFTEACH_CACHE_MB") or str(LIMIT_MEGABYTES)
    with contextlib.suppress(ValueError):
        if 0 <= float(given) < math.inf:
            return 1e6 * float(given)
    raise InputError(f"SELFTEACH_CACHE_MB must be a number of megabytes, not '{given}'.")


def _digest(program: Path) -> str:
    return hashlib.sha256(program.read_bytes()).hexdigest()[:12]


def _key(blueprint: Blueprint, compiler: toolchain.Compiler) -> str:
    flags = [os.environ.get(name) for name in ("CXXFLAGS", "LDFLAGS")]
    parts = (blueprint, compiler, flags, toolchain.instruction_set(), _generator_digest())
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


@functools.cache
def _generator_digest() -> str:
    """Brian2's version and this package's sources: a change to either builds afresh."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256(importlib.metadata.version("brian2").encode())
    for path in sorted(package.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.read_bytes())
    return digest.hexdigest()
