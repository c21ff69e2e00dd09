"""What the API's functions share: from a protocol and its changes to a finished run."""

from collections.abc import Callable, Sequence
from pathlib import Path

from brian_models.errors import InputError
from protocols.execution.progress import progress_bar
from protocols.execution.trials import Task, Workers, failure_report
from protocols.protocol import Protocol
from protocols.setups import Setup, configure
from protocols.storage.results import Run, Trial
from protocols.storage.run_folder import RunFolder, claimed, products
from selfteach.arguments import PathLike, Settings, output_folder, read_equations


def setup_of(
    protocol: Protocol, settings: Settings, equations: PathLike | None, preset: str | None
) -> Setup:
    return configure(
        protocol, settings, read_equations(equations), preset or protocol.default_preset
    )


def run_setup(
    setup: Setup,
    seeds: Sequence[int],
    backend: str | None,
    out: PathLike | None,
    overwrite: bool,
    workers: Workers,
    progress: bool,
    finish: Callable[[Run, Path], None] | None = None,
) -> Run:
    chosen = workers.backend(backend)

    def compute(missing: Sequence[int], keep: Callable[[Trial], None], home: Path | None) -> None:
        tasks = [Task(setup, seed, chosen, home) for seed in missing]
        with progress_bar(progress) as report:
            failures = workers.compute(tasks, lambda _, trial: keep(trial), report)
        if failures:
            raise failure_report(
                [(f"seed {t.seed}", why) for t, why in failures.items()], len(seeds)
            )

    if out is None:
        trials: list[Trial] = []
        compute(seeds, trials.append, None)
        in_order = tuple(sorted(trials, key=lambda trial: trial.seed))
        return Run(**setup.description(), backend=chosen, trials=in_order)
    name = f"{setup.protocol.name}-{setup.fingerprint(chosen)[:6]}-seed{seeds[0]}"
    path = output_folder(out, name)
    with claimed(path):
        folder = RunFolder(path, setup, chosen, seeds, overwrite)
        compute([seed for seed in seeds if not folder.saved(seed)], folder.save, path)
        return folder.finish(finish or draw_summary)


def draw_summary(run: Run, path: Path) -> None:
    from figures import summary  # Matplotlib is slow to import

    summary.draw_summary(run, path)


def protect_inputs(setup: Setup, paths: Sequence[PathLike], out: PathLike | None) -> None:
    for path in map(Path, paths):
        is_product = any(map(path.match, products(setup.protocol.name)))
        if out and is_product and path.resolve().parent == Path(out).resolve():
            raise InputError(f"{path} would be replaced by a result. Choose another --out.")
