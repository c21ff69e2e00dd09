"""The API for many runs at once: sweeps and published figures."""

import hashlib
import math
import os
import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brian_models.engine.equation_text import EquationText
from brian_models.engine.model import Model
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
from selfteach.api.running import optional_picture, plot_recordings, say_reused
from selfteach.figures import published
from selfteach.figures.claims import Claim
from selfteach.figures.folder import FigureFolder
from selfteach.io.storage.ownership import claimed
from selfteach.io.storage.results import Run, load_run
from selfteach.runs import sweep as sweeps
from selfteach.runs.continuation import prepare_from
from selfteach.runs.execution.progress import progress_bar
from selfteach.runs.execution.workers import Workers, failure_report
from selfteach.runs.fingerprint import trial_key
from selfteach.runs.grid import EQUATIONS, Grid, Text, checked, label
from selfteach.runs.initial_values import each_with_initial
from selfteach.runs.run_folder import SWEEP_RECORD
from selfteach.runs.setups import Setup, own_equations, prepare
from selfteach.runs.study import Answer, Request, Study
from selfteach.runs.sweep import Sweep

SCALES = ("quick", "paper")
REPORTING_SEED = 1000


class _Default(int):
    """Equal to the number, and yet not the one that a caller gives."""


_UNSET_SEED = _Default(0)


def sweep(
    protocol: PathLike,
    vary: Mapping[str, Sequence[object]],
    *,
    seed: int = _UNSET_SEED,
    trials: int = 1,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
    initial: Mapping[str, object] | None = None,
    record: Sequence[str] = (),
    backend: str | None = None,
    start_from: Run | PathLike | None = None,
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
        vary: The values to try, as a list for each parameter's name. Under "equations", files or
            texts to compare, of which one may be "built-in". Under "preset", names of presets, of
            which one may be "published".
        seed: The first trial's seed, at every combination. By default it is 0, or the first seed
            of `start_from`.
        trials: How many trials to run at each combination. Their seeds count up from `seed`.
        settings: Parameter values by name: text like "50ms", numbers, or Brian2 quantities.
        equations: The path of an edited equation file, or its text.
        preset: The name of one of our improvements on the published model.
        initial: Starting values by "group.variable": arrays, Brian2 quantities, numbers, or files
            such as "w0.npy" and "tau.csv*ms". Synapses are targets × sources.
        record: What to record, such as "outputs.u", "outputs.spikes" or "feedforward.w@1s".
        backend: "standalone" (fast C++), "stock" (Brian2's own C++) or "runtime" (NumPy). By
            default it is standalone, or runtime where there is no compiler.
        start_from: A finished run or its folder, whose network every trial trains further. In the
            same protocol, its settings hold unless you give others.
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
    defaults, workers = protocol_from(protocol)(), Workers(jobs, scheduler)
    source = start_from if isinstance(start_from, Run | None) else load_run(Path(start_from))
    if seed is _UNSET_SEED:
        seed = source.trials[0].seed if source else 0
    seeds, vary = seed_range(seed, trials), checked(vary)
    if math.prod(map(len, vary.values())) * trials > MAX_TRIALS:
        raise InputError(f"The sweep has more than the limit of {MAX_TRIALS:,} trials.")
    if source and len(source.trials) > 1 and trials > 1:
        warnings.warn(
            f"All {trials} trials start from the network of seed {seed}, not each from its own.",
            stacklevel=2,
        )
    if EQUATIONS in vary:
        vary[EQUATIONS] = _models(vary[EQUATIONS], defaults.model)

    def setup_at(given: Settings, text: EquationText | None, chosen: str | None) -> Setup:
        if source:
            return prepare_from(source, seeds[0], defaults, given, text, chosen)
        return prepare(defaults, given, text, chosen or defaults.default_preset)

    grid = Grid(defaults, vary, settings or {}, read_equations(equations), preset)
    points, setups = grid.prepared(setup_at, given={*(initial or {})})
    setups = [setup.recording(record) for setup in each_with_initial(setups, initial)]
    requests, chosen = [Request(setup, seeds) for setup in setups], workers.backend(backend)
    names = sweeps.trial_names(requests, chosen)

    def folder_name() -> str:
        key = trial_key(setups[0], chosen, seeds[0])
        if EQUATIONS in vary:  # the next comparison with the same first model gets its own folder
            key = hashlib.sha256(f"{key} {setups[-1].fingerprint(chosen)}".encode()).hexdigest()
        return f"{defaults.name}-sweep-{'-'.join(vary)}-{key[:6]}-seed{seed}"

    folder = output_folder(out, folder_name)
    compares = any(isinstance(level.value, str) for level in points[0].values())
    with claimed(folder):
        files = sweeps.own_files(folder, names, overwrite, compares)
        answers = _compute(requests, folder, chosen, overwrite, workers, progress)
        runs, rows = tuple(answer.run for answer in answers), sweeps.tidy_rows(points, answers)
        differences = sweeps.paired_differences(points, runs)
        result = Sweep(tuple(vary), runs, rows, folder, tuple(points), differences)
        with files.staging() as staged:
            sweeps.save_table(staged, result, names)
            _draw_sweep(result, staged)
            files.take(staged, stale=files, mark=SWEEP_RECORD)
        plot_recordings(runs, overwrite)
    _raise_failures([label(point) for point in points], answers)
    return result


def _models(given: Sequence[Any], model: Model) -> list[Text]:
    """Each under the name of its file, or its path where names are alike."""
    texts = []
    for number, item in enumerate(given, 1):
        if item is None or (
            item in ("built-in", "builtin", "default", model.name) and not os.path.isfile(item)
        ):
            texts.append(Text("built-in", own_equations(model)))
        elif not isinstance(item, str | os.PathLike) or not item:
            raise InputError("The equations to compare are files, texts, or the word built-in.")
        else:
            is_alike = sum(Path(str(own)).name == Path(item).name for own in given) > 1
            name = os.fspath(item) if is_alike else Path(item).name
            text = read_equations(item)
            assert text
            texts.append(Text(f"text {number}" if "\n" in str(item) else name, text))
    return texts


def _draw_sweep(result: Sweep, folder: Path) -> None:
    from selfteach.figures import sweep as pictures

    if any(run.trials for run in result.runs):
        with optional_picture(folder / sweeps.PLOT):
            pictures.draw_sweep(result, folder / sweeps.PLOT)
    if result.differences:
        with optional_picture(folder / sweeps.DIFFERENCES_PLOT):
            pictures.draw_differences(result, folder / sweeps.DIFFERENCES_PLOT)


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
