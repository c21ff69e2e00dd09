"""One compiled program for each structure, kept between runs. A hit never imports Brian2."""

import functools
import hashlib
import importlib.metadata
import os
import tempfile
from pathlib import Path

import filelock
import platformdirs

from brian_models.backends import toolchain
from brian_models.blueprint import Blueprint
from brian_models.errors import RunError
from brian_models.job import Progress


def cache_folder() -> Path:
    chosen = os.environ.get("SELFTEACH_CACHE") or platformdirs.user_cache_dir("selfteach")
    return Path(chosen).absolute()


def compiled_program(blueprint: Blueprint, progress: Progress) -> Path:
    compiler = toolchain.require_compiler()
    program = cache_folder() / f"program-{_key(blueprint, compiler)}"
    if program.exists():
        return program
    progress("compiling", 0)
    try:
        program.parent.mkdir(parents=True, exist_ok=True)
        # The lock only saves work. Where locks fail, as on NFS, the rename still keeps this safe.
        with filelock.FileLock(program.with_suffix(".lock")):
            if not program.exists():
                _build(blueprint, compiler, program)
    except OSError as error:
        raise RunError(
            f"Cannot write the build cache in {program.parent}: {error.strerror}. "
            "SELFTEACH_CACHE names another folder for it."
        ) from error
    return program


def _build(blueprint: Blueprint, compiler: toolchain.Compiler, program: Path) -> None:
    from brian_models.backends.project import open_project

    with tempfile.TemporaryDirectory(prefix="building-", dir=program.parent) as folder:
        with open_project(blueprint) as project:
            project.write(Path(folder))
        compiler.make(Path(folder), f"ARCH={toolchain.NATIVE}")
        Path(folder, "main").replace(program)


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
