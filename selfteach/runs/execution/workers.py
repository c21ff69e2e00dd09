"""Sharing trials out: to this process, a pool of local ones, or a cluster."""

import pickle
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from brian_models import backends
from brian_models.backends.toolchain import cores
from brian_models.engine.job import Progress
from brian_models.engine.memory import memory_available, memory_needed
from brian_models.errors import InputError, RunError
from selfteach.io.storage.results import Trial
from selfteach.runs.execution.room import check_room
from selfteach.runs.execution.tasks import Attempts, Task
from selfteach.runs.execution.trials import as_played, in_turn
from selfteach.runs.own.own_experiment import OwnExperiment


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
        check_room(tasks)
        largest = max((memory_needed(task.setup.blueprint, {}) for task in tasks), default=1)
        wanted = self.jobs or (cores() if len(tasks) > 1 else 1)
        processes = int(min(wanted, len(tasks), memory_available() / largest))
        for protocol in {id(task.setup): task.setup.protocol for task in tasks}.values():
            protocol.data()  # reads its files here, so that every worker is sent the same
        if (self.scheduler or processes > 1) and tasks and (reason := _unsendable(tasks[0])):
            if self.scheduler:
                raise InputError(f"{reason} Do that inside stream, or run without --scheduler.")
            warnings.warn(f"{reason} Its trials run one at a time.", stacklevel=2)
            processes = 1
        if self.scheduler and tasks:
            from selfteach.runs.execution.cluster import on_dask

            attempts = _counted(on_dask(self.scheduler, tasks), len(tasks), progress)
        elif processes > 1:
            from selfteach.runs.execution.pool import on_pool

            attempts = _counted(on_pool(tasks, processes), len(tasks), progress)
        else:
            attempts = in_turn(tasks, progress)
        failures = {}
        try:
            for task, result in attempts:
                if isinstance(result, Trial):
                    keep(task, as_played(task, result))
                    task.tidy(is_saved=True)
                else:
                    failures[task] = result
        finally:
            for task in tasks:
                task.tidy(is_saved=False)
        return failures


def _unsendable(task: Task) -> str:
    """Why the task cannot go to another process, if it cannot."""
    if isinstance(protocol := task.setup.protocol, OwnExperiment):
        try:
            pickle.dumps(protocol)
        except Exception as error:
            return (
                f"{protocol.name} cannot be sent to workers ({error}): at import it opens or "
                "makes something that cannot be copied."
            )
    return ""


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
