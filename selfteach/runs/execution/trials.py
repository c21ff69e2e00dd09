"""Compute trials, here or on a pool of workers. A trial depends on its setup and seed alone."""

import contextlib
import dataclasses
import pickle
import shutil
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from threadpoolctl import threadpool_limits

from brian_models import backends
from brian_models.backends.toolchain import cores
from brian_models.engine.blueprint import OVERRAN
from brian_models.engine.job import Outcome, Progress, no_progress
from brian_models.engine.memory import check_memory, memory_available, memory_needed
from brian_models.engine.stimulus import generator
from brian_models.errors import InputError, RunError
from selfteach.io.storage.results import Trial
from selfteach.protocols.own.own_experiment import OwnExperiment
from selfteach.protocols.protocol import Protocol
from selfteach.runs.fingerprint import Witness, code_digest, remember
from selfteach.runs.setups import MAX_SEED, Setup

CHECKPOINTS = ".checkpoints"
_SCORING = threading.Lock()  # the limit on BLAS threads is one for the whole process


@dataclass(frozen=True, eq=False)
class Task:
    setup: Setup
    seed: int
    backend: str
    home: Path | None = None  # a run folder, to keep checkpoints in
    code: str = field(default_factory=code_digest)  # of the process that asks for the trial

    @cached_property
    def checkpoints(self) -> Path | None:
        """The program itself checks that a checkpoint is of the same input."""
        name = f"{self.setup.fingerprint(self.backend)}-{self.code}-{self.seed}"
        return self.home and self.home.absolute() / CHECKPOINTS / name

    def tidy(self, is_saved: bool) -> None:
        if folder := self.checkpoints:
            if is_saved:
                shutil.rmtree(folder, ignore_errors=True)
            for empty in (folder, folder.parent):
                with contextlib.suppress(OSError):
                    empty.rmdir()


@dataclass(frozen=True)
class _Witnessed(Trial):
    """A trial of a user's experiment, on its way back from wherever it was computed."""

    played: str = ""


class _Unscored(Exception):
    """Ends a search at its first simulation that cannot be scored."""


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
            attempts = _in_turn(tasks, progress)
        failures = {}
        try:
            for task, result in attempts:
                if isinstance(result, Trial):
                    keep(task, _as_played(task, result))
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


def _as_played(task: Task, trial: Trial) -> Trial:
    """A file may have changed since the run began, so the trial's key follows what it got."""
    if not isinstance(trial, _Witnessed):
        return trial
    remember(task.setup, task.backend, task.seed, trial.played)
    return Trial(**{own.name: getattr(trial, own.name) for own in dataclasses.fields(Trial)})


def scored(setup: Setup, seed: int, outcome: Outcome) -> Trial:
    """If scoring fails, the trial keeps its state, and each recording as `recorded_NAME`."""
    try:
        # BLAS rounds differently on several threads, and scores must not depend on the job count.
        with _SCORING, threadpool_limits(1):
            return setup.trial(seed, outcome)
    except Exception as error:
        if any(name.endswith(OVERRAN) and own.any() for name, own in outcome.state.items()):
            raise  # the training itself is wrong
        model = setup.protocol.model
        arrays = {f"recorded_{name}": values for name, values in outcome.recorded.items()} | {
            model.saved_as.get(name, name): values
            for name, values in outcome.state.items()
            if name not in model.transient and not name.endswith(OVERRAN)
        }
        machine = outcome.processor, outcome.compiler
        return Trial(
            seed, outcome.steps, outcome.simulate_seconds, {}, *machine, arrays, _why(error)
        )


def _why(error: Exception) -> str:
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return f"Scoring failed: {cause}"


def attempt(task: Task, progress: Progress = no_progress) -> Trial | str:
    """Bad input would spoil every trial, so it alone is raised."""
    if task.code != code_digest():
        return (
            "The worker's selfteach, Brian2, NumPy or SciPy differs from this process's. Install "
            "the same ones for both, and start both again."
        )
    simulated: list[tuple[int, float]] = []
    latest: Trial | None = None
    witness: Witness | None = None

    def simulate(variant: Protocol, draw: int, activity: str) -> Trial:
        nonlocal latest, witness

        def report(step: str, fraction: float) -> None:
            progress(step if step == "compiling" else activity or step, fraction)

        latest, setup = None, dataclasses.replace(task.setup, protocol=variant)
        seed = int(generator(task.seed, f"draw {draw}").integers(MAX_SEED)) if draw else task.seed
        check_memory(setup.blueprint, {})  # before a stimulus of that size is drawn
        folder = task.checkpoints and task.checkpoints / str(len(simulated))
        job = setup.job(seed)
        if isinstance(variant, OwnExperiment):
            witness = Witness(job)
            job = witness.job
        outcome = backends.simulate(job, task.backend, report, folder)
        simulated.append((outcome.steps, outcome.simulate_seconds))
        latest = scored(setup, seed, outcome)
        if latest.scoring_error:
            raise _Unscored
        return latest

    def conduct() -> Trial:
        try:
            return task.setup.protocol.conduct(simulate, generator(task.seed, "search"))
        except (InputError, RunError):
            raise
        except Exception as error:
            if latest is None:
                raise
            why = latest.scoring_error or _why(error)
            return dataclasses.replace(latest, scores={}, scoring_error=why)

    try:
        trial = conduct()
        steps, seconds = sum(n for n, _ in simulated), sum(s for _, s in simulated)
        trial = dataclasses.replace(trial, seed=task.seed, steps=steps, simulate_seconds=seconds)
        return _Witnessed(**vars(trial), played=witness.digest()) if witness else trial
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
