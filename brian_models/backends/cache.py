"""The build cache: a folder of programs and their parts, kept within a size."""

import contextlib
import functools
import hashlib
import math
import os
import re
import shutil
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import filelock
import platformdirs

from brian_models.backends import toolchain
from brian_models.backends.builder import Compiler
from brian_models.errors import InputError

LIMIT_MEGABYTES = 200
# An entry's name ends in a digest of its bytes. Other files in the folder are not ours.
_ENTRY = re.compile(r"(program|part)-[0-9a-f]{24}-[0-9a-f]{12}")
_LEFTOVER = re.compile(r"(program|part)-[0-9a-f]{24}\.(lock|partial-\d+)")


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
    return Cache(cache_folder(), programs, size / 1e6, size_limit() / 1e6)


def clear_cache() -> None:
    for path in cache_folder().glob("p*-*"):
        if _ENTRY.fullmatch(path.name) or _LEFTOVER.fullmatch(path.name):
            _remove(path)


def lock(name: str, stack: contextlib.ExitStack) -> None:
    """The lock only saves work. Without it, as on NFS, the rename still keeps an entry whole."""
    with contextlib.suppress(OSError, NotImplementedError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        stack.enter_context(filelock.FileLock(cache_folder() / f"{name}.lock"))


@functools.cache
def _spare_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="selfteach-")


def find(name: str) -> Path | None:
    spare = [Path(_spare_folder().name)] if _spare_folder.cache_info().currsize else []
    for folder in [cache_folder(), *spare]:
        with contextlib.suppress(OSError):
            for program in folder.glob(f"{name}-*"):
                if program.name == f"{name}-{file_digest(program)}":
                    with contextlib.suppress(OSError):
                        os.utime(program)
                    return program
    return None


def store_somewhere(built: Path, name: str, limit: float) -> Path:
    """In the cache, or failing that in a folder that lasts as long as this process."""
    try:
        return store(built, cache_folder(), name, limit)
    except OSError as error:
        warnings.warn(
            f"Cannot write the build cache in {cache_folder()}: {error.strerror}. Each command "
            "will compile afresh, unless SELFTEACH_CACHE names another folder.",
            stacklevel=2,
        )
        return store(built, Path(_spare_folder().name), name, limit)


def store(built: Path, folder: Path, name: str, limit: float) -> Path:
    """The entries that were used longest ago make room for it."""
    folder.mkdir(parents=True, exist_ok=True)
    room = limit - built.stat().st_size
    for path, status in sorted(_entries(folder).items(), key=lambda item: -item[1].st_mtime):
        if (room := room - status.st_size) < 0:
            _remove(path)
    partial = folder / f"{name}.partial-{os.getpid()}"
    try:
        shutil.copy(built, partial)
        return partial.replace(folder / f"{name}-{file_digest(built)}")
    finally:
        partial.unlink(missing_ok=True)


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        if sys.platform != "win32":  # which keeps a program while it runs
            raise


def _entries(folder: Path) -> dict[Path, os.stat_result]:
    found = {}
    for path in folder.glob("p*-*"):
        with contextlib.suppress(FileNotFoundError):  # another run may be making room
            if _ENTRY.fullmatch(path.name):
                found[path] = path.stat()
    return found


def size_limit() -> float:
    given = os.environ.get("SELFTEACH_CACHE_MB") or str(LIMIT_MEGABYTES)
    with contextlib.suppress(ValueError):
        if 0 <= float(given) < math.inf:
            return 1e6 * float(given)
    raise InputError(f"SELFTEACH_CACHE_MB must be a number of megabytes, not '{given}'.")


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:12]


def key_of(compiler: Compiler, *sources: object) -> str:
    flags = [os.environ.get(name) for name in ("CXXFLAGS", "LDFLAGS")]
    parts = (compiler, flags, toolchain.instruction_set(), sources)
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
