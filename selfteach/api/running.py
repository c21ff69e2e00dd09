"""What the API's functions share: from a protocol and its changes to a finished run."""

import contextlib
import dataclasses
import importlib
import sys
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

from brian_models.backends.streaming import opened
from brian_models.engine.job import Progress
from brian_models.errors import RunError
from selfteach.api.arguments import PathLike, Settings, output_folder, read_equations
from selfteach.io.storage import decoded_audio
from selfteach.io.storage.ownership import OwnFiles, claimed
from selfteach.io.storage.recorded import plot_names
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.experiments.source_separation import SourceSeparation
from selfteach.protocols.protocol import Protocol
from selfteach.runs.execution.progress import progress_bar
from selfteach.runs.execution.tasks import Task
from selfteach.runs.execution.workers import Workers, failure_report
from selfteach.runs.fingerprint import trial_key
from selfteach.runs.run_folder import RunFolder
from selfteach.runs.setups import Setup, configure


def setup_of(
    protocol: Protocol,
    settings: Settings,
    equations: PathLike | None,
    preset: str | None,
    given: Collection[str] = (),
) -> Setup:
    return configure(
        protocol, settings, read_equations(equations), preset or protocol.default_preset, given
    )


def _loading_figures(report: Progress) -> Progress:
    """Matplotlib is slow to import, and Python has nothing else to do while the C++ runs."""

    def update(activity: str, fraction: float) -> None:
        if activity == "simulating":
            importlib.import_module("selfteach.figures.summary")
        report(activity, fraction)

    return update


def run_setup(
    setup: Setup,
    seeds: Sequence[int],
    backend: str | None,
    out: PathLike | None,
    overwrite: bool,
    workers: Workers,
    progress: bool,
    finish: Callable[[Run, Path], None] | None = None,
    products: Sequence[str] = (),
    inputs: Sequence[PathLike] = (),
) -> Run:
    """`RunFolder` explains the last three arguments."""
    chosen = workers.backend(backend)

    def compute(tasks: Sequence[Task], keep: Callable[[Trial], None]) -> None:
        with progress_bar(progress) as report:
            told = report if out is None else _loading_figures(report)
            failures = workers.compute(tasks, lambda _, trial: keep(trial), told)
        if failures:
            raise failure_report(
                [(f"seed {t.seed}", why) for t, why in failures.items()], len(seeds)
            )

    def write_products(run: Run, summary: Path) -> None:
        is_scored = not any(trial.scoring_error for trial in run.trials)
        (finish if finish and is_scored else draw_summary)(run, summary)

    if out is None:
        trials: list[Trial] = []

        def keep(trial: Trial) -> None:
            recorded = trial.recorded.moved(lambda _, source: opened(source))
            trials.append(dataclasses.replace(trial, recorded=recorded))

        with tempfile.TemporaryDirectory("", "selfteach-", ignore_cleanup_errors=True) as scratch:
            compute([Task(setup, seed, chosen, scratch=Path(scratch)) for seed in seeds], keep)
        in_order = tuple(sorted(trials, key=lambda trial: trial.seed))
        return if_scored(Run(**setup.description(), backend=chosen, trials=in_order))
    path = output_folder(
        out,
        lambda: f"{setup.protocol.name}-{trial_key(setup, chosen, seeds[0])[:6]}-seed{seeds[0]}",
    )
    products = [*products, *plot_names(setup.recorded_names()).values()]
    if isinstance(setup.protocol, SourceSeparation):
        sounds = decoded_audio.file_names(setup.protocol.N_out)
        products += [f"{decoded_audio.FOLDER}/{name}" for name in sounds]
    with claimed(path):
        folder = RunFolder(path, setup, chosen, seeds, overwrite, products, [*map(Path, inputs)])
        if progress:
            say_reused(len(seeds) - len(folder.missing), len(seeds), path)
        compute([Task(setup, seed, chosen, folder.private) for seed in folder.missing], folder.save)
        return if_scored(folder.finish(write_products))


def if_scored(run: Run) -> Run:
    """Raises why trials could not be scored, once they are safe."""
    errors = [trial for trial in run.trials if trial.scoring_error]
    if not errors:
        return run
    lines = [errors[0].scoring_error]
    if len(run.trials) > 1:
        count = f"{len(errors)} of {len(run.trials)} trials could not be scored"
        lines = [f"{count}. Seed {errors[0].seed}: {lines[0]}"]
    lines += [f"What was trained is saved in {run.folder}."] * bool(run.folder)
    raise RunError("\n".join(lines))


def say_reused(reused: int, total: int, folder: Path) -> None:
    if reused:
        print(f"Reused {reused} of {total} trial{'s' * (total > 1)} in {folder}.", file=sys.stderr)


@contextlib.contextmanager
def optional_picture(path: Path) -> Iterator[None]:
    """A result is worth keeping without its picture. A full disk is still an error."""
    try:
        yield
    except (OSError, RunError):
        raise
    except Exception as error:
        path.unlink(missing_ok=True)
        reason = f"{type(error).__name__}: {error}"
        warnings.warn(
            f"{path.name} could not be drawn ({reason}). The rest is saved.", stacklevel=3
        )


def draw_summary(run: Run, path: Path) -> None:
    """And beside it the plots and sounds of the trial that it shows."""
    from selfteach.figures import summary  # Matplotlib is slow to import

    with optional_picture(path):
        summary.draw_summary(run, path)
    _draw_recordings(run, path.parent)
    decoded_audio.write_sounds(run.typical(), path.parent)


def _draw_recordings(run: Run, folder: Path) -> None:
    """Of the trial that the summary shows."""
    if not any(trial.recorded for trial in run.trials):
        return
    from selfteach.figures.recordings import draw_recording

    trial = run.typical()
    for name, file in plot_names(trial.recorded).items():
        with optional_picture(folder / file):
            draw_recording(trial, name, folder / file)


def plot_recordings(runs: Sequence[Run], overwrite: bool) -> None:
    """For the runs of a sweep, which have no summary. A plot that is there already stays."""
    for run in (run for run in runs if run.trials and run.trials[0].recorded):
        assert run.folder
        files = OwnFiles(run.folder, "run", overwrite)
        if not all(name in files for name in plot_names(run.trials[0].recorded).values()):
            with files.staging() as staged:
                _draw_recordings(run, staged)
                files.take(staged)
