"""The API for single runs and exports."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from brian_models.backends.cache import Cache, clear_cache, describe_cache
from brian_models.errors import unknown
from selfteach.api.arguments import PathLike, Settings, read_equations, seed_range
from selfteach.api.catalogue import protocol_from
from selfteach.api.running import draw_summary, if_scored, run_setup, setup_of
from selfteach.discovery.separate import Separate, read_mixtures, warn_if_unseparated, write_sources
from selfteach.io.storage import results
from selfteach.io.storage.ownership import claimed
from selfteach.io.storage.results import Run
from selfteach.runs.continuation import continued
from selfteach.runs.execution.workers import Workers
from selfteach.runs.export import BACKEND, collect_trial, export_project
from selfteach.runs.initial_values import with_initial
from selfteach.runs.run_folder import RunFolder
from selfteach.runs.script import export_script


def run(
    protocol: PathLike,
    *,
    seed: int | None = None,
    trials: int = 1,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
    initial: Mapping[str, object] | None = None,
    record: Sequence[str] = (),
    backend: str | None = None,
    start_from: Run | PathLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Run:
    """Train a network on a protocol's stimulus, test it with learning off, and score it.

    Args:
        protocol: A name from `list_protocols`, or the path of your own experiment's Python file.
        seed: The first trial's seed, which sets its stimulus, first weights and noise. By default
            it is 0, or the first seed of `start_from`.
        trials: How many trials to run. Their seeds count up from `seed`.
        settings: Parameter values by name: text like "50ms", numbers, or Brian2 quantities.
        equations: The path of an edited equation file, or its text.
        preset: The name of one of our improvements on the published model.
        initial: Starting values by "group.variable": arrays, Brian2 quantities, numbers, or files
            such as "w0.npy" and "tau.csv*ms". Synapses are targets × sources.
        record: What to record, such as "outputs.u", "outputs.spikes" or "feedforward.w@1s".
            `docs/recording.md` shows how to choose indices, a phase or a span of time.
        backend: "standalone" (fast C++), "stock" (Brian2's own C++) or "runtime" (NumPy). By
            default it is standalone, or runtime where there is no compiler.
        start_from: A finished run or its folder, whose network is trained further. In the same
            protocol, its settings hold unless you give others.
        out: The folder to write, or None to write nothing. If its last part is "{name}", a name is
            made from the protocol, the settings and the seed.
        overwrite: Replace a different result in `out`, and files of selfteach that you have edited.
            Your own files are never replaced.
        jobs: How many trials run at a time. By default, one for each core.
        scheduler: The address of a Dask scheduler, whose workers then run the trials.
        progress: Show a progress bar and notes, on standard error.

    Returns:
        The trials, with their scores and arrays. Those that `out` already holds are not computed
        again.

    Example:
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "2s"}  # just for a try
        >>> run = selfteach.run("assemblies", seed=1, settings=tiny)
        >>> run.trials[0].arrays["weights"].shape  # outputs, inputs
        (4, 60)
        >>> longer = selfteach.run("assemblies", start_from=run)
        >>> longer.trials[0].seed, longer.shown("N_in")
        (1, '60')
    """
    defaults = protocol_from(protocol)()
    if start_from is None:
        seed, setup = seed or 0, setup_of(defaults, settings, equations, preset, initial or ())
    else:
        source = start_from if isinstance(start_from, Run) else load(start_from)
        seed = source.trials[0].seed if seed is None else seed
        setup = continued(
            source, seed, defaults, settings, read_equations(equations), preset, initial or ()
        )
    setup = with_initial(setup, initial).recording(record)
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
    """Unmix sounds that were recorded together on several channels.

    Args:
        files: One sound file with several channels, or a list with a file for each channel.
        out: The folder to write. If its last part is "{name}", a name is made from the protocol,
            the settings and the seed.
        seed: Sets everything that is random: the stimulus, the first weights and the noise.
        settings: Parameter values by name: text like "50ms", numbers, or Brian2 quantities.
        equations: The path of an edited equation file, or its text.
        preset: The name of one of our improvements on the published model. Here it is "spectral" by
            default.
        backend: "standalone" (fast C++), "stock" (Brian2's own C++) or "runtime" (NumPy). By
            default it is standalone, or runtime where there is no compiler.
        overwrite: Replace a different result in `out`, and files of selfteach that you have edited.
            Your own files are never replaced.
        progress: Show a progress bar and notes, on standard error.

    Returns:
        The run. The sources are in its folder, as `source-1.wav` and so on.

    Example:
        >>> import numpy as np, soundfile
        >>> time = np.arange(32_000)[:, None] / 8000
        >>> beeping = np.sin(2 * np.pi * time * [1.3, 2.1]).clip(0)
        >>> sources = 0.5 * beeping * (time * [220, 347] % 1 - 0.5)  # two buzzers
        >>> soundfile.write("mixed.wav", sources @ [[1, 0.5], [0.6, 1]], 8000)
        >>> run = selfteach.separate("mixed.wav", "unmixed")
        >>> first, rate = soundfile.read(run.folder / "source-1.wav")
        >>> sorted(round(abs(np.corrcoef(first, own)[0, 1]).item(), 1) for own in sources.T)
        [0.0, 1.0]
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
    format: str = "cpp",
    seed: int = 0,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
    initial: Mapping[str, object] | None = None,
    record: Sequence[str] = (),
    start_from: Run | PathLike | None = None,
    overwrite: bool = False,
) -> Path:
    """Write the whole protocol as a C++ project for `make && ./main`, or as a Brian2 script.

    Args:
        protocol: A name from `list_protocols`, or the path of your own experiment's Python file.
        out: The folder to write the project in, or the script's file.
        format: "cpp" for a C++ project, or "brian2" for one Python script that needs only Brian2,
            NumPy and Matplotlib.
        seed: Sets everything that is random: the stimulus, the first weights and the noise.
        settings: Parameter values by name: text like "50ms", numbers, or Brian2 quantities.
        equations: The path of an edited equation file, or its text.
        preset: The name of one of our improvements on the published model.
        initial: Starting values by "group.variable": arrays, Brian2 quantities, numbers, or files
            such as "w0.npy" and "tau.csv*ms". Synapses are targets × sources.
        record: What to record, such as "outputs.u", "outputs.spikes" or "feedforward.w@1s".
            `docs/recording.md` shows how to choose indices, a phase or a span of time.
        start_from: A finished run or its folder, whose trained network the export starts with. Its
            settings hold unless you give others, and a `seed` of 0 stands for its first seed.
        overwrite: Replace a different result in `out`, and files of selfteach that you have edited.
            Your own files are never replaced.

    Returns:
        The script, or the project's folder, whose README.md lists its parameters and output.

    Example:
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "2s"}  # just for a try
        >>> project = selfteach.export("assemblies", "project", settings=tiny)
        >>> (project / "main.cpp").is_file()
        True
    """
    writers = {"cpp": export_project, "brian2": export_script}
    if format not in writers:
        raise unknown("format", format, writers)
    defaults = protocol_from(protocol)()
    if start_from is None:
        setup = setup_of(defaults, settings, equations, preset, initial or ())
    else:
        source = start_from if isinstance(start_from, Run) else load(start_from)
        seed = seed or source.trials[0].seed
        setup = continued(
            source, seed, defaults, settings, read_equations(equations), preset, initial or ()
        )
    setup = with_initial(setup, initial).recording(record)
    writers[format](setup, seed, Path(out), overwrite)
    return Path(out)


