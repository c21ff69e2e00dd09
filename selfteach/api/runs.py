"""The API for single runs. Each command is one call: here, in `studies.py` or `recordings.py`.

Common arguments:
    protocol: a name from `list_protocols`, or the path of a Python file that defines one.
    settings: parameter values by name: text like "50ms", plain numbers, or Brian2 quantities.
    equations: the path of an edited equation file, or its text.
    preset: the name of one of our improvements on the published form.
    backend: "standalone", "stock" or "runtime". By default the first that can run here.
    out: the folder to write. With None nothing is written. A last part `{name}` becomes one made
        of the protocol, its parameters and the seed.
    jobs: how many trials run at a time; by default one for each core.
    scheduler: the address of a Dask scheduler, to run them there instead.
    overwrite: whether a different result in `out` may be replaced, and files of ours that have
        been edited. Files that selfteach did not write never are.
"""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from brian_models.backends.cache import Cache, clear_cache, describe_cache
from brian_models.errors import unknown
from selfteach.api.arguments import PathLike, Settings, read_equations, seed_range
from selfteach.api.running import draw_summary, if_scored, run_setup, setup_of
from selfteach.discovery.fit import Fit
from selfteach.discovery.separate import Separate, read_mixtures, warn_if_unseparated, write_sources
from selfteach.discovery.symbols import MrilSymbols, ReservoirSymbols
from selfteach.io.storage import results
from selfteach.io.storage.ownership import claimed
from selfteach.io.storage.results import Run
from selfteach.protocols.experiments import all_protocols, find_protocol
from selfteach.runs.continuation import continued
from selfteach.runs.execution.workers import Workers
from selfteach.runs.export import BACKEND, collect_trial, export_project
from selfteach.runs.run_folder import RunFolder


def list_protocols() -> dict[str, str]:
    """Each protocol's name and a line about it."""
    return {
        name: protocol.summary() + "".join(f" Preset: {preset}." for preset in protocol.presets)
        for name, protocol in all_protocols().items()
    }


class Parameter(NamedTuple):
    value: float | int | str
    unit: str
    meaning: str
    source: str


def parameters(
    protocol: PathLike,
    *,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
) -> dict[str, Parameter]:
    """Those of a protocol, or of fit, fit-symbols, fit-symbols-reservoir or separate."""
    commands = {kind.name: kind for kind in (Fit, MrilSymbols, ReservoirSymbols, Separate)}
    chosen = (commands.get(str(protocol)) or find_protocol(protocol))()
    setup = setup_of(chosen, settings, equations, preset)
    return {
        name: Parameter(
            declaration.shown(setup.values[name]),
            declaration.unit,
            declaration.meaning
            + (": " if declaration.choices else "")
            + ", ".join(declaration.choices),
            declaration.source,
        )
        for name, declaration in setup.declarations.items()
    }


def equations(model: str) -> str:
    """A model's equation text, ready to save and edit."""
    models = {protocol.model.name: protocol.model for protocol in all_protocols().values()}
    if model not in models:
        raise unknown("model", model, models)
    return models[model].text


def run(
    protocol: PathLike,
    *,
    seed: int | None = None,
    trials: int = 1,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
    backend: str | None = None,
    start_from: Run | PathLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Run:
    """Simulate and score seeds `seed` to `seed + trials - 1`.

    `start_from` is a finished run whose network is trained further. Its first seed and, in the
    same protocol, its parameters are then the defaults. Otherwise `seed` is 0 by default.
    """
    defaults = find_protocol(protocol)()
    if start_from is None:
        seed, setup = seed or 0, setup_of(defaults, settings, equations, preset)
    else:
        source = start_from if isinstance(start_from, Run) else load(start_from)
        seed = source.trials[0].seed if seed is None else seed
        setup = continued(source, seed, defaults, settings, read_equations(equations), preset)
    return run_setup(
        setup, seed_range(seed, trials), backend, out, overwrite, Workers(jobs, scheduler), progress
    )


def separate(
    files: PathLike | Sequence[PathLike],
    out: PathLike = "runs/{name}",
    *,
    seed: int = 0,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
    backend: str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Run:
    """Unmix the channels of the sound files, into `source-1.wav` and so on in `out`.

    The preset is "spectral" by default.
    """
    paths = [files] if isinstance(files, str | os.PathLike) else files
    sound = read_mixtures([Path(path) for path in paths])
    protocol = Separate(sound=sound)
    if progress:
        print(f"Read {protocol.data()['recording']}.", file=sys.stderr)
    setup = setup_of(protocol, {**protocol.sizes(), **(settings or {})}, equations, preset)

    def write(run: Run, summary: Path) -> None:
        draw_summary(run, summary)
        write_sources(sound, run.trials[0].arrays["unmixing"], summary.parent)

    seeds, sources = seed_range(seed, 1), [f"source-{n + 1}.wav" for n in range(len(sound.samples))]
    result = run_setup(
        setup, seeds, backend, out, overwrite, Workers(1), progress, write, sources, paths
    )
    warn_if_unseparated(result)
    return result


def export(
    protocol: PathLike,
    out: PathLike,
    *,
    seed: int = 0,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write a C++ project in which `make && ./main` runs the whole protocol."""
    setup = setup_of(find_protocol(protocol)(), settings, equations, preset)
    export_project(setup, seed, Path(out), overwrite)
    return Path(out)


def collect(
    project: PathLike,
    *,
    output: PathLike | None = None,
    protocol: PathLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Run:
    """Score what an exported project wrote, into `out` or else `project/run`.

    `output` is what `./main` was given as `--output`, so it is relative to the project.
    `protocol` is the file of the experiment, if it was your own.
    """
    setup, trial = collect_trial(Path(project), Path(project, output or "output"), protocol)
    path = Path(out or Path(project, "run"))
    with claimed(path):
        folder = RunFolder(path, setup, BACKEND, [trial.seed], overwrite)
        folder.save(trial)
        return if_scored(folder.finish(draw_summary))


def load(folder: PathLike) -> Run:
    """Open a run folder. Nothing in it is executed."""
    return results.load_run(Path(folder))


def cache(*, clear: bool = False) -> Cache:
    """Where the compiled programs are kept, and their size. With `clear`, after removing them."""
    if clear:
        clear_cache()
    return describe_cache()
