"""What sweeps and figures share: many runs at once, and the report of those that failed."""

import sys
from collections.abc import Sequence
from pathlib import Path

from selfteach.api.running import say_reused
from selfteach.runs.execution.progress import progress_bar
from selfteach.runs.execution.workers import Workers, failure_report
from selfteach.runs.study import Answer, Request, Study


def compute_study(
    requests: Sequence[Request],
    folder: Path,
    backend: str,
    overwrite: bool,
    workers: Workers,
    progress: bool,
) -> list[Answer]:
    study = Study(requests, folder / "runs", backend, overwrite)
    if progress:
        say_reused(study.reused, study.total, folder)
    if progress and not study.reused and any(folder.glob("runs/*/trial-*")):
        reason = "have other settings, seeds or input, or come from another version of selfteach"
        print(f"Reused none of the trials in {folder}: they {reason}.", file=sys.stderr)
    with progress_bar(progress) as report:
        return study.compute(workers, report)


def raise_failures(labels: Sequence[str], answers: Sequence[Answer]) -> None:
    reasons = [
        (f"{label}, seed {seed}", reason)
        for label, answer in zip(labels, answers, strict=True)
        for seed, reason in answer.failures.items()
    ]
    if reasons:
        scored = sum(not trial.scoring_error for a in answers for trial in a.run.trials)
        raise failure_report(reasons, len(reasons) + scored)
