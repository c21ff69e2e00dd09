"""`report.html`: all that `fit` or `apply` found, in one file that needs no network."""

import base64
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
from selfteach.discovery.tables import member_columns
from selfteach.figures import pattern_panels
from selfteach.figures.pattern_panels import Arrays
from selfteach.figures.style import COLOURS, CONTROL, new_figure
from selfteach.io.readers.intervals import Intervals
from selfteach.io.storage.atomic import whole_file
from selfteach.io.storage.results import Run

TICK = 2e-4  # of the raster's times, in seconds


def write_report(run: Run, intervals: Intervals | None, path: Path) -> None:
    pages = jinja2.Environment(loader=jinja2.PackageLoader("selfteach.figures"), autoescape=True)
    arrays = dict(run.trials[0].arrays)
    if "chunks" in arrays:
        page, content = "symbols.html", _symbols(run, arrays)
    else:
        page, content = "spikes.html", _spikes(run, arrays, intervals)
    content |= {"headline": headline(run), "advice": advice(run), "applied": is_applied(run)}
    text = pages.get_template(page).render(run=run, trial=run.trials[0], colours=COLOURS, **content)
    with whole_file(path) as partial:
        partial.write_text(text, "utf-8")


def _picture(width: float, height: float, draw: Callable[[Figure], None]) -> str:
    png = io.BytesIO()
    with new_figure(width, height, png) as figure:
        draw(figure)
    return "data:image/png;base64," + _encoded(png.getvalue())


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _spikes(run: Run, arrays: Arrays, intervals: Intervals | None) -> dict[str, Any]:
    events, columns = arrays["events"], member_columns(run)
    members = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def assembly(row: np.void, by_chance: float) -> dict[str, Any]:
        number = int(row["assembly"])
        own = events[events["assembly"] == number]
        return {
            "number": number,
            "events": len(own),
            "by_chance": by_chance,
            "members": [member for member in members if member["assembly"] == number],
            "average": _picture(
                4.6,
                4,
                lambda f: pattern_panels.aligned_average(
                    f.subplots(), arrays, number, settings_of(run)
                ),
            ),
            "shares": _shares((own["start"] + own["stop"]) / 2, intervals),
        }

    assemblies = list(map(assembly, passed(arrays), arrays["chance_events"]))
    return {
        "assemblies": {entry["number"]: entry for entry in assemblies},
        "candidates": arrays["candidates"],
        "trainings": arrays.get("trainings", ()),
        "bin": float(arrays["bin"]),
        "stretches": len(arrays["stretches"]),
        "time_shares": _shares(arrays["times"], intervals),
        "test": _picture(5, 3.4, lambda f: pattern_panels.significance(f.subplots(), arrays)),
        "raster": _raster(arrays, intervals),
    }


def _shares(times: np.ndarray, intervals: Intervals | None) -> dict[str, float]:
    """How many of the times lie in intervals of each label."""
    if intervals is None:
        return {}
    shares = {}
    for label in np.unique(intervals.labels).tolist():
        starts, stops = (np.sort(ends[intervals.labels == label]) for ends in intervals[:2])
        inside = np.searchsorted(starts, times, "right") > np.searchsorted(stops, times)
        shares[label] = float(inside.sum() / max(len(times), 1))
    return shares


def _raster(arrays: Arrays, intervals: Intervals | None) -> dict[str, Any]:
    (order, assemblies), times = pattern_panels.sorted_units(arrays), arrays["shown_times"]
    events = arrays["events"]
    return {
        "first": float(times[0]),
        "last": float(times[-1]),
        "cut_short": bool(times[-1] < arrays["stretches"][-1, 1] - 1),
        "tick": TICK,
        "ticks": _encoded(np.round((times - times[0]) / TICK).astype("<u4").tobytes()),
        "rows": _encoded(np.argsort(order)[arrays["shown_units"]].astype("<u2").tobytes()),
        "names": arrays["unit_names"][order].tolist(),
        "assemblies": assemblies.tolist(),
        "events": events[events["start"] < times[-1]][["assembly", "start", "stop"]].tolist(),
        "intervals": list(zip(*(column.tolist() for column in intervals or ()), strict=True)),
        "view": pattern_panels.excerpt(arrays),
        "label": pattern_panels.time_label(arrays),
        "colours": COLOURS,
        "grey": CONTROL,
    }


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
