"""The API for the user's own spikes and symbols. `api.py` explains the common arguments."""

import dataclasses
import os
import sys
from pathlib import Path
from typing import Any

from brian_models.errors import InputError
from selfteach.api.arguments import PathLike, Settings, read_equations, seed_range
from selfteach.api.running import draw_summary, optional_picture, run_setup, setup_of
from selfteach.discovery.apply import Apply
from selfteach.discovery.fit import Fit
from selfteach.discovery.headline import is_applied
from selfteach.discovery.symbols import MrilSymbols, ReservoirSymbols, symbol_fit
from selfteach.discovery.tables import EVENTS, MEMBERS, write_tables
from selfteach.io.readers.intervals import read_intervals
from selfteach.io.readers.spikes import SpikeTrains, read_spikes
from selfteach.io.readers.symbols import Symbols, looks_like_symbols, read_symbols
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
    symbols: str | None = None,
    model: str = "mril",
    intervals: PathLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Run:
    """Find the repeating patterns in sorted spikes, or the chunks in a sequence of symbols.

    `file` is a path, or spikes in any form that `PatternFinder` takes. `symbols` is "characters"
    or "words". `intervals` is a table of starts, stops and labels, for the report.
    """
    hints = {"time_unit": time_unit, "variable": variable, "rate": rate}
    hints |= {"time_column": time_column, "unit_column": unit_column}
    recording = _read(file, symbols, hints, progress)
    if isinstance(recording, Symbols):
        protocol: Protocol = symbol_fit(model, recording)
    elif model == "mril":
        protocol = Fit.of(recording)
    else:
        raise InputError(f"Spikes need the model mril, not {model}. For symbols, add --symbols.")
    setup = setup_of(protocol, settings, equations, preset)
    return _run(setup, recording, file, intervals, seed, backend, out, overwrite, progress)


def apply(
    run: Run | PathLike,
    file: PathLike | Any,
    *,
    seed: int = 0,
    equations: PathLike | None = None,
    backend: str | None = None,
    time_unit: str | None = None,
    time_column: str | None = None,
    unit_column: str | None = None,
    variable: str | None = None,
    rate: str | None = None,
    symbols: str | None = None,
    intervals: PathLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Run:
    """Find what a `fit` found in another recording, with learning off. Units match by name.

    A run's equations are code, so edited ones must be given again, as `equations`.
    """
    source = run if isinstance(run, Run) else results.load_run(Path(run))
    if source.protocol not in (Fit.name, Apply.name, *_SYMBOL_MODELS):
        raise InputError(f"apply needs a run of fit, and this one is of {source.protocol}.")
    if out and source.folder and Path(out).resolve() == source.folder.resolve():
        raise InputError(f"The result would replace {source.folder} itself. Choose another --out.")
    hints = {"time_unit": time_unit, "variable": variable, "rate": rate}
    hints |= {"time_column": time_column, "unit_column": unit_column}
    of_symbols, learnt = source.protocol in _SYMBOL_MODELS, dict(source.trials[0].arrays)
    recording = _read(file, symbols or source.data.get("symbols"), hints, progress)
    if isinstance(recording, Symbols) != of_symbols:
        raise InputError("One of the run and the file is of spikes, and the other of symbols.")
    if isinstance(recording, Symbols):
        fresh = symbol_fit(_SYMBOL_MODELS[source.protocol], recording)
        fresh = dataclasses.replace(fresh, source=learnt, unseen=_is_unseen(fresh, source))
        setup = setup_of(fresh, None, None, None)
    else:
        protocol = Apply.to(recording, learnt)
        protocol = dataclasses.replace(protocol, unseen=_is_unseen(protocol, source))
        check_equations(source, protocol, read_equations(equations))
        settings = {name: source.shown(name) for name in source.parameters}
        setup = prepare(protocol, settings, read_equations(equations))
    return _run(setup, recording, file, intervals, seed, backend, out, overwrite, progress)


def _is_unseen(protocol: Protocol, source: Run) -> bool:
    same = protocol.data()["recording_digest"] == source.data["recording_digest"]
    return is_applied(source) or not same


def _read(
    file: Any, symbols: str | None, hints: dict[str, str | None], announce: bool
) -> SpikeTrains | Symbols:
    is_path = isinstance(file, str | os.PathLike)
    if is_path and (symbols or (not any(hints.values()) and looks_like_symbols(Path(file)))):
        recording: SpikeTrains | Symbols = read_symbols(Path(file), symbols)
    else:
        recording = read_spikes(file, **hints)
    if announce:
        clock = getattr(recording, "clock", None)
        taken = f" The times were taken as {clock}." if clock else ""
        print(f"Read {recording}.{taken}", file=sys.stderr)
    return recording


def _run(
    setup: Setup,
    recording: SpikeTrains | Symbols,
    file: Any,
    intervals: PathLike | None,
    seed: int,
    backend: str | None,
    out: PathLike | None,
    overwrite: bool,
    progress: bool,
) -> Run:
    if intervals and isinstance(recording, Symbols):
        raise InputError("Intervals are in seconds, so they do not apply to symbols.")
    labelled = (
        read_intervals(Path(intervals), getattr(recording, "trials", None)) if intervals else None
    )
    inputs = [path for path in (file, intervals) if isinstance(path, str | os.PathLike)]

    def write(run: Run, summary: Path) -> None:
        from selfteach.figures.report import write_report  # Matplotlib is slow to import

        write_tables(run, summary.parent)
        draw_summary(run, summary)
        with optional_picture(summary.parent / REPORT):
            write_report(run, labelled, summary.parent / REPORT)

    seeds, products = seed_range(seed, 1), [EVENTS, MEMBERS, REPORT]
    return run_setup(
        setup, seeds, backend, out, overwrite, Workers(1), progress, write, products, inputs
    )
