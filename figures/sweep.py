"""A sweep's scores against its first varied parameter, and the paired differences between words."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from selfteach.figures.style import CONTROL, colour, literal, new_figure
from selfteach.io.storage.results import Run
from selfteach.runs.grid import Level, label
from selfteach.runs.sweep import Sweep, scores_of

_MARKERS = "os^Dv"


def draw_sweep(sweep: Sweep, path: Path) -> None:
    scores, protocol = list(scores_of(sweep.runs)), literal(sweep.runs[0].protocol)
    if not scores:
        with new_figure(4.4, 1.5, path) as figure:
            figure.text(0.5, 0.5, f"{protocol} has no scores.", ha="center")
        return
    first, *others = sweep.varied
    levels = list(dict.fromkeys(point[first] for point in sweep.points))
    lines: dict[str, list[Run]] = defaultdict(list)
    for point, run in zip(sweep.points, sweep.runs, strict=True):
        lines[label({name: point[name] for name in others}) or "trained"].append(run)
    with new_figure(*_size(len(scores), 3), path) as figure:
        figure.suptitle(
            f"{protocol}: mean ± SD over seeds ({_count(len(r.trials) for r in sweep.runs)})"
        )
        for score, axes in _panels(figure, scores):
            for number, (name, runs) in enumerate(lines.items()):
                shift = _shift(number, len(lines))
                _curve(axes, levels, shift, runs, score, {**_look(number), "label": literal(name)})
            _horizontal_axis(axes, first, levels)
            axes.set_ylabel(literal(score))
        _legend(figure)


def draw_differences(sweep: Sweep, path: Path) -> None:
    scores = list(dict.fromkeys(row["score"] for row in sweep.differences))
    groups = list(dict.fromkeys(row["at"] for row in sweep.differences))
    pairs = list(dict.fromkeys(map(_pair, sweep.differences)))
    with new_figure(*_size(len(scores), 3), path) as figure:
        count = _count(row["n"] for row in sweep.differences)
        figure.suptitle(f"Paired by seed: mean and 95% interval ({count})")
        for score, axes in _panels(figure, scores):
            axes.axhline(0, color=CONTROL, ls="--", lw=0.8)
            for row in (row for row in sweep.differences if row["score"] == score):
                number = groups.index(row["at"])
                place = pairs.index(_pair(row)) + _shift(number, len(groups))
                half, name = row["ci_high"] - row["difference"], literal(row["at"])
                axes.errorbar(place, row["difference"], half, label=name, **_look(number))
            _categories(axes, pairs)
            axes.set_ylabel(f"difference in {literal(score)}")
        _legend(figure)


def _pair(row: dict[str, Any]) -> str:
    return f"{row['value']}\n\N{MINUS SIGN} {row['baseline']}"


def _size(panels: int, height: float) -> tuple[float, float]:
    return 1 + 3.4 * min(panels, 3), 0.8 + height * math.ceil(panels / 3)


def _panels(figure: Figure, scores: Sequence[str]) -> Iterator[tuple[str, Axes]]:
    for index, score in enumerate(scores):
        yield score, figure.add_subplot(math.ceil(len(scores) / 3), min(len(scores), 3), index + 1)


def _count(counts: Iterator[int]) -> str:
    low, *higher = sorted(set(counts))
    return f"n = {low} to {higher[-1]}" if higher else f"n = {low}"


def _look(number: int) -> dict[str, Any]:
    marker = _MARKERS[number % len(_MARKERS)]
    return {"color": colour(number), "marker": marker, "ms": 4, "capsize": 2}


def _shift(number: int, count: int) -> float:
    """Side by side within a category."""
    return 0.7 * (number + 0.5) / count - 0.35


def _curve(
    axes: Axes,
    levels: Sequence[Level],
    shift: float,
    runs: Sequence[Run],
    score: str,
    look: dict[str, Any],
) -> None:
    """Words have no order, so no line joins them, and each seed is a dot."""
    is_word = isinstance(levels[0].value, str)
    places = np.arange(len(levels)) + shift if is_word else np.array([v for v, _ in levels], float)
    order = np.argsort(places)
    before = {**look, "color": CONTROL, "label": "before training", "ls": "--", "mfc": "none"}
    for name, own, offset in ((f"{score}_before", before, -0.04), (score, look, 0.04)):
        samples = [_finite(runs[index], name) for index in order]
        if not any(map(len, samples)):
            continue
        at = places[order] + offset * is_word
        means = [sample.mean() if len(sample) else math.nan for sample in samples]
        errors = [sample.std(ddof=1) if len(sample) > 1 else math.nan for sample in samples]
        axes.errorbar(at, means, errors, **(own | {"ls": "none"} if is_word else own))
        if is_word:
            seeds = np.repeat(at, list(map(len, samples)))
            axes.plot(seeds, np.concatenate(samples), ".", color=own["color"], alpha=0.35, mew=0)


def _finite(run: Run, score: str) -> NDArray[np.float64]:
    values = np.array([trial.scores.get(score, math.nan) for trial in run.trials], float)
    return values[np.isfinite(values)]


def _horizontal_axis(axes: Axes, name: str, levels: Sequence[Level]) -> None:
    axes.set_xlabel(f"{name} ({levels[0].unit})" if levels[0].unit else name)
    if isinstance(levels[0].value, str):
        _categories(axes, list(map(str, levels)))
    elif 0 < 30 * min(values := [float(value) for value, _ in levels]) <= max(values):
        axes.set_xscale("log")


def _categories(axes: Axes, names: Sequence[str]) -> None:
    longest = max(len(row) for name in names for row in name.split("\n"))
    slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if longest * len(names) > 36 else {}
    axes.set_xticks(range(len(names)), list(map(literal, names)), **slant)
    axes.set_xlim(-0.6, len(names) - 0.4)


def _legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(name, handle)
    if entries:
        columns = min(len(entries), len(figure.axes) + 1, 4)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
