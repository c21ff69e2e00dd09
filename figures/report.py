"""`report.html`: all that `fit` or `apply` found, in one file that needs no network."""

import io
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from selfteach.discovery.findings import passed, settings_of
from selfteach.discovery.headline import advice, headline, is_applied
from selfteach.discovery.tables import member_columns, trials_of
from selfteach.figures import alignment, occurrence_panels, pattern_panels
from selfteach.figures.occurrence_panels import View
from selfteach.figures.pattern_panels import ASSEMBLY_COLOURS, Arrays
from selfteach.figures.style import new_figure
from selfteach.figures.timelines import encoded, held_out_blocks, timelines
from selfteach.io.readers.intervals import Intervals
from selfteach.io.readers.spikes import SpikeTrains
from selfteach.io.storage.atomic import whole_file
from selfteach.io.storage.results import Run


def write_report(
    run: Run,
    intervals: Intervals | None,
    path: Path,
    spikes: SpikeTrains | None = None,
    source: str = "",
) -> None:
    """`spikes` add what a run does not keep: how they were read, and the rate of them all.

    `source` names the input file, if the run does not.
    """
    pages = jinja2.Environment(loader=jinja2.PackageLoader("selfteach.figures"), autoescape=True)
    arrays = dict(run.trials[0].arrays)
    if "chunks" in arrays:
        page, content = "symbols.html", _symbols(run, arrays)
    else:
        intervals = intervals if intervals and len(intervals.starts) else None
        page, content = "spikes.html", _spikes(run, arrays, intervals, spikes)
    content |= {"headline": headline(run), "advice": advice(run), "applied": is_applied(run)}
    content |= {"colours": ASSEMBLY_COLOURS, "source": run.data.get("recording_source") or source}
    text = pages.get_template(page).render(run=run, trial=run.trials[0], **content)
    with whole_file(path) as partial:
        partial.write_text(text, "utf-8", "replace")  # a file's name need not be valid Unicode


def _picture(width: float, height: float, draw: Callable[[Figure], None]) -> str:
    png = io.BytesIO()
    with new_figure(width, height, png) as figure:
        draw(figure)
    return "data:image/png;base64," + encoded(png.getvalue())


def _spikes(
    run: Run, arrays: Arrays, intervals: Intervals | None, spikes: SpikeTrains | None
) -> dict[str, Any]:
    rows = zip(passed(arrays), arrays["chance_events"], strict=True)
    assemblies = [_assembly(run, arrays, row, by_chance, intervals) for row, by_chance in rows]
    candidates, trials = arrays["candidates"], trials_of(run)
    has_stability = "stability" in (candidates.dtype.names or ())
    return {
        "assemblies": {entry["number"]: entry for entry in assemblies},
        "candidates": candidates,
        "trainings": arrays.get("trainings", ()),
        "bin": float(arrays["bin"]),
        "stretches": len(arrays["stretches"]),
        "trials": len(trials.names) if trials else 0,
        "spikes": spikes,
        "replay": "replay" in run.data,
        "has_speeds": "speed" in (arrays["events"].dtype.names or ()),
        "has_activations": "activations" in arrays,
        "has_stability": has_stability and np.isfinite(candidates["stability"]).any(),
        "has_intervals": intervals is not None,
        "time_shares": _shares(arrays["times"], intervals),
        "test": _picture(5, 3.4, lambda f: pattern_panels.significance(f.subplots(), arrays)),
        "raster": timelines(run, intervals, spikes.seconds if spikes else None),
    }


def _assembly(
    run: Run, arrays: Arrays, row: np.void, by_chance: float, intervals: Intervals | None
) -> dict[str, Any]:
    number, columns = int(row["assembly"]), member_columns(run)
    events, trials = arrays["events"][arrays["events"]["assembly"] == number], trials_of(run)
    times, is_own = alignment.middles(arrays, number), columns["assembly"] == number
    speeds = events["speed"] if "speed" in (events.dtype.names or ()) else np.empty(0)
    varies = bool((speeds != 1).any())  # a rigid template has the one speed
    views = _views(run, intervals, float(row["length"])) if len(events) else []
    members = zip(*(column[is_own] for column in columns.values()), strict=True)

    def average(figure: Figure) -> None:
        axes = figure.subplots(1, 1 + varies, squeeze=False)[0]
        pattern_panels.aligned_average(axes[0], arrays, number, settings_of(run))
        if varies:
            axes[0].get_gridspec().set_width_ratios((2, 1))
            occurrence_panels.speeds(axes[1], speeds, number)

    def aligned(figure: Figure) -> None:
        occurrence_panels.draw_views(figure, arrays, number, views, held_out_blocks(run))

    return {
        "number": number,
        "events": len(events),
        "held_out": int(events["held_out"].sum()),
        "backward": int((speeds < 0).sum()),
        "speeds": np.quantile(np.abs(speeds), [0.1, 0.5, 0.9]).tolist() if varies else None,
        "trials": len(np.unique(trials.at(times))) if trials else 0,
        "by_chance": by_chance,
        "members": [dict(zip(columns, member, strict=True)) for member in members],
        "average": _picture(6.4 if varies else 4.6, 3.8, average),
        "views": len(views),
        "aligned": _picture(5.5 * len(views), 4.4, aligned) if views else None,
        "shares": _shares(times, intervals),
    }


def _views(run: Run, intervals: Intervals | None, length: float) -> list[View]:
    trials, stretches, views = trials_of(run), run.trials[0].arrays["stretches"], []
    if trials:
        clock = "Time in the trial (s)" if trials.shifts.any() else "Time from its start (s)"
        lined_up = alignment.by_trial(trials, stretches)
        views.append(View(lined_up, "Occurrences by trial", clock, "Trial", trials.names))
    if intervals:
        lined_up = alignment.around(intervals, trials, length)
        clock = "Time from the event's start (s)"
        views.append(View(lined_up, "Occurrences around your events", clock, "Events, by label"))
    return views


def _shares(times: np.ndarray, intervals: Intervals | None) -> dict[str, float]:
    """How many of the times lie in intervals of each label. None can lie in an instant."""
    if intervals is None or (intervals.starts == intervals.stops).all():
        return {}
    shares = {}
    for label in np.unique(intervals.labels).tolist():
        inside = alignment.inside(times, *(own[intervals.labels == label] for own in intervals[:2]))
        shares[label] = float(inside.sum() / max(len(times), 1))
    return shares


def _symbols(run: Run, arrays: Arrays) -> dict[str, Any]:
    symbols, lines = arrays["shown_symbols"].tolist(), arrays["shown_lines"]
    joint = " " * any(len(symbol) > 1 for symbol in symbols)
    chunks = {
        start: (n, stop)
        for n, start, stop in arrays["events"][["assembly", "start", "stop"]].tolist()
    }
    pieces, start = [], 0
    while start < len(symbols):
        number, stop = chunks.get(start, (0, start + 1))
        pieces.append((lines[start], number, joint.join(symbols[start:stop]) + joint))
        start = stop
    return {
        "chunks": arrays["chunks"],
        "lines": [list(own) for _, own in itertools.groupby(pieces, key=lambda piece: piece[0])],
        "counts": _picture(7, 6, lambda figure: pattern_panels.draw_chunks(figure, run)),
    }