def collect(
    project: PathLike,
    *,
    output: PathLike | None = None,
    protocol: PathLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Run:
    """Score what the program of an exported project computed, and save it as a run.

    Args:
        project: The folder that `export` wrote, after `./main` has finished in it.
        output: What `./main` was given as `--output`, relative to the project. By default "output".
        protocol: The experiment's Python file, if it was your own. It will be run.
        out: The run folder to write. By default it is `run`, inside the project.
        overwrite: Replace a different result in `out`, and files of selfteach that you have edited.
            Your own files are never replaced.

    Returns:
        The run, with the parameters that the program was really given.

    Example:
        >>> import subprocess
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "2s"}  # just for a try
        >>> project = selfteach.export("assemblies", "project", settings=tiny)
        >>> _ = subprocess.run("make -s && ./main gamma=2", shell=True, cwd=project, check=True)
        >>> selfteach.collect(project).value("gamma")
        2.0
    """
    setup, trial = collect_trial(Path(project), Path(project, output or "output"), protocol)
    path = Path(out or Path(project, "run"))
    with claimed(path):
        folder = RunFolder(path, setup, BACKEND, [trial.seed], overwrite)
        folder.save(trial)
        return if_scored(folder.finish(draw_summary))


def load(folder: PathLike) -> Run:
    """Open a run that was saved. Nothing in its folder is executed.

    Args:
        folder: What was given as `out` to `run`, `fit`, `apply`, `separate` or `collect`.

    Returns:
        The run. Each array is read from the disk when you ask for it.

    Example:
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "2s"}  # just for a try
        >>> _ = selfteach.run("assemblies", settings=tiny, out="saved")
        >>> selfteach.load("saved").shown("duration")
        '2s'
    """
    return results.load_run(Path(folder))


def cache(*, clear: bool = False) -> Cache:
    """Describe the cache of compiled simulations, which lets a second run start at once.

    Args:
        clear: Empty it first. Programs are compiled again when they are needed.

    Returns:
        Its `folder`, its number of `programs`, its size in `megabytes`, and `limit_megabytes`.

    Example:
        >>> selfteach.cache(clear=True).programs
        0
    """
    if clear:
        clear_cache()
    return describe_cache()
