"""A plot for each recording: traces, a raster or a weight map. Long ones are read in blocks."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import SubFigure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import NDArray

from selfteach.figures.style import COLOURS, CONTROL, colour, literal, new_figure
from selfteach.io.storage.recorded import Recorded, rows_of
from selfteach.io.storage.results import Trial

Array = NDArray[Any]
_COLUMNS = 1000  # of time, about one a pixel
_TRACES, _ROWS = 7, 500  # the most elements that are shown as lines, and in a map
_CLOSE_UP = 2.0  # seconds
_MOST_DOTS, _MOST_SHADES = 20_000, 150
_TITLE_PAD = 18  # points, which hold the strip of chunks and the phases' names
_BLOCK = 2**21  # numbers that are read at a time


def draw_recording(trial: Trial, name: str, path: Path) -> None:
    """The whole of it, and below that its last seconds, if the whole is too long to show them."""
    own = trial.recorded[name]
    whole = range(own.first_step, own.stop_step)
    last = whole[-max(round(_CLOSE_UP / own.dt), 1) :]
    has_close_up = len(whole) > 3 * len(last) and len(last) >= 20 * own.every
    matrix = _as_matrix(trial, own)
    spans = [whole, last] if has_close_up else [whole]
    with new_figure(10, 3.1 * (len(spans) + (matrix is not None)), path) as figure:
        rows = figure.subfigures(len(spans) + (matrix is not None), squeeze=False)[:, 0]
        for row, span in zip(rows, spans, strict=False):
            axes = row.subplots()
            draw = _raster if own.is_spikes else _course
            note, can_shade = draw(axes, own, span)
            _mark_stimulus(axes, trial, own.dt, span, can_shade)
            axes.set(xlim=(span.start * own.dt, span.stop * own.dt), xlabel="time (s)")
            axes.ticklabel_format(axis="x", useOffset=False)
            what = f"{own.request}, seed {trial.seed}" if span is whole else "Its end"
            axes.set_title(literal(f"{what[:80]}{note}"), pad=_TITLE_PAD)
        if matrix is not None:
            _maps(rows[-1], own, matrix)


def _label(own: Recorded) -> str:
    name = own.name.partition(".")[2]
    return literal(name if own.unit == "1" else f"{name} ({own.unit})")


def _blocks(own: Recorded, rows: range) -> Iterator[tuple[int, Array]]:
    """Each maps the file anew, so that what has been read does not stay in memory."""
    length = max(_BLOCK // max(math.prod(rows_of(own.source).shape[1:]), 1), 1)
    for start in range(rows.start, rows.stop, length):
        block = rows_of(own.source)[start : min(start + length, rows.stop)]
        yield start, block.reshape(len(block), -1)


def _spread(count: int, most: int) -> Array:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _course(axes: Axes, own: Recorded, span: range) -> tuple[str, bool]:
    """Returns a note for the title, and whether chunks can be shaded behind it."""
    count, *shape = own.values.shape
    rows, size = range((span.start - own.first_step) // own.every, count), math.prod(shape)
    if not size:
        return ": it has no elements", True
    as_map = size > 12 and len(shape) == 1
    shown = _spread(size, _ROWS if as_map else _TRACES)
    width = 1 if len(rows) <= 3 * _COLUMNS else -(-len(rows) // _COLUMNS)
    bins = -(-len(rows) // width)
    sizes = np.minimum(len(rows) - width * np.arange(bins), width)
    low, high, total = (np.full((bins, len(shown)), fill) for fill in (np.inf, -np.inf, 0.0))
    for start, block in _blocks(own, rows):
        places, values = (start - rows.start + np.arange(len(block))) // width, block[:, shown]
        used, edges = np.unique(places, return_index=True)
        for result, how in [(low, np.minimum), (high, np.maximum), (total, np.add)]:
            result[used] = how(result[used], how.reduceat(values, edges))
    mean, middles = total / sizes[:, None], rows.start + width * np.arange(bins) + (sizes + 1) / 2
    times = (own.first_step + own.every * middles) * own.dt
    note = f": {len(shown)} of {size:,} elements" * (len(shown) < size)
    if width > 1:
        kind = "mean" if as_map else "means, and in grey their range,"
        note += f"{', ' if note else ': '}{kind} in each {width * own.every * own.dt:.3g} s"
    names = _element_names(own, shape, shown)
    if as_map:
        first = own.first_step + own.every * (rows.start + 0.5)
        extent = (first * own.dt, (first + own.every * width * bins) * own.dt)
        _image(axes, mean.T, extent, names, _label(own), "index")
        return note, False
    for number, name in enumerate(names):
        shade = "black" if len(names) == 1 else (*COLOURS[:6], "black")[number]
        marker = "." if bins < 30 else ""
        axes.plot(times, mean[:, number], color=shade, lw=0.9, label=name, marker=marker)
    if width > 1:
        axes.fill_between(times, low.min(axis=1), high.max(axis=1), color=CONTROL, alpha=0.25, lw=0)
    axes.set_ylabel(_label(own))
    if shape:
        title = "target, source" if len(shape) == 2 else "index"
        axes.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1))
    return note, True


def _element_names(own: Recorded, shape: list[int], shown: Array) -> list[str]:
    if not shape:
        return [""]
    axes = own.indices if len(shape) == 2 else [own.indices]
    places = zip(axes, np.unravel_index(shown, shape), strict=True)
    return [", ".join(map(str, one)) for one in zip(*(a[at] for a, at in places), strict=True)]


def _ticks(axis: Any, names: Any) -> None:
    places = MaxNLocator(6, integer=True).tick_values(0, max(len(names) - 1, 1))
    places = [int(place) for place in places if 0 <= place < len(names)]
    axis.set_ticks(places, [str(names[place]) for place in places])


def _image(
    axes: Axes, values: Array, times: tuple[float, float], names: Any, label: str, row: str
) -> None:
    extent = (*times, -0.5, len(values) - 0.5)
    rows = np.repeat(values, -(-_ROWS // len(values)), axis=0)  # or a few would be blurred
    image = axes.imshow(rows, aspect="auto", origin="lower", extent=extent, cmap="viridis")
    axes.figure.colorbar(image, ax=axes, label=label, pad=0.01)
    _ticks(axes.yaxis, names)
    axes.set_ylabel(row)


def _raster(axes: Axes, own: Recorded, span: range) -> tuple[str, bool]:
    neurons, count = own.shape[0], len(rows_of(own.source))
    height = -(-neurons // _ROWS)
    width = -(-len(span) // (_COLUMNS // 2))
    counts = np.zeros((-(-neurons // height), -(-len(span) // width)))
    dots, total = [np.zeros((0, 2))], 0
    for _, block in _blocks(own, range(count)):
        spikes = block[(block[:, 0] >= span.start) & (block[:, 0] < span.stop)].astype(int)
        np.add.at(counts, (spikes[:, 1] // height, (spikes[:, 0] - span.start) // width), 1)
        total += len(spikes)
        dots += [spikes] * (total <= _MOST_DOTS)
    if total > _MOST_DOTS:
        times = (span.start * own.dt, (span.start + width * counts.shape[1]) * own.dt)
        rates, names = counts / (height * width * own.dt), range(0, neurons, height)
        _image(axes, rates, times, names, "rate (Hz)", "neuron")
        return f": {total:,} spikes, as the rate in each {width * own.dt:.3g} s", False
    steps, indices = np.concatenate(dots).T
    size = float(np.clip(110 / neurons, 1.5, 9))
    axes.plot(steps * own.dt, indices, "|", color="black", ms=size, mew=0.6)
    axes.set(ylabel="neuron", ylim=(-0.5, neurons - 0.5))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    return f": {total:,} spikes", True


def _as_matrix(trial: Trial, own: Recorded) -> tuple[Array, Array] | None:
    """For synapses, each recorded element's target and source."""
    group = own.name.partition(".")[0]
    if own.is_spikes or not own.shape or not len(own.values):
        return None
    if len(own.shape) == 2:
        targets, sources = own.indices
        return (targets[:, None], sources[None]) if targets.size * sources.size > 1 else None
    if f"{group}.j" in trial.arrays and len(own.indices):
        return trial.arrays[f"{group}.j"][own.indices], trial.arrays[f"{group}.i"][own.indices]
    return None


