"""One setup's trials in a run folder: which may be used again, and why the others may not."""

import contextlib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from brian_models.errors import InputError
from selfteach.io.storage import results, unrecorded
from selfteach.io.storage.ownership import PRIVATE, OwnFiles, files_in, occupied
from selfteach.io.storage.recorded import files_for
from selfteach.io.storage.results import RESULT, Run, Trial, trial_files, trial_folder
from selfteach.runs.fingerprint import code_digest, trial_key
from selfteach.runs.own.own_experiment import OwnExperiment
from selfteach.runs.own.own_scores import can_be_scored_again, with_own_scores
from selfteach.runs.setups import Setup
from selfteach.runs.trial_setup import RECORD


def seed_of(name: str) -> int | None:
    """Of the trial in whose folder a file lies."""
    match = re.match(r"trial-([0-9]+)/", name)
    return int(match[1]) if match else None


def why_outdated(record: Mapping[str, Any]) -> str | None:
    """Why no trials can join those of a stored result, whatever their settings."""
    version = record.get("format_version", 1)
    if version == 1:
        return "it has format version 1, which does not say what code computed its trials"
    if version not in range(2, results.FORMAT_VERSION + 1):
        return f"it has format version {version}, of a newer selfteach"
    if record.get("code") != code_digest():
        return "its trials were computed by another version of selfteach or of its libraries"
    return None


class SavedTrials:
    def __init__(
        self, folder: Path, setup: Setup, backend: str, seeds: Iterable[int], overwrite: bool
    ) -> None:
        self.folder, self._setup, self._backend = folder, setup, backend
        self.files = OwnFiles(folder, "run", overwrite, lambda f: unrecorded.of_run(f, seeds))
        self._origin = {"fingerprint": setup.fingerprint(backend), "code": code_digest()}
        self._trials: dict[int, Trial | None] = {}
        self._rescored: dict[int, dict[str, Any]] = {}  # new records, until a result is written

    @property
    def has_new_scores(self) -> bool:
        """Whether the experiment's own `scores` now says something else of a stored trial."""
        return bool(self._rescored)

    @property
    def private(self) -> Path:
        """Where checkpoints may be kept."""
        return self.folder / PRIVATE

    def seeds(self) -> list[int]:
        """Of every trial of which there is a file, from whatever setup."""
        return sorted({seed for name in self.files if (seed := seed_of(name)) is not None})

    def get(self, seed: int) -> Trial | None:
        """The trial, if it is as we wrote it and would come out the same."""
        if seed not in self._trials:
            self._trials[seed] = None
            names = [*trial_files(seed), *self.files_of(seed)]
            if all(map(self.files.is_intact, set(names))):
                record = results.read_json(self.folder / names[0])
                home = trial_folder(Path(), seed).name
                recorded = (f"{home}/{name}" for name in files_for(record.get("recorded", ())))
                if set(recorded) <= set(names) and self._difference(record, seed) is None:
                    self._trials[seed] = self._scored_again(record)
        return self._trials[seed]

    def _scored_again(self, record: dict[str, Any]) -> Trial:
        stored = results.trial_from(self.folder, record)
        trial = with_own_scores(self._setup.protocol, stored)
        if repr(trial.record()) != repr(stored.record()):  # their order counts too
            self._rescored[trial.seed] = record | trial.record()
        return trial

    def missing(self, seeds: Iterable[int]) -> list[int]:
        """Those to compute, once it is certain that they can be saved.

        A trial whose scoring failed is among them, as the cause may have been put right, unless
        it can be scored from what is stored.
        """
        missing = [
            seed
            for seed in seeds
            if not (trial := self.get(seed))
            or (trial.scoring_error and not can_be_scored_again(trial))
        ]
        if not self.files.overwrite:
            self._refuse_other(RESULT)
            for seed in missing:
                self._refuse_other(trial_files(seed)[0], seed)
        names = [name for seed in missing for name in (*trial_files(seed), *self.files_of(seed))]
        self.files.check([RESULT, *names] if missing else [])
        return missing

    def save(self, trial: Trial) -> None:
        record, stale = trial_files(trial.seed)[0], self.files_of(trial.seed)
        self._rescored.pop(trial.seed, None)
        origin = {**self._origin, "key": trial_key(self._setup, self._backend, trial.seed)}
        with self.files.staging() as staged:
            results.write_trial(staged, trial, origin, link=self._backend != "exported")
            # The result has the scores of the trial that is replaced.
            self.files.take(staged, [RESULT, *stale] if stale else [], mark=record)
        self._trials[trial.seed] = results.trial_from(self.folder, results.entry_of(trial))

    def run(self, seeds: Iterable[int]) -> Run:
        trials = tuple(filter(None, map(self.get, seeds)))
        description = self._setup.description()
        return Run(**description, backend=self._backend, trials=trials, folder=self.folder)

    def write_result(self, staged: Path, run: Run) -> None:
        for seed, record in self._rescored.items():
            results.write_json(staged / trial_files(seed)[0], record)
        results.write_result(staged, run, self._origin)

    def files_of(self, seed: int) -> list[str]:
        home = trial_folder(self.folder, seed)
        return [own for name in files_in(home) if (own := f"{home.name}/{name}") in self.files]

    def _refuse_other(self, name: str, seed: int | None = None) -> None:
        record: dict[str, Any] = {}
        if name in self.files:
            with contextlib.suppress(InputError):  # what is damaged is written again
                record = results.read_json(self.folder / name)
        if "fingerprint" in record and (reason := self._difference(record, seed)) is not None:
            raise occupied(self.folder, reason)

    def _difference(self, record: Mapping[str, Any], seed: int | None) -> str | None:
        if reason := why_outdated(record):
            return reason
        if record["fingerprint"] != self._origin["fingerprint"]:
            return self._other_setup(record)
        if seed is not None and record.get("key") != trial_key(self._setup, self._backend, seed):
            return self._other_input(seed)
        return None

    def _other_input(self, seed: int) -> str:
        protocol = self._setup.protocol
        for method in ("analyse", "conduct"):
            if isinstance(protocol, OwnExperiment) and protocol.user_defines(method):
                return f"the experiment has its own `{method}`, which may now read other input"
        if self._backend == "exported":
            return "it was collected from other output"
        return (
            f"the experiment gave seed {seed} other input then, so a file that it reads has "
            "changed, or it draws random numbers without its `rng`"
        )

    def _other_setup(self, record: Mapping[str, Any]) -> str:
        now = {**self._setup.description(), "backend": self._backend}
        if dict(record.get("data", now["data"])).get(RECORD) != now["data"].get(RECORD):
            return "it was made with other --record options"
        for part in ("protocol", "backend", "equations", "data", "parameters"):
            if record.get(part, now[part]) != now[part]:
                what = "input files or starting network" if part == "data" else part
                return f"it differs in its {what}"
        has_lists = any(own.listed is not None for own in self._setup.blueprint.wiring.values())
        return "it may have been made from other lists of pairs" * has_lists
