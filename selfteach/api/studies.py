"""The API for many runs at once: sweeps and published figures. `api.py` explains the arguments."""

import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from brian_models.errors import InputError, unknown
from selfteach.api.arguments import (
    MAX_TRIALS,
    PathLike,
    Settings,
    output_folder,
    read_equations,
    seed_range,
)
from selfteach.api.running import optional_picture, say_reused
from selfteach.figures import published
from selfteach.figures.claims import Claim
from selfteach.figures.folder import FigureFolder
from selfteach.io.storage.ownership import claimed
from selfteach.protocols.experiments import find_protocol
from selfteach.runs import sweep as sweeps
from selfteach.runs.execution.progress import progress_bar
from selfteach.runs.execution.workers import Workers, failure_report
from selfteach.runs.fingerprint import trial_key
from selfteach.runs.notices import announce
from selfteach.runs.run_folder import SWEEP_RECORD
from selfteach.runs.setups import prepare
from selfteach.runs.study import Answer, Request, Study
from selfteach.runs.sweep import Sweep

SCALES = ("quick", "paper")
REPORTING_SEED = 1000


def sweep(
    protocol: PathLike,
    vary: Mapping[str, Sequence[object]],
    *,
    seed: int = 0,
    trials: int = 1,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
    backend: str | None = None,
    out: PathLike = "runs/{name}",
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Sweep:
    """Run the same seeds at every combination of the values in `vary`.

    If trials fail, the table and the plot are still written, and then RunError is raised.
    """
    defaults, text, points = find_protocol(protocol)(), read_equations(equations), sweeps.grid(vary)
    for name in vary.keys() & (settings or {}).keys():
        raise InputError(f"{name} is both set and varied.")
    seeds, workers = seed_range(seed, trials), Workers(jobs, scheduler)
    if len(points) * trials > MAX_TRIALS:
        raise InputError(f"The sweep has more than the limit of {MAX_TRIALS:,} trials.")
    setups = [prepare(defaults, {**(settings or {}), **point}, text, preset) for point in points]
    announce(setups, {*(settings or {}), *vary})
    requests, chosen = [Request(setup, seeds) for setup in setups], workers.backend(backend)
    names = sweeps.trial_names(requests, chosen)
    stem = f"{defaults.name}-sweep-{'-'.join(vary)}"
    folder = output_folder(
        out, lambda: f"{stem}-{trial_key(setups[0], chosen, seed)[:6]}-seed{seed}"
    )
    with claimed(folder):
        files = sweeps.own_files(folder, names, overwrite)
        answers = _compute(requests, folder, chosen, overwrite, workers, progress)
        runs = tuple(answer.run for answer in answers)
        result = Sweep(tuple(vary), runs, sweeps.tidy_rows(list(vary), answers), folder)
        with files.staging() as staged:
            sweeps.save_table(staged, result, names)
            if any(run.trials for run in runs):
                from selfteach.figures.sweep import draw_sweep

                with optional_picture(staged / sweeps.PLOT):
                    draw_sweep(result, staged / sweeps.PLOT)
            files.take(staged, stale=files, mark=SWEEP_RECORD)
    _raise_failures([", ".join(f"{n}={v}" for n, v in point.items()) for point in points], answers)
    return result


def _compute(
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


@dataclass(frozen=True)
class Reproduction:
    scale: str
    claims: tuple[tuple[str, Claim], ...]  # each with its figure's name
    files: tuple[Path, ...]


def list_figures() -> dict[str, str]:
    """Each published figure's name and title."""
    return published.titles()


def figure(
    name: str,
    *,
    scale: str = "quick",
    seed: int = REPORTING_SEED,
    trials: int | None = None,
    data: PathLike | None = None,
    table: PathLike | None = None,
    vector: str = "pdf",
    backend: str | None = None,
    out: PathLike = "runs/figures",
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Reproduction:
    """Draw a published figure, as PNG and in the `vector` format, and test its claims.

    Trials are kept in `out`, so drawing it again simulates nothing. `trials` is the most that any
    condition gets. In the claims table `table`, this figure's rows are replaced and others kept.
    `data` is a folder of sounds or pictures, for a figure to use in place of generated ones.
    """
    workers = Workers(jobs, scheduler)
    extent = _Extent(scale, seed, trials, Path(data).resolve() if data else None)
    names = [name.lower()]
    folder = FigureFolder(Path(out), names[0], extent.suffix, vector, table, overwrite)
    return _reproduce(names, folder, extent, backend, workers, progress)


def reproduce(
    *,
    scale: str = "quick",
    seed: int = REPORTING_SEED,
    trials: int | None = None,
    table: PathLike | None = None,
    vector: str = "pdf",
    backend: str | None = None,
    out: PathLike = "runs/figures",
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Reproduction:
    """Every published figure, and the table of all their claims."""
    workers, extent = Workers(jobs, scheduler), _Extent(scale, seed, trials)
    folder = FigureFolder(Path(out), "claims", extent.suffix, vector, table, overwrite)
    return _reproduce(list(list_figures()), folder, extent, backend, workers, progress)


@dataclass(frozen=True)
class _Extent:
    """Which of a figure's trials are run."""

    scale: str
    seed: int
    most_trials: int | None
    data: Path | None = None

    def __post_init__(self) -> None:
        if self.scale not in SCALES:
            raise unknown("scale", self.scale, SCALES)
        if self.most_trials is not None and self.most_trials < 2:
            raise InputError("trials must be at least 2: a claim needs a spread.")

    def seeds(self, need: published.Need) -> range:
        return seed_range(self.seed, min(need.trials, self.most_trials or need.trials))

    @property
    def suffix(self) -> str:
        return re.sub(",? ", "-", re.sub(r"( ≤)? (?=\d)", "", str(self)))

    def __str__(self) -> str:
        parts = [self.scale]
        parts += [f"n ≤ {self.most_trials}"] * bool(self.most_trials)
        parts += [f"seed {self.seed}"] * (self.seed != REPORTING_SEED)
        parts += ["on " + re.sub(r"\W+", "-", self.data.name)] if self.data else []
        return ", ".join(parts)


def _reproduce(
    names: Sequence[str],
    folder: FigureFolder,
    extent: _Extent,
    backend: str | None,
    workers: Workers,
    progress: bool,
) -> Reproduction:
    requests = {
        (name, key): Request(
            prepare(find_protocol(need.protocol)(), need.settings, preset=need.preset),
            extent.seeds(need),
        )
        for name in names
        for key, need in published.needs_of(name, extent.scale == "paper", extent.data).items()
    }
    chosen = workers.backend(backend)
    claims: list[tuple[str, Claim]] = []
    files: list[Path] = []
    with claimed(folder.path):
        own = folder.own_files(names)
        asked = list(requests.values())
        answers = _compute(asked, folder.path, chosen, own.overwrite, workers, progress)
        by_key = dict(zip(requests, answers, strict=True))
        # No seed is ever dropped, so a figure with a failed trial is not drawn.
        spoilt = {name for (name, _), answer in by_key.items() if answer.failures}
        with progress_bar(progress) as report:
            for index, name in enumerate(name for name in names if name not in spoilt):
                report(f"drawing {name}", index / len(names))
                runs = {key: answer.run for (owner, key), answer in by_key.items() if owner == name}
                with own.staging() as staged:
                    paths = [staged / picture for picture in folder.pictures(name)]
                    claims += [(name, claim) for claim in _draw(name, runs, *paths)]
                    own.take(staged)
                files += [folder.path / picture for picture in folder.pictures(name)]
        _raise_failures([f"{name}, {key}" for name, key in requests], answers)
        folder.write_claims(own, claims, str(extent))
    return Reproduction(extent.scale, tuple(claims), (*files, folder.page))


def _draw(name: str, runs: published.Runs, png: Path, vector: Path) -> list[Claim]:
    from selfteach.figures.style import new_figure

    module = published.find_figure(name)
    with new_figure(*module.SIZE, png, vector) as canvas:
        canvas.suptitle(published.titles()[name].rstrip("."), fontweight="bold")
        module.draw(canvas, runs)
    return module.claims(runs)


def _raise_failures(labels: Sequence[str], answers: Sequence[Answer]) -> None:
    reasons = [
        (f"{label}, seed {seed}", reason)
        for label, answer in zip(labels, answers, strict=True)
        for seed, reason in answer.failures.items()
    ]
    if reasons:
        scored = sum(not trial.scoring_error for a in answers for trial in a.run.trials)
        raise failure_report(reasons, len(reasons) + scored)
