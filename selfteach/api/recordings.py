"""The API for the user's own spikes and symbols."""

import dataclasses
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from brian_models.errors import InputError
from selfteach.api.arguments import PathLike, Settings, read_equations, seed_range
from selfteach.api.reading import UnitChoice, options_in, read_recording, too_few_units
from selfteach.api.running import draw_summary, optional_picture, run_setup, setup_of
from selfteach.discovery.apply import Apply
from selfteach.discovery.findings import settings_of
from selfteach.discovery.fit import Fit
from selfteach.discovery.headline import is_applied
from selfteach.discovery.symbols import MrilSymbols, ReservoirSymbols, symbol_fit
from selfteach.discovery.tables import EVENTS, MEMBERS, write_tables
from selfteach.io.readers.intervals import intervals_from
from selfteach.io.readers.spikes import SpikeTrains, paths_in
from selfteach.io.readers.symbols import Symbols
from selfteach.io.storage import results
from selfteach.io.storage.results import Run
from selfteach.protocols.protocol import Protocol
from selfteach.runs.continuation import check_equations
from selfteach.runs.execution.workers import Workers
from selfteach.runs.setups import Setup, prepare

REPORT = "report.html"
_SYMBOL_MODELS = {kind.name: kind.model.name for kind in (MrilSymbols, ReservoirSymbols)}


