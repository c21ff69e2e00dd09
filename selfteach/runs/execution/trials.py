"""Compute trials in this process. A trial depends on its setup and seed alone."""

import dataclasses
import shutil
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from threadpoolctl import threadpool_limits

from brian_models import backends
from brian_models.engine.blueprint import OVERRAN
from brian_models.engine.job import STREAMED, Outcome, Progress, no_progress
from brian_models.engine.memory import check_memory
from brian_models.engine.stimulus import generator
from brian_models.errors import InputError, RunError
from selfteach.io.storage.results import Trial
from selfteach.protocols.protocol import Protocol
from selfteach.runs.execution.tasks import Attempts, Task
from selfteach.runs.fingerprint import Witness, code_digest, remember
from selfteach.runs.own.own_experiment import OwnExperiment
from selfteach.runs.own.own_scores import with_own_scores
from selfteach.runs.setups import MAX_SEED, Setup

_SCORING = threading.Lock()  # the limit on BLAS threads is one for the whole process


@dataclass(frozen=True)
class _Witnessed(Trial):
    """A trial of a user's experiment, on its way back from wherever it was computed."""

    played: str = ""


class _Unscored(Exception):
    """Ends a search at its first simulation that cannot be scored."""


def as_played(task: Task, trial: Trial) -> Trial:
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
            return with_own_scores(setup.protocol, setup.trial(seed, outcome))
    except Exception as error:
        if any(name.endswith(OVERRAN) and own.any() for name, own in outcome.state.items()):
            raise  # the training itself is wrong
        model = setup.protocol.model
        arrays = {f"recorded_{name}": values for name, values in outcome.recorded.items()} | {
            model.saved_as.get(name, name): values
            for name, values in outcome.state.items()
            if name not in (*model.transient, *setup.blueprint.transient)
            and not name.endswith(OVERRAN)
        }
        machine = outcome.processor, outcome.compiler
        timing, recorded = (outcome.steps, outcome.simulate_seconds), setup.recorded(seed, outcome)
        return Trial(seed, *timing, {}, *machine, arrays, _why(error), recorded)


def _why(error: Exception) -> str:
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return f"Scoring failed: {cause}"


def _emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)  # of what a kill has left
    folder.mkdir(parents=True, exist_ok=True)
    return folder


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
        if task.spool and any(name.startswith(STREAMED) for name in job.recordings):
            job = dataclasses.replace(job, spool=_emptied(task.spool / str(len(simulated))))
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


def in_turn(tasks: Sequence[Task], progress: Progress) -> Attempts:
    for done, task in enumerate(tasks):

        def of_all(activity: str, fraction: float, done: int = done) -> None:
            progress(activity, (done + fraction) / len(tasks))

        yield task, attempt(task, of_all)