def _maps(figure: SubFigure, own: Recorded, ends: tuple[Array, Array]) -> None:
    """The first sample and the last. Where pixels are too few, each is its synapses' mean."""
    names, places = zip(*(np.unique(end, return_inverse=True) for end in ends), strict=True)
    shape = [min(len(own_names), _ROWS) for own_names in names]
    rows, columns = (
        place.reshape(end.shape) * length // len(own_names)
        for place, end, length, own_names in zip(places, ends, shape, names, strict=True)
    )
    pixels, size = (rows * shape[1] + columns).ravel(), math.prod(shape)
    counts, samples = np.bincount(pixels, minlength=size), sorted({0, len(own.values) - 1})
    sums = np.array([np.bincount(pixels, own.values[n].ravel(), size) for n in samples])
    means = (sums / np.where(counts, counts, np.nan)).reshape(-1, *shape)
    panels = figure.subplots(1, len(samples), squeeze=False)[0]
    for axes, sample, mean in zip(panels, samples, means, strict=True):
        scale: dict[str, Any] = {"cmap": "viridis"}
        if (mean < 0).any() and (mean > 0).any():
            scale = {"cmap": "RdBu_r", "norm": CenteredNorm(halfrange=np.nanmax(np.abs(mean)))}
        image = axes.imshow(mean, aspect="auto", origin="lower", interpolation="nearest", **scale)
        figure.colorbar(image, ax=axes, label=_label(own), pad=0.01)
        for axis, own_names, length in zip((axes.yaxis, axes.xaxis), names, shape, strict=True):
            _ticks(axis, own_names[-(-np.arange(length) * len(own_names) // length)])
        time = (own.first_step + own.every * (sample + 1)) * own.dt
        note = ", neighbours averaged" * bool(counts.max() > 1)
        axes.set(xlabel="source", ylabel="target", title=f"At {time:g} s{note}")


def _mark_stimulus(axes: Axes, trial: Trial, dt: float, span: range, can_shade: bool) -> None:
    """The phases' names, and the chunks: in a strip above, and behind if they can be told apart."""
    place, start = axes.get_xaxis_transform(), 0
    for name, steps in trial.recorded.phases:
        seen = range(max(start, span.start), min(start + steps, span.stop))
        if seen and start > span.start:
            axes.axvline(start * dt, color="black", ls="--", lw=0.8)
        if len(seen) > len(span) / 50:
            middle = (seen.start + seen.stop) / 2 * dt
            axes.text(middle, 1.045, literal(name), transform=place, ha="center", size=8)
        start += steps
    changes = np.zeros((0, 2)) if trial.recorded.chunks is None else rows_of(trial.recorded.chunks)
    starts, labels = np.append(-1, changes[:, 0]), np.append(-1, changes[:, 1]).astype(int)
    stops = np.append(starts[1:], span.stop)
    shown = np.flatnonzero((labels >= 0) & (stops > span.start) & (starts < span.stop))
    if not len(shown) or len(shown) > 4 * _MOST_SHADES:
        return
    for label in np.unique(labels[shown]):
        own = shown[labels[shown] == label]
        lefts, rights = np.maximum(starts[own], span.start), np.minimum(stops[own], span.stop)
        bars = list(zip(lefts * dt, (rights - lefts) * dt, strict=True))
        style: dict[str, Any] = {"transform": place, "color": colour(label), "lw": 0}
        axes.broken_barh(bars, (1, 0.03), clip_on=False, **style).set_in_layout(False)
        if can_shade and len(shown) <= _MOST_SHADES:
            axes.broken_barh(bars, (0, 1), alpha=0.18, zorder=0, **style)
    kinds = np.unique(labels[shown])
    if kinds.max() < len(COLOURS):
        names = trial.arrays.get("chunk_names", ())
        patches = [
            Patch(color=colour(k), label=literal(str(names[k] if k < len(names) else k)))
            for k in kinds
        ]
        # Level with the title, and so clear of the phases' names.
        above = axes.transAxes + ScaledTranslation(0, _TITLE_PAD / 72, axes.figure.dpi_scale_trans)
        where: dict[str, Any] = {"bbox_to_anchor": (1, 1), "bbox_transform": above}
        tight: dict[str, Any] = {"borderpad": 0, "borderaxespad": 0, "handlelength": 1}
        axes.figure.legend(handles=patches, loc="lower right", ncols=len(patches), **where, **tight)