def fit(
    file: PathLike | Any,
    *,
    seed: int = 0,
    settings: Settings = None,
    equations: PathLike | None = None,
    preset: str | None = None,
    backend: str | None = None,
    time_unit: str | None = None,
    time_column: str | None = None,
    unit_column: str | None = None,
    variable: str | None = None,
    rate: str | None = None,
    axes: str | None = None,
    join: str | None = None,
    units: UnitChoice = None,
    exclude_units: UnitChoice = None,
    epochs: PathLike | Any = None,
    symbols: str | None = None,
    model: str = "mril",
    intervals: PathLike | Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Run:
    """Find the repeating patterns in sorted spikes, or the chunks in a sequence of symbols.

    What the network learns is tested against chance on a part of the data that it never saw.

    Args:
        file: The path of a text, or a recording in any form that `read_spikes` takes: a file, a
            folder, several of them, or an object such as a list of each unit's spike times.
        seed: Sets everything that is random: the first weights, the noise and the surrogate data.
        settings: Parameter values by name: text like "50ms", numbers, or Brian2 quantities.
        equations: The path of an edited equation file, or its text.
        preset: The name of one of our improvements on the published model.
        backend: "standalone" (fast C++), "stock" (Brian2's own C++) or "runtime" (NumPy). By
            default it is standalone, or runtime where there is no compiler.
        time_unit: The unit of the file's times: "s", "ms", or a sampling rate like "30kHz".
        time_column: A table's column of spike times, by its name or its number from 1.
        unit_column: A table's column of unit names, in the same way.
        variable: Which variable or sheet to read, in a file that has several.
        rate: The frame rate of a matrix of binned counts or calcium, like "30Hz".
        axes: The axes of a matrix or a cell array in their order, such as "time,unit".
        join: Whether several files have "units" of their own, or "trials" of the same units.
        units: The units to keep, such as "good" or a list. `read_spikes` has every form.
        exclude_units: The units to leave out, in the same way.
        epochs: The time to keep, such as [(100, 1180)], a file, or pynapple's IntervalSet.
        symbols: "characters" or "words", to read the file as a sequence of these, not as spikes.
        model: Which model learns symbols: "mril" or "reservoir". Spikes always use MRIL.
        intervals: A table of start, stop (both in seconds) and label, such as the animal's
            behaviour, or of times alone. The report shows how the occurrences fall around them.
        out: The folder to write, or None to write nothing. If its last part is "{name}", a name is
            made from the protocol, the settings and the seed.
        overwrite: Replace a different result in `out`, and files of selfteach that you have edited.
            Your own files are never replaced.
        progress: Show a progress bar and notes, on standard error.

    Returns:
        A run of one trial, whose array `events` lists the occurrences. With `out`, the folder also
        has `report.html`, `events.csv` and `members.csv`.

    Example:
        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> def session():  # 20 units at 1 Hz, of which the first 10 also fire in turn, 100 times
        ...     onsets = rng.uniform(0, 120, 100)
        ...     trains = [rng.uniform(0, 120, 120) for unit in range(20)]
        ...     for unit in range(10):
        ...         trains[unit] = np.append(trains[unit], onsets + 0.01 * unit)
        ...     return trains
        >>> found = selfteach.fit(session(), settings={"bin": "20ms", "duration": "100s"})
        >>> sorted(found.trials[0].arrays["members"]["unit"].tolist())
        [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
    """
    recording = read_recording(file, symbols, options_in(locals()), progress)
    if isinstance(recording, Symbols):
        protocol: Protocol = symbol_fit(model, recording)
    elif problem := too_few_units(recording):
        raise InputError(problem)
    elif model == "mril":
        protocol = Fit.of(recording)
    else:
        raise InputError(f"Spikes need the model mril, not {model}. For symbols, add --symbols.")
    setup = setup_of(protocol, settings, equations, preset)
    sources = (file, epochs)
    return _run(setup, recording, sources, intervals, seed, backend, out, overwrite, progress)


def apply(
    run: Run | PathLike,
    file: PathLike | Any,
    *,
    replay: bool = False,
    seed: int = 0,
    equations: PathLike | None = None,
    backend: str | None = None,
    time_unit: str | None = None,
    time_column: str | None = None,
    unit_column: str | None = None,
    variable: str | None = None,
    rate: str | None = None,
    axes: str | None = None,
    join: str | None = None,
    units: UnitChoice = None,
    exclude_units: UnitChoice = None,
    epochs: PathLike | Any = None,
    symbols: str | None = None,
    intervals: PathLike | Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Run:
    """Look for the patterns of a `fit` in another recording, with learning off.

    Args:
        run: What `fit` returned, or the folder that it wrote.
        file: The other recording, in any form that `fit` takes. Units are matched by name.
        replay: Look for the patterns compressed up to 30 times, forwards or backwards, against
            shuffles of the cells' order.
        seed: Sets everything that is random, such as the surrogate data.
        equations: The edited equations of the fit, if it had any. Equations are code, so those in a
            run folder are never run unless you give them.
        backend: "standalone" (fast C++), "stock" (Brian2's own C++) or "runtime" (NumPy). By
            default it is standalone, or runtime where there is no compiler.
        time_unit: The unit of the file's times: "s", "ms", or a sampling rate like "30kHz".
        time_column: A table's column of spike times, by its name or its number from 1.
        unit_column: A table's column of unit names, in the same way.
        variable: Which variable or sheet to read, in a file that has several.
        rate: The frame rate of a matrix of binned counts or calcium, like "30Hz".
        axes: The axes of a matrix or a cell array in their order, such as "time,unit".
        join: Whether several files have "units" of their own, or "trials" of the same units.
        units: The units to keep, such as "good" or a list. `read_spikes` has every form.
        exclude_units: The units to leave out, in the same way.
        epochs: The time to keep, such as [(100, 1180)], a file, or pynapple's IntervalSet.
        symbols: "characters" or "words", to read the file as a sequence of these, not as spikes.
        intervals: A table of start, stop (both in seconds) and label, such as the animal's
            behaviour, or of times alone. The report shows how the occurrences fall around them.
        out: The folder to write, or None to write nothing. If its last part is "{name}", a name is
            made from the protocol, the settings and the seed.
        overwrite: Replace a different result in `out`, and files of selfteach that you have edited.
            Your own files are never replaced.
        progress: Show a progress bar and notes, on standard error.

    Returns:
        A run like that of `fit`, with the occurrences in the new recording.

    Example:
        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> def session():  # 20 units at 1 Hz, of which the first 10 also fire in turn, 100 times
        ...     onsets = rng.uniform(0, 120, 100)
        ...     trains = [rng.uniform(0, 120, 120) for unit in range(20)]
        ...     for unit in range(10):
        ...         trains[unit] = np.append(trains[unit], onsets + 0.01 * unit)
        ...     return trains
        >>> found = selfteach.fit(session(), settings={"bin": "20ms", "duration": "100s"})
        >>> again = selfteach.apply(found, session())
        >>> len(again.trials[0].arrays["events"]) > 50
        True
    """
    source = run if isinstance(run, Run) else results.load_run(Path(run))
    if source.protocol not in (Fit.name, Apply.name, *_SYMBOL_MODELS):
        raise InputError(f"apply needs a run of fit, and this one is of {source.protocol}.")
    if out and source.folder and Path(out).resolve() == source.folder.resolve():
        raise InputError(f"The result would replace {source.folder} itself. Choose another --out.")
    of_symbols, learnt = source.protocol in _SYMBOL_MODELS, dict(source.trials[0].arrays)
    if replay and of_symbols:
        raise InputError("--replay is for spikes. Leave it out for symbols.")
    symbols = symbols or source.data.get("symbols")
    recording = read_recording(file, symbols, options_in(locals()), progress)
    if isinstance(recording, Symbols) != of_symbols:
        raise InputError("One of the run and the file is of spikes, and the other of symbols.")
    if isinstance(recording, Symbols):
        fresh = symbol_fit(_SYMBOL_MODELS[source.protocol], recording)
        fresh = dataclasses.replace(
            fresh, source=learnt, unseen=_is_unseen(fresh, source), fit_settings=settings_of(source)
        )
        setup = setup_of(fresh, None, None, None)
    else:
        recording = _named_as_in(source, recording)
        protocol = Apply.to(recording, learnt, settings_of(source), replay=replay)
        protocol = dataclasses.replace(protocol, unseen=_is_unseen(protocol, source))
        check_equations(source, protocol, read_equations(equations))
        settings = {name: source.shown(name) for name in source.parameters}
        setup = prepare(protocol, settings, read_equations(equations))
    sources = (file, epochs)
    return _run(setup, recording, sources, intervals, seed, backend, out, overwrite, progress)


def _is_unseen(protocol: Protocol, source: Run) -> bool:
    same = protocol.data()["recording_digest"] == source.data["recording_digest"]
    return is_applied(source) or not same


def _named_as_in(source: Run, spikes: SpikeTrains) -> SpikeTrains:
    """Older fits named units by their place, even in a file that has names for them."""
    former = [spikes.about[n].former if n in spikes.about else "" for n in spikes.names]
    if not all(former):
        return spikes
    stored = set(source.trials[0].arrays["unit_names"].tolist())
    by_place, by_name = (len(stored & set(names)) for names in (former, spikes.names))
    is_older = "recording_source" not in source.data or (is_applied(source) and not by_name)
    if not is_older or by_place < max(by_name, 1):
        return spikes
    warnings.warn(
        "This older fit named the units by their place in the file, and so does this result: "
        f"{spikes.names[0]} is {former[0]}, and so on.",
        stacklevel=2,
    )
    return dataclasses.replace(spikes, names=tuple(former), about={})


def _run(
    setup: Setup,
    recording: SpikeTrains | Symbols,
    sources: Sequence[Any],
    intervals: PathLike | Any,
    seed: int,
    backend: str | None,
    out: PathLike | None,
    overwrite: bool,
    progress: bool,
) -> Run:
    labelled = None
    if intervals is not None and not (isinstance(intervals, str) and not intervals):
        if isinstance(recording, Symbols):
            raise InputError("Intervals are in seconds, so they do not apply to symbols.")
        labelled = intervals_from(intervals, recording, instants=True)
    spikes = recording if isinstance(recording, SpikeTrains) else None
    name = "" if spikes else Path(paths_in(sources[0])[0]).name
    inputs = [path for source in (*sources, intervals) for path in paths_in(source)]

    def write(run: Run, summary: Path) -> None:
        from selfteach.figures.report import write_report  # Matplotlib is slow to import

        write_tables(run, summary.parent)
        draw_summary(run, summary)
        with optional_picture(summary.parent / REPORT):
            write_report(run, labelled, summary.parent / REPORT, spikes, name)

    seeds, products = seed_range(seed, 1), [EVENTS, MEMBERS, REPORT]
    return run_setup(
        setup, seeds, backend, out, overwrite, Workers(1), progress, write, products, inputs
    )
