"""One compiled program for each structure, kept between runs. A hit never imports Brian2.

The parts that all programs share are kept too, so that a build compiles only the network.
"""

import contextlib
import functools
import gc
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
from brian_models.engine.blueprint import Blueprint
from brian_models.engine.job import Progress
from brian_models.engine.loading import load_brian2
from brian_models.errors import InputError, RunError

LIMIT_MEGABYTES = 200
# An entry's name ends in a digest of its bytes. Other files in the folder are not ours.
_ENTRY = re.compile(r"(program|part)-[0-9a-f]{24}-[0-9a-f]{12}")
_LEFTOVER = re.compile(r"(program|part)-[0-9a-f]{24}\.(lock|partial-\d+)")
_RIG, _HEADERS = "rig/rig.o", "rig/standard.h.gch"
_HEADER_BYTES = 60e6  # precompiled, roughly


class Cache(NamedTuple):
    folder: Path
    programs: int
    megabytes: float
    limit_megabytes: float


def cache_folder() -> Path:
    chosen = os.environ.get("SELFTEACH_CACHE") or platformdirs.user_cache_dir("selfteach")
    return Path(chosen).absolute()


def describe_cache() -> Cache:
    entries = _entries(cache_folder())
    size = sum(status.st_size for status in entries.values())
    programs = sum(path.name.startswith("program") for path in entries)
    return Cache(cache_folder(), programs, size / 1e6, _limit() / 1e6)


def clear_cache() -> None:
    for path in cache_folder().glob("p*-*"):
        if _ENTRY.fullmatch(path.name) or _LEFTOVER.fullmatch(path.name):
            path.unlink(missing_ok=True)


def compiled_program(blueprint: Blueprint, progress: Progress) -> Path:
    compiler, limit = toolchain.require_compiler(), _limit()
    name = f"program-{_key(compiler, blueprint, _generator_digest())}"
    if program := _find(name):
        return program
    progress("compiling", 0)
    with contextlib.ExitStack() as stack:
        _lock(name, stack)
        if program := _find(name):
            return program
        built = _build(blueprint, stack)
        try:
            return _store(built, cache_folder(), name, limit)
        except OSError as error:
            warnings.warn(
                f"Cannot write the build cache in {cache_folder()}: {error.strerror}. Each command "
                "will compile afresh, unless SELFTEACH_CACHE names another folder.",
                stacklevel=2,
            )
            return _store(built, Path(_spare_folder().name), name, limit)


def build(project: Path) -> Path:
    """Compile a generated project for this processor, and return its program."""
    compiler, native = toolchain.require_compiler(), f"ARCH={toolchain.NATIVE}"
    shutil.copyfile(Path(__file__).parent / "templates/parts.mk", project / "parts.mk")
    # DEPS is Brian2's list of dependencies, which a first build does not need.
    arguments = ["-f", "makefile", "-f", "parts.mk", native, "DEPS="]
    # Clang ties a precompiled header to the folder that it was made in.
    precompiles = "clang" not in compiler.version.lower() and _limit() > 2 * _HEADER_BYTES
    parts = [_RIG, _HEADERS] if precompiles else [_RIG]
    try:
        _supply(project, parts, compiler, arguments)
        compiler.make(project, *arguments, *["PRECOMPILED=yes"] * precompiles, "main")
    except (RunError, OSError):  # if the parts were not the cause, this fails too, and says why
        for part in parts:
            (project / part).unlink(missing_ok=True)
        compiler.make(project, native)
    return project / "main"


def _supply(
    project: Path, parts: list[str], compiler: toolchain.Compiler, arguments: list[str]
) -> None:
    """Copy the shared parts into the project, or make and keep them."""
    missing, rig_sources = {}, sorted(project.glob("rig/*"))
    with contextlib.ExitStack() as stack:
        for part in parts:
            command = compiler.make(project, *arguments, "--dry-run", "--no-print-directory", part)
            sources = [project / "rig/standard.h"] if part == _HEADERS else rig_sources
            name = f"part-{_key(compiler, command, *map(_digest, sources))}"
            if not (kept := _find(name)):
                _lock(name, stack)
            if kept := kept or _find(name):
                shutil.copyfile(kept, project / part)
            else:
                missing[part] = name
        if missing:
            compiler.make(project, *arguments, *missing)
        for part, name in missing.items():
            with contextlib.suppress(OSError):
                _store(project / part, cache_folder(), name, _limit())


def _lock(name: str, stack: contextlib.ExitStack) -> None:
    """The lock only saves work. Without it, as on NFS, the rename still keeps an entry whole."""
    with contextlib.suppress(OSError, NotImplementedError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        stack.enter_context(filelock.FileLock(cache_folder() / f"{name}.lock"))


@functools.cache
def _spare_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="selfteach-")


def _find(name: str) -> Path | None:
    spare = [Path(_spare_folder().name)] if _spare_folder.cache_info().currsize else []
    for folder in [cache_folder(), *spare]:
        with contextlib.suppress(OSError):
            for program in folder.glob(f"{name}-*"):
                if program.name == f"{name}-{_digest(program)}":
                    with contextlib.suppress(OSError):
                        os.utime(program)
                    return program
    return None


def _build(blueprint: Blueprint, stack: contextlib.ExitStack) -> Path:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="selfteach-")))
    if gc.isenabled():  # collecting takes a third of the time that Brian2 needs to load
        gc.disable()
        stack.callback(gc.enable)
    load_brian2()
    from brian_models.backends.project import open_project
    from brian_models.backends.traces import traces_solved_apart

    with open_project(blueprint) as project, traces_solved_apart():
        project.write(folder)
    return build(folder)


def _store(built: Path, folder: Path, name: str, limit: float) -> Path:
    """The entries that were used longest ago make room for it."""
    folder.mkdir(parents=True, exist_ok=True)
    room = limit - built.stat().st_size
    for path, status in sorted(_entries(folder).items(), key=lambda item: -item[1].st_mtime):
        if (room := room - status.st_size) < 0:
            path.unlink(missing_ok=True)
    partial = folder / f"{name}.partial-{os.getpid()}"
    try:
        shutil.copy(built, partial)
        return partial.replace(folder / f"{name}-{_digest(built)}")
    finally:
        partial.unlink(missing_ok=True)


def _entries(folder: Path) -> dict[Path, os.stat_result]:
    found = {}
    for path in folder.glob("p*-*"):
        with contextlib.suppress(FileNotFoundError):  # another run may be making room
            if _ENTRY.fullmatch(path.name):
                found[path] = path.stat()
    return found


def _limit() -> float:
    given = os.environ.get("SELFTEACH_CACHE_MB") or str(LIMIT_MEGABYTES)
    with contextlib.suppress(ValueError):
        if 0 <= float(given) < math.inf:
            return 1e6 * float(given)
    raise InputError(f"SELFTEACH_CACHE_MB must be a number of megabytes, not '{given}'.")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:12]


def _key(compiler: toolchain.Compiler, *sources: object) -> str:
    flags = [os.environ.get(name) for name in ("CXXFLAGS", "LDFLAGS")]
    parts = (compiler, flags, toolchain.instruction_set(), sources)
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
