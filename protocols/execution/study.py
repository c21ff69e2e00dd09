"""Many runs at once, as sweeps and figures need. Runs that coincide share their trials."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from brian_models.job import Progress
from protocols.execution.trials import Task, Workers
from protocols.setups import Setup
from protocols.storage import results
from protocols.storage.results import Run, Trial


@dataclass(frozen=True)
class Request:
    setup: Setup
    seeds: range


@dataclass(frozen=True)
class Answer:
    run: Run  # of the trials that succeeded
    failures: dict[int, str]  # by seed


def compute_study(
    requests: Sequence[Request], folder: Path, backend: str, workers: Workers, progress: Progress
) -> list[Answer]:
    """Each setup has a run folder in `folder`. Only the trials missing from it are computed."""
    prints = [request.setup.fingerprint(backend) for request in requests]
    homes = {
        fingerprint: folder
        / f"{re.sub(r'[^a-zA-Z0-9-]', '_', request.setup.protocol.name)}-{fingerprint}"
        for request, fingerprint in zip(requests, prints, strict=True)
    }
    tasks = {
        (fingerprint, seed): Task(request.setup, seed, backend, homes[fingerprint])
        for request, fingerprint in zip(requests, prints, strict=True)
        for seed in request.seeds
        if not results.saved_trial(homes[fingerprint], seed, fingerprint)
    }
    owner = {task: fingerprint for (fingerprint, _), task in tasks.items()}

    def keep(task: Task, trial: Trial) -> None:
        results.save_trial(homes[owner[task]], trial, owner[task])

    failed = workers.compute(list(tasks.values()), keep, progress)
    for perhaps_empty in (*homes.values(), folder):  # made for checkpoints of trials that failed
        with contextlib.suppress(OSError):
            perhaps_empty.rmdir()
    reasons = {(owner[task], task.seed): reason for task, reason in failed.items()}
    answers = []
    for request, fingerprint in zip(requests, prints, strict=True):
        home, seeds = homes[fingerprint], request.seeds
        failures = {s: reasons[fingerprint, s] for s in seeds if (fingerprint, s) in reasons}
        answers.append(Answer(request.setup.saved_run(backend, home, seeds), failures))
        if not failures and (fingerprint in owner.values() or not (home / results.RESULT).exists()):
            every_seed = sorted(results.saved_seeds(home))
            results.save_result(
                home, request.setup.saved_run(backend, home, every_seed), fingerprint
            )
    return answers
