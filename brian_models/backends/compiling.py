"""Compile a generated project. The parts that all share are cached, so only the network is new."""

import contextlib
import shutil
from pathlib import Path

from brian_models.backends import cache, toolchain
from brian_models.errors import RunError

_RIG, _HEADERS = "rig/rig.o", "rig/standard.h.gch"
_HEADER_BYTES = 60e6  # precompiled, roughly


def build(project: Path) -> Path:
    """Compile a generated project for this processor, and return its program."""
    compiler, native = toolchain.require_compiler(), f"ARCH={toolchain.NATIVE}"
    shutil.copyfile(Path(__file__).parent / "templates/parts.mk", project / "parts.mk")
    # DEPS is Brian2's list of dependencies, which a first build does not need.
    arguments = ["-f", "makefile", "-f", "parts.mk", native, "DEPS="]
    # Clang ties a precompiled header to the folder that it was made in.
    precompiles = "clang" not in compiler.version.lower() and cache.size_limit() > 2 * _HEADER_BYTES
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
            name = f"part-{cache.key_of(compiler, command, *map(cache.file_digest, sources))}"
            if not (kept := cache.find(name)):
                cache.lock(name, stack)
            if kept := kept or cache.find(name):
                shutil.copyfile(kept, project / part)
            else:
                missing[part] = name
        if missing:
            compiler.make(project, *arguments, *missing)
        for part, name in missing.items():
            with contextlib.suppress(OSError):
                cache.store(project / part, cache.cache_folder(), name, cache.size_limit())
