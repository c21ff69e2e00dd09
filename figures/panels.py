"""Panels that several figures draw."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from analysis.chunks import intervals
from figures.style import colour
from protocols.results import Run

Array = NDArray[Any]


def output_order(arrays: Mapping[str, Array]) -> Array:
    """Outputs by the chunk that they prefer, where that is known, and then by assembly."""
    keys = [arrays[name] for name in ("assembly", "preferred") if name in arrays]
    return np.lexsort(keys)


def shade_chunks(axes: Axes, times: Array, labels: Array) -> None:
    step = times[1] - times[0] if len(times) > 1 else 0
    for chunk in np.unique(labels[labels >= 0]).astype(int):
        spans = [(times[a], times[b - 1] - times[a] + step) for a, b in intervals(labels == chunk)]
        axes.broken_barh(
            spans,
            (0, 1),
            transform=axes.get_xaxis_transform(),
            color=colour(chunk),
            alpha=0.25,
            lw=0,
        )
    if len(times) > 1:
        axes.set_xlim(times[0], times[-1] + step)


def chunk_legend(axes: Axes, names: Sequence[str]) -> None:
    patches = [Patch(color=colour(i), alpha=0.4, lw=0, label=name) for i, name in enumerate(names)]
    axes.legend(
        handles=patches, ncols=len(names), loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0
    )


def raster(axes: Axes, times: Array, spikes: Array, inputs: int) -> None:
    spikes = spikes[spikes[:, 0] < len(times)]
    size = max(80 / inputs, 0.9 if len(spikes) < 10_000 else 0.35)
    axes.plot(
        times[spikes[:, 0]],
        spikes[:, 1],
        "k|",
        ms=min(size, 6),
        mew=min(size, 0.6),
        rasterized=True,
    )
    axes.set(ylabel="Input neuron", ylim=(-1, inputs))


def stacked_responses(axes: Axes, times: Array, responses: Array, order: Array) -> None:
    """One trace an output, from the top down, all on one scale."""
    peak = max(float(np.abs(responses).max()), 1e-12)
    for row, output in enumerate(order):
        axes.plot(times, 0.9 * responses[output] / peak - row, "k", lw=0.7)
    every = -(-len(order) // 12)
    axes.set_yticks(-np.arange(len(order))[::every], [str(output) for output in order[::every]])
    axes.set(ylabel=f"Output neuron\n(trace height: {peak:.2g})", xlabel="Time (s)")


def mean_and_sd(axes: Axes, x: Array, rows: Array, shade: str, label: str | None = None) -> None:
    mean = rows.mean(axis=0)
    axes.plot(x, mean, color=shade, label=label, marker="." if len(x) < 15 else "")
    if len(rows) > 1:
        sd = rows.std(axis=0, ddof=1)
        axes.fill_between(x, mean - sd, mean + sd, color=shade, alpha=0.2, lw=0)


def learning_curve(axes: Axes, run: Run, shade: str = colour(2), label: str | None = None) -> None:
    """The spread is over trials, or over outputs if there is one trial."""
    curves = [trial.arrays["learning_curve"] for trial in run.trials]
    rows = curves[0] if len(curves) == 1 else np.array([curve.mean(axis=0) for curve in curves])
    of = "outputs" if len(curves) == 1 else "trials"
    spread = f"mean ± SD, {len(rows)} {of}" if len(rows) > 1 else "one neuron"
    times = run.trials[0].arrays["learning_curve_times"]
    mean_and_sd(axes, times, rows, shade, f"{label} ({spread})" if label else spread)
    if not len(times):
        axes.text(
            0.5, 0.5, "Training was too short for a point", ha="center", transform=axes.transAxes
        )
    axes.set(xlabel="Training time (s)", ylabel="Soma–dendrite correlation", xlim=(0, None))
    axes.legend(loc="best")


def inhibition_matrix(axes: Axes, inhibition: Array, order: Array) -> None:
    top = float(inhibition.max()) or 1.0
    image = axes.imshow(inhibition[np.ix_(order, order)], cmap="cividis", vmin=0, vmax=top)
    every = -(-len(order) // 12)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(np.arange(len(order))[::every], [str(output) for output in order[::every]])
    axes.set(xlabel="From output", ylabel="To output")
    axes.figure.colorbar(image, ax=axes, label="Inhibitory weight G", ticks=MaxNLocator(4))
