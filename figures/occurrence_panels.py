"""When an assembly occurs, and how fast: by trial, and around the user's events."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from selfteach.figures.alignment import Alignment, inside, middles
from selfteach.figures.pattern_panels import ASSEMBLY_COLOURS, Arrays, assembly_colour, short

HELD_OUT = "#e4e4e4"
MOST_LINES, MOST_TICKS = 6, 14
RATE = "Occurrences (Hz)"


class View(NamedTuple):
    alignment: Alignment
    title: str
    time_label: str
    row_label: str
    row_names: np.ndarray | None = None  # None names the rows by their labels


def draw_views(
    figure: Figure, arrays: Arrays, number: int, views: list[View], held_out: np.ndarray
) -> None:
    """Each view's raster, above its histogram."""
    grid = figure.subplots(2, len(views), sharex="col", squeeze=False, height_ratios=(5, 3))
    times = middles(arrays, number)
    for (top, bottom), view in zip(grid.T, views, strict=True):
        rates = view.alignment.rates(times, arrays["stretches"])
        shades = dict.fromkeys(rates, assembly_colour(number))
        if 1 < len(rates) <= MOST_LINES:
            shades = dict(zip(rates, ASSEMBLY_COLOURS, strict=False))
        _raster(top, view, times, shades, held_out)
        _histogram(bottom, view.alignment.edges, rates, shades)
        bottom.set(xlabel=view.time_label, xlim=view.alignment.edges[[0, -1]])


def _raster(
    axes: Axes, view: View, times: np.ndarray, shades: dict[str, str], held_out: np.ndarray
) -> None:
    alignment, count = view.alignment, len(view.alignment.zeros)
    is_held = inside(alignment.moments()[:, [0, -1]].mean(axis=1), *held_out.T)
    borders = np.arange(count + 1).repeat(2)[1:-1] - 0.5
    left, right = alignment.edges[[0, -1]]
    axes.fill_betweenx(borders, left, right, is_held.repeat(2), color=HELD_OUT, lw=0)
    rows, lags = alignment.placed(times)
    colours = [shades[label] for label in alignment.labels[rows].tolist()]
    axes.scatter(lags, rows, np.clip(1000 / count, 2, 14), colours, linewidths=0)
    axes.axvline(0, color="k", lw=0.6)
    if view.row_names is None:
        names, firsts, sizes = np.unique(alignment.labels, return_index=True, return_counts=True)
        axes.hlines(firsts[1:] - 0.5, left, right, color="k", lw=0.3)
        _name_rows(axes, firsts + (sizes - 1) / 2, names.tolist(), count)
    else:
        _name_rows(axes, np.arange(count), view.row_names.tolist(), count)
    axes.set(ylim=(count - 0.5, -0.5), ylabel=view.row_label, title=view.title)


def _name_rows(axes: Axes, places: np.ndarray, names: list[str], count: int) -> None:
    """As many as there is room for."""
    shown = [0]
    for index, place in enumerate(places):
        if place - places[shown[-1]] >= count / MOST_TICKS:
            shown.append(index)
    axes.set_yticks(places[shown], [short(names[index]) for index in shown], fontsize=7)


def _histogram(
    axes: Axes, edges: np.ndarray, rates: dict[str, np.ndarray], shades: dict[str, str]
) -> None:
    if len(rates) > MOST_LINES:
        extent = (edges[0], edges[-1], len(rates) - 0.5, -0.5)
        image = axes.imshow(list(rates.values()), "cividis", aspect="auto", extent=extent, vmin=0)
        image.set_interpolation("nearest")
        axes.figure.colorbar(image, label=RATE, pad=0.02)
        _name_rows(axes, np.arange(len(rates)), list(rates), 2 * len(rates))
        return
    alone = len(rates) == 1
    steps = [axes.stairs(rate, edges, color=shades[own], fill=alone) for own, rate in rates.items()]
    if not alone:
        axes.legend(steps, map(short, rates), fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))
    axes.axvline(0, color="k", lw=0.6)
    axes.set(ylabel=RATE, ylim=(0, None))


def speeds(axes: Axes, own: np.ndarray, number: int) -> None:
    """On a logarithmic axis, with backward occurrences below the line."""
    sizes = np.abs(own)
    edges = np.geomspace(min(sizes.min(), 0.5) / 1.1, max(sizes.max(), 2) * 1.1, 20)
    forward, backward = (np.histogram(sizes[side], edges)[0] for side in (own > 0, own < 0))
    axes.stairs(forward, edges, fill=True, color=assembly_colour(number), label="forward")
    if backward.any():
        axes.stairs(-backward, edges, fill=True, color="#555555", label="backward")
        axes.legend()
    axes.set(xlabel="Speed (template: 1)", ylabel="Occurrences", title="Speeds")
    axes.set_xscale("log")
    ticks = [tick for tick in (0.1, 0.25, 0.5, 1, 2, 5, 10, 30) if edges[0] <= tick <= edges[-1]]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{abs(count):.0f}"))
