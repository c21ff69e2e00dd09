"""Compile a generated project. The parts that all share are cached, so only the network is new."""

import contextlib
import shutil
import warnings
from collections.abc import Sequence
from pathlib import Path

from brian_models.backends import builder, cache, toolchain
from brian_models.backends.builder import RIG, Compiler, Recipe
from brian_models.errors import RunError

_STANDARD = "rig/standard.h"
_RIG, _HEADERS = "rig/rig.o", f"{_STANDARD}.gch"
_HEADER_BYTES = 60e6  # precompiled, roughly


def build(project: Path) -> Path:
    """Compile a generated project for this processor, and return its program."""
    compiler = toolchain.require_compiler()
    try:
        recipe = _recipe(project, compiler)
    except ValueError as error:
        raise RunError(f"Cannot read CXXFLAGS or LDFLAGS: {error}.") from error
    parts = {_RIG: recipe.compile(RIG, _RIG)}
    # Clang ties a precompiled header to the folder that it was made in.
    if compiler.is_gcc and cache.size_limit() > 2 * _HEADER_BYTES:
        parts[_HEADERS] = [*recipe.start, "-x", "c++-header", _STANDARD, "-o", _HEADERS]
    # Zig makes its library when it first links, so an entry in the cache notes that it has.
    has_linked = f"part-{cache.key_of(compiler, 'has linked')}"
    if is_first := compiler.is_zig and not cache.find(has_linked):
        warnings.warn(builder.SLOW_START, stacklevel=2)
    try:
        _supply(project, parts, compiler)
        others = [source for source in recipe.sources if source != RIG]
        _finish(project, compiler, recipe, others, ["-include", _STANDARD] * (_HEADERS in parts))
    except (RunError, OSError):  # if the parts were not the cause, this fails too, and says why
        for part in parts:
            (project / part).unlink(missing_ok=True)
        _finish(project, compiler, recipe, list(recipe.sources), [])
    if is_first:
        with contextlib.suppress(OSError):
            cache.store(project / "makefile", cache.cache_folder(), has_linked, cache.size_limit())
    return project / builder.PROGRAM


def _recipe(project: Path, compiler: Compiler) -> Recipe:
    if (project / "unity.cpp").exists():
        return builder.recipe_for(project, compiler, toolchain.native_flags(compiler))
    flags, sources, link_flags = (  # of Brian2's own makefile
        builder.makefile_words(project, name) for name in ("OPTIMISATIONS", "SRCS", "LFLAGS")
    )
    return Recipe(
        [*compiler.command, *flags, *builder.usual_flags(compiler), "-I.", "-D_USE_MATH_DEFINES="],
        {source: [] for source in sources},
        link_flags + builder.usual_link_flags(compiler),
    )


def _finish(
    project: Path, compiler: Compiler, recipe: Recipe, sources: Sequence[str], flags: Sequence[str]
) -> None:
    objects = {source: source.rpartition(".")[0] + ".o" for source in recipe.sources}
    commands = [recipe.compile(source, objects[source], *flags) for source in sources]
    try:
        toolchain.run_compiler(commands, project)
    except RunError:  # with -ffast-math, GCC 12 crashes on some short sums of truth values
        left = zip(sources, commands, strict=True)
        again = [[*own, "-fno-fast-math"] for s, own in left if not (project / objects[s]).exists()]
        if not again:
            raise
        toolchain.run_compiler(again, project)
    link = recipe.link(compiler, list(objects.values()), builder.PROGRAM)
    toolchain.run_compiler([link], project)


def _supply(project: Path, parts: dict[str, list[str]], compiler: Compiler) -> None:
    """Copy the shared parts into the project, or make and keep them."""
    missing, rig_sources = {}, sorted(project.glob("rig/*"))
    with contextlib.ExitStack() as stack:
        for part, command in parts.items():
            sources = [project / _STANDARD] if part == _HEADERS else rig_sources
            name = f"part-{cache.key_of(compiler, command, *map(cache.file_digest, sources))}"
            if not (kept := cache.find(name)):
                cache.lock(name, stack)
            if kept := kept or cache.find(name):
                shutil.copyfile(kept, project / part)
            else:
                missing[part] = name
        toolchain.run_compiler([parts[part] for part in missing], project)
        for part, name in missing.items():
            with contextlib.suppress(OSError):
                cache.store(project / part, cache.cache_folder(), name, cache.size_limit())
