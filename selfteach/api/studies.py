"""The API for many runs at once: sweeps and published figures."""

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
from selfteach.api.catalogue import protocol_from
from selfteach.api.running import optional_picture, say_reused
from selfteach.figures import published
from selfteach.figures.claims import Claim
from selfteach.figures.folder import FigureFolder
from selfteach.io.storage.ownership import claimed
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
    """Run the same seeds at every combination of some parameters' values.

    If trials fail, the table and the plot are still written, and then `RunError` is raised.

    Args:
        protocol: A name from `list_protocols`, or the path of your own experiment's Python file.
        vary: The values to try, as a list for each parameter's name.
        seed: The first trial's seed, at every combination.
        trials: How many trials to run at each combination. Their seeds count up from `seed`.
        settings: Parameter values by name: text like "50ms", numbers, or Brian2 quantities.
        equations: The path of an edited equation file, or its text.
        preset: The name of one of our improvements on the published model.
        backend: "standalone" (fast C++), "stock" (Brian2's own C++) or "runtime" (NumPy). By
            default it is standalone, or runtime where there is no compiler.
        out: The folder to write. If its last part is "{name}", a name is made from the protocol,
            the settings and the seed.
        overwrite: Replace a different result in `out`, and files of selfteach that you have edited.
            Your own files are never replaced.
        jobs: How many trials run at a time. By default, one for each core.
        scheduler: The address of a Dask scheduler, whose workers then run the trials.
        progress: Show a progress bar and notes, on standard error.

    Returns:
        A run for each combination, and a table. The folder has `sweep.csv` and `sweep.png`.

    Example:
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "2s"}  # just for a try
        >>> sweep = selfteach.sweep("assemblies", {"gamma": [1, 5]}, settings=tiny, jobs=1)
        >>> [(row["gamma"], row["status"]) for row in sweep.rows]
        [(1.0, 'finished'), (5.0, 'finished')]
    """
    defaults, text, points = protocol_from(protocol)(), read_equations(equations), sweeps.grid(vary)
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
    """What `figure` and `reproduce` return.

    Attributes:
        scale: "quick" or "paper": at which the claims were tested.
        claims: Pairs of a figure's name and one of its `Claim`s.
        files: The pictures, and last the table of claims.

    Example:
        >>> result = selfteach.figure("mril-5", trials=2, jobs=1)
        >>> result.scale, {name for name, claim in result.claims}
        ('quick', {'mril-5'})
    """

    scale: str
    claims: tuple[tuple[str, Claim], ...]
    files: tuple[Path, ...]


def list_figures() -> dict[str, str]:
    """The published figures that `figure` can draw again.

    Returns:
        Each figure's title, by its name.

    Example:
        >>> "mril-5" in selfteach.list_figures()
        True
    """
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
    """Simulate and draw a published figure, and test the claims that the paper makes with it.

    Args:
        name: A figure's name, from `list_figures`.
        scale: "quick" for a few trials of each condition, or "paper" for the published number.
        seed: The first trial's seed. We tuned on seeds below 1000, so claims are tested from there.
        trials: The most trials that any condition gets, if you want fewer. At least 2.
        data: A folder of sounds or pictures, for a figure to use in place of generated ones.
        table: A Markdown table of claims, in which this figure's rows are replaced and others kept.
        vector: The format that is drawn beside PNG: "pdf" or "svg".
        backend: "standalone" (fast C++), "stock" (Brian2's own C++) or "runtime" (NumPy). By
            default it is standalone, or runtime where there is no compiler.
        out: The folder to write. Trials are kept there, so drawing again simulates nothing.
        overwrite: Replace a different result in `out`, and files of selfteach that you have edited.
            Your own files are never replaced.
        jobs: How many trials run at a time. By default, one for each core.
        scheduler: The address of a Dask scheduler, whose workers then run the trials.
        progress: Show a progress bar and notes, on standard error.

    Returns:
        The claims with their verdicts, and the files that were written.

    Example:
        >>> result = selfteach.figure("mril-5", trials=2, jobs=1)
        >>> [path.suffix for path in result.files]
        ['.png', '.pdf', '.md']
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
    """Draw every published figure, and write one table of all their claims.

    This takes long, even with few trials. If it is stopped, the same call goes on from there.

    Args:
        scale: "quick" for a few trials of each condition, or "paper" for the published number.
        seed: The first trial's seed. We tuned on seeds below 1000, so claims are tested from there.
        trials: The most trials that any condition gets, if you want fewer. At least 2.
        table: A Markdown table of claims, in which the figures' rows are replaced.
        vector: The format that is drawn beside PNG: "pdf" or "svg".
        backend: "standalone" (fast C++), "stock" (Brian2's own C++) or "runtime" (NumPy). By
            default it is standalone, or runtime where there is no compiler.
        out: The folder to write. Trials are kept there, so drawing again simulates nothing.
        overwrite: Replace a different result in `out`, and files of selfteach that you have edited.
            Your own files are never replaced.
        jobs: How many trials run at a time. By default, one for each core.
        scheduler: The address of a Dask scheduler, whose workers then run the trials.
        progress: Show a progress bar and notes, on standard error.

    Returns:
        The claims with their verdicts, and the files that were written.

    Example:
        >>> result = selfteach.reproduce(trials=2)
        >>> {name for name, claim in result.claims} == set(selfteach.list_figures())
        True
    """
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
            prepare(protocol_from(need.protocol)(), need.settings, preset=need.preset),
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
