"""Compute trials, here or on a pool of workers. A trial depends on its setup and seed alone."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from brian_models import backends
from brian_models.backends.toolchain import cores
from brian_models.errors import InputError, RunError
from brian_models.job import Progress, no_progress
from protocols.results import Trial
from protocols.setups import Setup


@dataclass(frozen=True, eq=False)
class Task:
    setup: Setup
    seed: int
    backend: str


def compute_trial(task: Task, progress: Progress = no_progress) -> Trial:
    try:
        outcome = backends.simulate(task.setup.job(task.seed), task.backend, progress)
    except OSError as error:
        raise RunError(f"Cannot write the simulation's files: {error}.") from error
    # BLAS rounds differently on several threads, and scores must not depend on the job count.
    with threadpool_limits(1):
        return task.setup.trial(task.seed, outcome)


def compute_trials(
    tasks: Sequence[Task],
    keep: Callable[[Task, Trial], None],
    progress: Progress,
    jobs: int | None = None,
) -> dict[Task, str]:
    """Hand each trial to `keep` as it finishes. Returns why each of the others failed."""
    if jobs is not None and jobs < 1:
        raise InputError("jobs must be at least 1.")
    workers = min(jobs or cores(), len(tasks))
    failures = {}
    with _pool(workers) if workers > 1 else contextlib.nullcontext() as pool:
        finishing = _on_pool(pool, tasks, progress) if pool else _in_turn(tasks, progress)
        for task, result in finishing:
            if isinstance(result, Trial):
                keep(task, result)
            else:
                failures[task] = result
    return failures


def _attempt(task: Task, progress: Progress = no_progress) -> Trial | str:
    """Bad input would spoil every trial, so it alone is raised."""
    try:
        return compute_trial(task, progress)
    except RunError as error:
        return str(error)
    except MemoryError:
        return "The simulation ran out of memory."


def _in_turn(tasks: Sequence[Task], progress: Progress) -> Iterator[tuple[Task, Trial | str]]:
    for done, task in enumerate(tasks):

        def of_all(activity: str, fraction: float, done: int = done) -> None:
            progress(activity, (done + fraction) / len(tasks))

        yield task, _attempt(task, of_all)


def _on_pool(
    pool: Executor, tasks: Sequence[Task], progress: Progress
) -> Iterator[tuple[Task, Trial | str]]:
    waiting = {pool.submit(_attempt, task): task for task in tasks}
    progress(f"0 of {len(tasks)} trials", 0)
    for done, future in enumerate(as_completed(list(waiting)), start=1):
        yield waiting.pop(future), future.result()
        progress(f"{done} of {len(tasks)} trials", done / len(tasks))


@contextlib.contextmanager
def _pool(workers: int) -> Iterator[Executor]:
    # Unlike multiprocessing, loky works in notebooks and in scripts with no `__main__` guard.
    import loky

    pool = loky.ProcessPoolExecutor(workers)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def failure_report(failures: dict[Task, str], total: int) -> RunError:
    if total == 1:
        return RunError(*failures.values())
    lines = [f"  seed {task.seed}: {reason}" for task, reason in failures.items()]
    more = [f"  and {len(lines) - 10} more"] if len(lines) > 10 else []
    return RunError("\n".join([f"{len(lines)} of {total} trials failed:", *lines[:10], *more]))
