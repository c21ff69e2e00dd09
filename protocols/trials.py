"""Compute trials, here or on a pool of workers. A trial depends on its setup and seed alone."""

import dataclasses
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from brian_models import backends
from brian_models.backends.toolchain import cores
from brian_models.errors import InputError, RunError
from brian_models.job import Progress, no_progress
from brian_models.stimulus import generator
from protocols.protocol import Protocol
from protocols.results import Trial
from protocols.setups import MAX_SEED, Setup

POOL_RESTARTS = 3
_SCORING = threading.Lock()  # the limit on BLAS threads is one for the whole process


@dataclass(frozen=True, eq=False)
class Task:
    setup: Setup
    seed: int
    backend: str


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
        processes = min(self.jobs or cores(), len(tasks))
        if self.scheduler and tasks:
            from protocols.cluster import on_dask

            attempts = _counted(on_dask(self.scheduler, tasks), len(tasks), progress)
        elif processes > 1:
            attempts = _counted(_on_pool(tasks, processes), len(tasks), progress)
        else:
            attempts = _in_turn(tasks, progress)
        failures = {}
        for task, result in attempts:
            if isinstance(result, Trial):
                keep(task, result)
            else:
                failures[task] = result
        return failures


def attempt(task: Task, progress: Progress = no_progress) -> Trial | str:
    """Bad input would spoil every trial, so it alone is raised."""
    simulated: list[tuple[int, float]] = []

    def simulate(variant: Protocol, draw: int, activity: str) -> Trial:
        def report(step: str, fraction: float) -> None:
            progress(step if step == "compiling" else activity or step, fraction)

        setup = dataclasses.replace(task.setup, protocol=variant)
        seed = int(generator(task.seed, f"draw {draw}").integers(MAX_SEED)) if draw else task.seed
        outcome = backends.simulate(setup.job(seed), task.backend, report)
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


def _on_pool(tasks: Sequence[Task], processes: int) -> Attempts:
    """A killed worker breaks its whole pool, so a new pool takes up what is left."""
    # Unlike multiprocessing, loky works in notebooks and in scripts with no `__main__` guard.
    import loky

    left = dict.fromkeys(tasks)
    for _ in range(1 + POOL_RESTARTS):
        # Workers put their scratch files in ours, because killed ones cannot clear their own.
        with tempfile.TemporaryDirectory(
            prefix="selfteach-", ignore_cleanup_errors=True
        ) as scratch:
            pool = loky.ProcessPoolExecutor(processes, env={"TMPDIR": scratch})
            try:
                waiting = {pool.submit(attempt, task): task for task in left}
                for future in as_completed(waiting):
                    task, result = waiting.pop(future), future.result()
                    del left[task]
                    yield task, result
                return
            except BrokenExecutor:
                continue
            finally:
                pool.shutdown(kill_workers=True)
    for task in left:
        yield task, "Worker processes kept dying, perhaps for lack of memory."


def failure_report(reasons: Sequence[tuple[str, str]], total: int) -> RunError:
    """`reasons` pairs a name for each failed trial with why it failed."""
    if total == 1:
        return RunError(reasons[0][1])
    lines = [f"  {name}: {reason}" for name, reason in reasons]
    more = [f"  and {len(lines) - 10} more"] if len(lines) > 10 else []
    heading = f"{len(lines)} of {total} trials failed. The others are kept."
    return RunError("\n".join([heading, *lines[:10], *more]))
