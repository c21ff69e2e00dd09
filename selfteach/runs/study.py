"""Many runs at once, as sweeps and figures need. Runs that coincide share their trials."""

import contextlib
import hashlib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from brian_models.engine.job import Progress
from selfteach.io.storage.damage import is_damaged
from selfteach.io.storage.ownership import in_the_way
from selfteach.io.storage.results import RESULT, Run, read_json
from selfteach.runs.execution.tasks import Task
from selfteach.runs.execution.workers import Workers
from selfteach.runs.fingerprint import code_digest
from selfteach.runs.saved_trials import SavedTrials
from selfteach.runs.setups import Setup


@dataclass(frozen=True)
class Request:
    setup: Setup
    seeds: range


@dataclass(frozen=True)
class Answer:
    run: Run  # of the trials that were simulated to their end
    failures: dict[int, str]  # by seed: of the others, and of those that could not be scored


class Study:
    """Each setup has a run folder in `folder`. Only the trials missing from it are computed."""

    def __init__(
        self, requests: Sequence[Request], folder: Path, backend: str, overwrite: bool
    ) -> None:
        self._folder, self._requests = folder, requests
        self._names = [_folder_name(request.setup, backend) for request in requests]
        setups: dict[str, Setup] = {}
        seeds: dict[str, set[int]] = {}
        for name, request in zip(self._names, requests, strict=True):
            setups.setdefault(name, request.setup)
            seeds.setdefault(name, set()).update(request.seeds)
        for path in (folder, *(folder / name for name in setups)):
            if os.path.lexists(path) and not path.is_dir():
                raise in_the_way(path.parent, [path.name])
        self._seeds = seeds
        self._homes = {
            name: SavedTrials(folder / name, setup, backend, seeds[name], overwrite)
            for name, setup in setups.items()
        }
        self._tasks = {
            Task(setups[name], seed, backend, home.private): name
            for name, home in self._homes.items()
            for seed in home.missing(sorted(seeds[name]))
        }
        self.total = sum(map(len, seeds.values()))
        self.reused = self.total - len(self._tasks)

    def compute(self, workers: Workers, progress: Progress) -> list[Answer]:
        try:
            failed = workers.compute(
                list(self._tasks),
                lambda t, trial: self._homes[self._tasks[t]].save(trial),
                progress,
            )
        finally:
            made = [path for home in self._homes.values() for path in (home.private, home.folder)]
            for perhaps_empty in (*made, self._folder):  # for checkpoints of trials that failed
                with contextlib.suppress(OSError):
                    perhaps_empty.rmdir()
        reasons = {(self._tasks[task], task.seed): reason for task, reason in failed.items()}
        grown, spoilt = set(self._tasks.values()), {name for name, _ in reasons}
        for name, home in self._homes.items():
            if name not in spoilt and (
                name in grown or home.has_new_scores or _needs_result(home, self._seeds[name])
            ):
                with home.files.staging() as staged:
                    home.write_result(staged, home.run(home.seeds()))
                    home.files.take(staged)
        answers = []
        for name, request in zip(self._names, self._requests, strict=True):
            failures = {s: reasons[name, s] for s in request.seeds if (name, s) in reasons}
            run = self._homes[name].run(seed for seed in request.seeds if seed not in failures)
            failures |= {t.seed: t.scoring_error for t in run.trials if t.scoring_error}
            answers.append(Answer(run, failures))
        return answers


def _folder_name(setup: Setup, backend: str) -> str:
    """Other code gets other folders, so its trials are never mixed with ours, nor lost."""
    digest = hashlib.sha256(f"{setup.fingerprint(backend)} {code_digest()}".encode()).hexdigest()
    return f"{re.sub(r'[^a-zA-Z0-9-]', '_', setup.protocol.name)}-{digest[:16]}"


def _needs_result(home: SavedTrials, seeds: set[int]) -> bool:
    """After a kill, the trials may be ahead of the result. An edited one stays as it is."""
    if home.files.is_intact(RESULT):
        return not seeds <= {trial["seed"] for trial in read_json(home.folder / RESULT)["trials"]}
    return RESULT not in home.files or is_damaged(home.folder / RESULT)
