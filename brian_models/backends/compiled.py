"""One compiled program for each structure, kept between runs. A hit never imports Brian2."""

import contextlib
import functools
import gc
import hashlib
import importlib.metadata
import tempfile
from pathlib import Path

from brian_models.backends import cache, toolchain
from brian_models.backends.compiling import build
from brian_models.engine.blueprint import Blueprint
from brian_models.engine.job import Progress
from brian_models.engine.loading import load_brian2


def compiled_program(blueprint: Blueprint, progress: Progress) -> Path:
    compiler, limit = toolchain.require_compiler(), cache.size_limit()
    name = f"program-{cache.key_of(compiler, blueprint.as_compiled(), _generator_digest())}"
    if program := cache.find(name):
        return program
    progress("compiling", 0)
    with contextlib.ExitStack() as stack:
        cache.lock(name, stack)
        if program := cache.find(name):
            return program
        return cache.store_somewhere(_build(blueprint, stack), name, limit)


def _build(blueprint: Blueprint, stack: contextlib.ExitStack) -> Path:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="selfteach-")))
    if gc.isenabled():  # collecting takes a third of the time that Brian2 needs to load
        gc.disable()
        stack.callback(gc.enable)
    load_brian2()
    from brian_models.backends.project import open_project

    with open_project(blueprint) as project:
        project.write(folder)
    return build(folder)


@functools.cache
def _generator_digest() -> str:
    """Brian2's version and this package's sources: a change to either builds afresh."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256(importlib.metadata.version("brian2").encode())
    for path in sorted(package.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.read_bytes())
    return digest.hexdigest()
