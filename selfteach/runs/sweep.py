"""A grid of parameter values, and its table."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brian_models.errors import InputError
from selfteach.io.storage import results, unrecorded
from selfteach.io.storage.ownership import OwnFiles, occupied
from selfteach.io.storage.results import Run
from selfteach.io.storage.spreadsheets import write_csv
from selfteach.runs.fingerprint import code_digest
from selfteach.runs.run_folder import SWEEP_RECORD
from selfteach.runs.saved_trials import why_outdated
from selfteach.runs.study import Answer, Request

TABLE, PLOT = "sweep.csv", "sweep.png"
MAX_POINTS = 10_000


@dataclass(frozen=True)
class Sweep:
    """What `sweep` returns.

    Attributes:
        varied: The names of the parameters that were varied.
        runs: One for each combination of values. The last parameter changes fastest.
        rows: Those of `sweep.csv`, one for each trial, ready for `pandas.DataFrame`.
        folder: Where the sweep is saved.

    Example:
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "2s"}  # just for a try
        >>> sweep = selfteach.sweep("assemblies", {"gamma": [1, 5]}, settings=tiny, jobs=1)
        >>> sweep.varied, [run.shown("gamma") for run in sweep.runs]
        (('gamma',), ['1', '5'])
    """

    varied: tuple[str, ...]
    runs: tuple[Run, ...]
    rows: tuple[dict[str, Any], ...]
    folder: Path


def grid(vary: Mapping[str, Sequence[object]]) -> list[dict[str, object]]:
    if not vary or any(isinstance(values, str) or not len(values) for values in vary.values()):
        raise InputError("A sweep needs a list of values for each parameter: --vary NAME=A,B,C")
    if math.prod(map(len, vary.values())) > MAX_POINTS:
        raise InputError(f"The grid has more than the limit of {MAX_POINTS:,} points.")
    return [dict(zip(vary, point, strict=True)) for point in itertools.product(*vary.values())]


def trial_names(requests: Sequence[Request], backend: str) -> list[str]:
    prints = [request.setup.fingerprint(backend) for request in requests]
    if len(set(prints)) < len(prints):
        raise InputError("--vary gives the same value twice.")
    return [
        f"{p}/{seed}" for p, request in zip(prints, requests, strict=True) for seed in request.seeds
    ]


def own_files(folder: Path, trials: Sequence[str], overwrite: bool) -> OwnFiles:
    """A sweep may replace the table of an earlier one only if it has all of that one's rows."""
    if any(OwnFiles(folder, "run", False, unrecorded.of_run)):
        raise InputError(f"{folder} holds a run. A sweep needs another --out.")
    files = OwnFiles(folder, "sweep", overwrite, unrecorded.of_sweep)
    if not overwrite and (files.is_intact(SWEEP_RECORD) or (any(files) and not files.has_record)):
        record = results.read_json(folder / SWEEP_RECORD)
        if reason := why_outdated(record):
            raise occupied(folder, reason)
        if not set(record["trials"]) <= set(trials):
            raise occupied(folder, "its table has rows that this sweep lacks")
    files.check([SWEEP_RECORD, TABLE, PLOT])
    return files


def tidy_rows(varied: Sequence[str], answers: Sequence[Answer]) -> tuple[dict[str, Any], ...]:
    rows = []
    for answer in answers:
        run = answer.run
        point: dict[str, Any] = {}
        for name in varied:
            point[name] = run.parameters[name]["value"]
            if unit := run.parameters[name]["unit"]:
                point[f"{name}_unit"] = unit
        by_seed: dict[int, dict[str, Any]] = {
            seed: {"status": "failed", "error": reason} for seed, reason in answer.failures.items()
        }
        for trial in run.trials:
            record = trial.record()
            del record["scores"], record["scoring_error"]
            place = f"{run.folder.parent.name}/{run.folder.name}" if run.folder else ""
            by_seed[trial.seed] = {"status": "finished", **trial.scores, **record, "run": place}
            if trial.scoring_error:
                by_seed[trial.seed] |= {"status": "unscored", "error": trial.scoring_error}
        rows += [{**point, "seed": seed, **by_seed[seed]} for seed in sorted(by_seed)]
    return tuple(rows)


def save_table(folder: Path, sweep: Sweep, trials: Sequence[str]) -> None:
    record = {"format_version": results.FORMAT_VERSION, "varied": sweep.varied, "trials": trials}
    results.write_json(folder / SWEEP_RECORD, record | {"code": code_digest()})
    finished_first = sorted(sweep.rows, key=lambda row: row["status"] != "finished")
    columns = dict.fromkeys(name for row in finished_first for name in row)
    cells = ([row.get(name, "") for name in columns] for row in sweep.rows)
    write_csv(folder / TABLE, list(columns), cells)
