"""The API for the published figures and their claims."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from brian_models.errors import InputError, unknown
from selfteach.api.arguments import (
    PathLike,
    seed_range,
)
from selfteach.api.catalogue import protocol_from
from selfteach.api.studies import compute_study, raise_failures
from selfteach.figures import published
from selfteach.figures.claims import Claim
from selfteach.figures.folder import SCORES, FigureFolder
from selfteach.figures.record import Provenance, Record
from selfteach.io.storage.ownership import claimed, files_in
from selfteach.runs.execution.progress import progress_bar
from selfteach.runs.execution.workers import Workers
from selfteach.runs.setups import prepare
from selfteach.runs.study import Request

SCALES = ("quick", "paper")
REPORTING_SEED = 1000


@dataclass(frozen=True)
class Reproduction:
    """What `figure` and `reproduce` return.

    Attributes:
        scale: "quick" or "paper": at which the claims were tested.
        claims: Pairs of a figure's name and one of its `Claim`s.
        files: The pictures, and last the table of claims.
        results: Each figure's per-trial scores, as JSON, and what else it saves, such as sounds.

    Example:
        >>> result = selfteach.figure("mril-5", trials=2, jobs=1)
        >>> result.scale, {name for name, claim in result.claims}
        ('quick', {'mril-5'})
    """

    scale: str
    claims: tuple[tuple[str, Claim], ...]
    files: tuple[Path, ...]
    results: tuple[Path, ...] = ()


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
        seed: The first trial's seed. We tuned on seeds below 1000, and report on those from 2000.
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
        seed: The first trial's seed. We tuned on seeds below 1000, and report on those from 2000.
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
    results: list[Path] = []
    with claimed(folder.path):
        own = folder.own_files(names)
        asked = list(requests.values())
        answers = compute_study(asked, folder.path, chosen, own.overwrite, workers, progress)
        by_key = dict(zip(requests, answers, strict=True))
        # No seed is ever dropped, so a figure with a failed trial is not drawn.
        spoilt = {name for (name, _), answer in by_key.items() if answer.failures}
        with progress_bar(progress) as report:
            for index, name in enumerate(name for name in names if name not in spoilt):
                report(f"drawing {name}", index / len(names))
                runs = {key: answer.run for (owner, key), answer in by_key.items() if owner == name}
                with own.staging() as staged:
                    claims += [(name, claim) for claim in _draw(name, runs, extent, folder, staged)]
                    beside = sorted(set(files_in(staged)) - set(folder.pictures(name)))
                    own.take(staged)
                files += [folder.path / picture for picture in folder.pictures(name)]
                results += [folder.path / file for file in beside]
        raise_failures([f"{name}, {key}" for name, key in requests], answers)
        folder.write_claims(own, claims, str(extent))
    return Reproduction(extent.scale, tuple(claims), (*files, folder.page), tuple(results))


def _draw(
    name: str, runs: published.Runs, extent: _Extent, folder: FigureFolder, staged: Path
) -> list[Claim]:
    from selfteach.figures.drawing import draw_figure

    module = published.find_figure(name)
    draw_figure(name, runs, *(staged / picture for picture in folder.pictures(name)))
    for ending, content in getattr(module, "files", lambda _: {})(runs).items():
        (staged / folder.file(name, f"-{ending}")).write_bytes(content)
    record = Record.of(name, runs, extent.scale, extent.data, Provenance.here())
    record.write(staged / folder.file(name, SCORES))
    return record.claims()
