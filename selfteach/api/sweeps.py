"""The API for sweeps."""

import hashlib
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from brian_models.engine.equation_text import EquationText
from brian_models.engine.model import Model
from brian_models.errors import InputError
from selfteach.api.arguments import (
    MAX_TRIALS,
    PathLike,
    Settings,
    output_folder,
    read_equations,
    seed_range,
)
from selfteach.api.catalogue import protocol_from
from selfteach.api.running import optional_picture, plot_recordings
from selfteach.api.studies import compute_study, raise_failures
from selfteach.io.storage.ownership import claimed
from selfteach.io.storage.results import Run, load_run
from selfteach.runs import sweep as sweeps
from selfteach.runs.continuation import prepare_from
from selfteach.runs.execution.workers import Workers
from selfteach.runs.fingerprint import trial_key
from selfteach.runs.grid import EQUATIONS, Grid, Text, checked, label
from selfteach.runs.initial_values import each_with_initial
from selfteach.runs.run_folder import SWEEP_RECORD
from selfteach.runs.setups import Setup, own_equations, prepare
from selfteach.runs.study import Request
from selfteach.runs.sweep import Sweep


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
        answers = compute_study(requests, folder, chosen, overwrite, workers, progress)
        runs, rows = tuple(answer.run for answer in answers), sweeps.tidy_rows(points, answers)
        differences = sweeps.paired_differences(points, runs)
        result = Sweep(tuple(vary), runs, rows, folder, tuple(points), differences)
        with files.staging() as staged:
            sweeps.save_table(staged, result, names)
            _draw_sweep(result, staged)
            files.take(staged, stale=files, mark=SWEEP_RECORD)
        plot_recordings(runs, overwrite)
    raise_failures([label(point) for point in points], answers)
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
