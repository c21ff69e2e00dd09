"""A grid of parameter values, and its table."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brian_models.errors import InputError
from selfteach.analysis.statistics import paired_difference
from selfteach.io.storage import results, unrecorded
from selfteach.io.storage.ownership import OwnFiles, occupied
from selfteach.io.storage.results import Run, controls_of
from selfteach.io.storage.spreadsheets import write_csv
from selfteach.runs.fingerprint import code_digest
from selfteach.runs.grid import Point, label
from selfteach.runs.run_folder import SWEEP_RECORD
from selfteach.runs.saved_trials import why_outdated
from selfteach.runs.study import Answer, Request

TABLE, PLOT = "sweep.csv", "sweep.png"
DIFFERENCES_TABLE, DIFFERENCES_PLOT = "differences.csv", "differences.png"


@dataclass(frozen=True)
class Sweep:
    """What `sweep` returns.

    Attributes:
        varied: The names of the parameters that were varied.
        runs: One for each combination of values. The last parameter changes fastest.
        rows: Those of `sweep.csv`, one for each trial, ready for `pandas.DataFrame`.
        folder: Where the sweep is saved.
        points: For each run, the varied parameters' values, as pairs of `value` and `unit`.
        differences: The rows of `differences.csv`. Where words, presets or equations were varied,
            each is compared with the first, seed by seed: the mean `difference` in a `score`, its
            95% interval from `ci_low` to `ci_high`, and `n`.

    Example:
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "2s"}  # just for a try
        >>> sweep = selfteach.sweep("assemblies", {"gamma": [1, 5]}, settings=tiny, jobs=1)
        >>> sweep.varied, [run.shown("gamma") for run in sweep.runs]
        (('gamma',), ['1', '5'])
        >>> sweep.points[1]["gamma"].value, sweep.differences
        (5.0, ())
    """

    varied: tuple[str, ...]
    runs: tuple[Run, ...]
    rows: tuple[dict[str, Any], ...]
    folder: Path
    points: tuple[Point, ...] = ()
    differences: tuple[dict[str, Any], ...] = ()


def trial_names(requests: Sequence[Request], backend: str) -> list[str]:
    prints = [(request.setup.fingerprint(backend), request.seeds) for request in requests]
    return list(dict.fromkeys(f"{own}/{seed}" for own, seeds in prints for seed in seeds))


def scores_of(runs: Sequence[Run]) -> dict[str, list[str]]:
    """Every score of any trial, with the kinds of control that it has, such as "before"."""
    found: dict[str, list[str]] = {}
    for name, kinds in (entry for run in runs for entry in controls_of(run).items()):
        found[name] = list(dict.fromkeys([*found.get(name, ()), *kinds]))
    return found


def paired_differences(points: Sequence[Point], runs: Sequence[Run]) -> tuple[dict[str, Any], ...]:
    """Each word against the first of its list, seed by seed, where all else is the same."""
    words = [name for name, (value, _) in points[0].items() if isinstance(value, str)]
    if not words:
        return ()
    by_point = {tuple(point.values()): run for point, run in zip(points, runs, strict=True)}
    rows = []
    for score, name in itertools.product(scores_of(runs), words):
        first = points[0][name]
        for point, run in (
            pair for pair in zip(points, runs, strict=True) if pair[0][name] != first
        ):
            other = by_point[tuple({**point, name: first}.values())]
            ours, theirs = (
                {t.seed: t.scores.get(score, math.nan) for t in r.trials} for r in (run, other)
            )
            seeds = sorted(ours.keys() & theirs.keys())
            found = paired_difference([ours[s] for s in seeds], [theirs[s] for s in seeds])
            rows.append(
                {
                    "score": score,
                    "varied": name,
                    "value": point[name].value,
                    "baseline": first.value,
                    "at": label({own: point[own] for own in point if own != name}),
                    "n": found.n,
                    "difference": found.mean,
                    "ci_low": found.low,
                    "ci_high": found.high,
                }
            )
    return tuple(rows)


def own_files(folder: Path, trials: Sequence[str], overwrite: bool, compares: bool) -> OwnFiles:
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
    files.check([SWEEP_RECORD, TABLE, PLOT, *[DIFFERENCES_TABLE, DIFFERENCES_PLOT] * compares])
    return files


def tidy_rows(points: Sequence[Point], answers: Sequence[Answer]) -> tuple[dict[str, Any], ...]:
    rows = []
    for levels, answer in zip(points, answers, strict=True):
        run = answer.run
        point: dict[str, Any] = {}
        for name, (value, unit) in levels.items():
            point |= {name: value} | ({f"{name}_unit": unit} if unit else {})
        by_seed: dict[int, dict[str, Any]] = {
            seed: {"status": "failed", "error": reason} for seed, reason in answer.failures.items()
        }
        for trial in run.trials:
            record = trial.record()
            del record["scores"], record["scoring_error"]
            place = f"{run.folder.parent.name}/{run.folder.name}" if run.folder else ""
            taken = {*point, *record, "status", "run", "error"}
            scores = {name + "_score" * (name in taken): v for name, v in trial.scores.items()}
            by_seed[trial.seed] = {"status": "finished", **scores, **record, "run": place}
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
    if sweep.differences:
        header = list(sweep.differences[0])
        write_csv(folder / DIFFERENCES_TABLE, header, (row.values() for row in sweep.differences))
