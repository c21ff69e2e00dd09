"""Compute trials, here or on a pool of workers. A trial depends on its setup and seed alone."""

import contextlib
import dataclasses
import shutil
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from threadpoolctl import threadpool_limits

from brian_models import backends
from brian_models.backends.toolchain import cores
from brian_models.errors import InputError, RunError
from brian_models.job import Progress, no_progress
from brian_models.memory import check_memory, memory_available, memory_needed
from brian_models.stimulus import generator
from protocols.protocol import Protocol
from protocols.setups import MAX_SEED, Setup
from protocols.storage.results import Trial

CHECKPOINTS = ".checkpoints"
_SCORING = threading.Lock()  # the limit on BLAS threads is one for the whole process


@dataclass(frozen=True, eq=False)
class Task:
    setup: Setup
    seed: int
    backend: str
    home: Path | None = None  # a run folder, to keep checkpoints in

    @cached_property
    def checkpoints(self) -> Path | None:
        name = f"{self.setup.fingerprint(self.backend)}-{self.seed}"
        return self.home and self.home.absolute() / CHECKPOINTS / name

    def tidy(self, is_saved: bool) -> None:
        if folder := self.checkpoints:
            if is_saved:
                shutil.rmtree(folder, ignore_errors=True)
            for empty in (folder, folder.parent):
                with contextlib.suppress(OSError):
                    empty.rmdir()


Attempts = Iterator[tuple[Task, Trial | str]]  # a trial, or why there is none


@dataclass(frozen=True)
class Workers:
    """`jobs` local processes, by default one a core, or the workers of a Dask `scheduler`."""

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError("jobs must be at least 1.")
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("Give jobs or a scheduler, not both: Dask uses all of its workers.")

    def backend(self, requested: str | None) -> str:
        """With a scheduler it is the workers that need a compiler, not this machine."""
        return backends.choose_backend(requested or ("standalone" if self.scheduler else None))

    def compute(
        self, tasks: Sequence[Task], keep: Callable[[Task, Trial], None], progress: Progress
    ) -> dict[Task, str]:
        """Hand each trial to `keep` as it finishes. Returns why each of the others failed."""
        largest = max((memory_needed(task.setup.blueprint, {}) for task in tasks), default=1)
        processes = int(min(self.jobs or cores(), len(tasks), memory_available() / largest))
        if self.scheduler and tasks:
            from protocols.execution.cluster import on_dask

            attempts = _counted(on_dask(self.scheduler, tasks), len(tasks), progress)
        elif processes > 1:
            from protocols.execution.pool import on_pool

            attempts = _counted(on_pool(tasks, processes), len(tasks), progress)
        else:
            attempts = _in_turn(tasks, progress)
        failures = {}
        try:
            for task, result in attempts:
                if isinstance(result, Trial):
                    keep(task, result)
                    task.tidy(is_saved=True)
                else:
                    failures[task] = result
        finally:
            for task in tasks:
                task.tidy(is_saved=False)
        return failures


def attempt(task: Task, progress: Progress = no_progress) -> Trial | str:
    """Bad input would spoil every trial, so it alone is raised."""
    simulated: list[tuple[int, float]] = []

    def simulate(variant: Protocol, draw: int, activity: str) -> Trial:
        def report(step: str, fraction: float) -> None:
            progress(step if step == "compiling" else activity or step, fraction)

        setup = dataclasses.replace(task.setup, protocol=variant)
        seed = int(generator(task.seed, f"draw {draw}").integers(MAX_SEED)) if draw else task.seed
        check_memory(setup.blueprint, {})  # before a stimulus of that size is drawn
        folder = task.checkpoints and task.checkpoints / str(len(simulated))
        outcome = backends.simulate(setup.job(seed), task.backend, report, folder)
        simulated.append((outcome.steps, outcome.simulate_seconds))
        # BLAS rounds differently on several threads, and scores must not depend on the job count.
        with _SCORING, threadpool_limits(1):
            return setup.trial(seed, outcome)

    try:
        trial = task.setup.protocol.conduct(simulate, generator(task.seed, "search"))
        steps, seconds = sum(n for n, _ in simulated), sum(s for _, s in simulated)
        return dataclasses.replace(trial, seed=task.seed, steps=steps, simulate_seconds=seconds)
    except RunError as error:
        return str(error)
    except OSError as error:
        return f"Cannot write the simulation's files: {error}."
    except MemoryError:
        return "The simulation ran out of memory."


def _in_turn(tasks: Sequence[Task], progress: Progress) -> Attempts:
    for done, task in enumerate(tasks):

        def of_all(activity: str, fraction: float, done: int = done) -> None:
            progress(activity, (done + fraction) / len(tasks))

        yield task, attempt(task, of_all)


def _counted(attempts: Attempts, total: int, progress: Progress) -> Attempts:
    progress(f"0 of {total} trials", 0)
    for done, finished in enumerate(attempts, start=1):
        yield finished
        progress(f"{done} of {total} trials", done / total)


def failure_report(reasons: Sequence[tuple[str, str]], total: int) -> RunError:
    """`reasons` pairs a name for each failed trial with why it failed."""
    if total == 1:
        return RunError(reasons[0][1])
    lines = [f"  {name}: {reason}" for name, reason in reasons]
    more = [f"  and {len(lines) - 10} more"] if len(lines) > 10 else []
    heading = f"{len(lines)} of {total} trials failed. The others are kept."
    return RunError("\n".join([heading, *lines[:10], *more]))
