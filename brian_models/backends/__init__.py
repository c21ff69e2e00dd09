"""Three ways to run one job. Brian2 is imported only by those that need it."""

import functools
import warnings
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from brian_models.backends import toolchain
from brian_models.backends.compiled import compiled_program
from brian_models.backends.program import run_program, run_resumably
from brian_models.engine.blueprint import Blueprint
from brian_models.engine.job import STREAMED, Job, Outcome, Progress, no_progress
from brian_models.engine.loading import load_brian2
from brian_models.engine.memory import check_memory
from brian_models.errors import RunError, unknown

if TYPE_CHECKING:
    from brian_models.backends.project import CompiledSimulation
    from brian_models.backends.runtime import RuntimeSimulation

BACKENDS = ("standalone", "stock", "runtime")


def choose_backend(requested: str | None) -> str:
    """The default is `standalone` where there is a compiler."""
    if requested is not None:
        if requested not in BACKENDS:
            raise unknown("backend", requested, BACKENDS)
        return requested
    try:
        toolchain.require_compiler()
    except RunError as error:
        warnings.warn(f"{error} Until then, the much slower runtime backend is used.", stacklevel=2)
        return "runtime"
    return "standalone"


def simulate(
    job: Job, backend: str, progress: Progress = no_progress, checkpoints: Path | None = None
) -> Outcome:
    """Only `standalone` uses the folder for checkpoints."""
    if backend != "runtime":
        _require_compiler()
    if backend == "standalone":
        _check_memory(job)
        program = functools.partial(compiled_program, job.blueprint, progress)
        if checkpoints:
            return run_resumably(program, job, progress, checkpoints)
        return run_program(program, job, progress)
    with open_simulation(job, backend) as simulation:
        return simulation.run(progress)


def _check_memory(job: Job) -> None:
    held = {name: own for name, own in job.recordings.items() if not name.startswith(STREAMED)}
    check_memory(job.blueprint, held, job.shapes)


def _require_compiler() -> None:
    try:
        toolchain.require_compiler()
    except RunError as error:
        raise RunError(
            f"This backend needs a C++ compiler, unlike `--backend runtime`. {error}"
        ) from error


def open_simulation(
    job: Job, backend: str
) -> "AbstractContextManager[RuntimeSimulation | CompiledSimulation]":
    """The live Brian2 objects. Their device is the active one until the context ends."""
    _check_memory(job)
    load_brian2()
    if backend == "runtime":
        from brian_models.backends.runtime import open_runtime

        return open_runtime(job)
    from brian_models.backends.project import open_compiled

    return open_compiled(job, stock=backend == "stock")


def synapse_paths_of(blueprint: Blueprint) -> dict[str, str]:
    load_brian2()
    from brian_models.backends.project import describe_paths

    return describe_paths(blueprint)
