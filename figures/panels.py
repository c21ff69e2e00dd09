"""Panels that several figures draw."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from selfteach.analysis.chunks import chunk_correlations, intervals
from selfteach.figures.score_words import score_words
from selfteach.figures.style import CONTROL, colour, literal
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.stimuli.sequences import GraphWalk

Array = NDArray[Any]
LETTER = "panel-letter"


def letter(axes: Axes, name: str, title: str = "") -> None:
    """The paper's letter for a panel, in bold before its title. Of several axes, mark the first."""
    heading = axes.set_title(title or " ")
    place: dict[str, Any] = {"xycoords": heading, "textcoords": "offset points", "ha": "right"}
    size = 1.2 * float(heading.get_fontsize())
    axes.annotate(name, (0, 1), (-6, 1), va="top", size=size, weight="bold", gid=LETTER, **place)


def output_order(arrays: Mapping[str, Array]) -> Array:
    """Outputs by the chunk that they prefer, where that is known, and then by assembly."""
    keys = [arrays[name] for name in ("assembly", "preferred") if name in arrays]
    return np.lexsort(keys) if keys else np.arange(len(arrays["responses"]))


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
    patches = [Patch(color=colour(chunk), alpha=0.4, lw=0) for chunk in range(len(names))]
    axes.legend(
        patches,
        list(map(literal, names)),
        ncols=len(names),
        loc="lower right",
        bbox_to_anchor=(1, 1),
        borderaxespad=0,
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
    axes.locator_params(axis="y", integer=True)


def input_levels(axes: Axes, times: Array, levels: Array) -> None:
    extent = (times[0], times[-1], -0.5, len(levels) - 0.5)
    axes.imshow(
        levels, "Greys", aspect="auto", interpolation="nearest", origin="lower", extent=extent
    )
    axes.set_ylabel("Input neuron")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


def stacked_responses(
    axes: Axes, times: Array, responses: Array, order: Array, noun: str | None = None
) -> None:
    """One trace an output, from the top down, all on one scale."""
    # A potential in volts would be flat beside its own distance from zero.
    is_offset = responses.min() > np.ptp(responses) or -responses.max() > np.ptp(responses)
    responses = responses - responses.min() if is_offset else responses
    peak = max(float(np.abs(responses).max()), 1e-12)
    for row, output in enumerate(order):
        axes.plot(times, 0.9 * responses[output] / peak - row, "k", lw=0.7)
    every = -(-len(order) // 12)
    axes.set_yticks(-np.arange(len(order))[::every], [str(output) for output in order[::every]])
    axes.set(ylabel=f"{noun or 'Output neuron'}\n(trace height: {peak:.2g})", xlabel="Time (s)")


def response_image(axes: Axes, times: Array, responses: Array, order: Array, name: str) -> None:
    """A row for each neuron, from the top down."""
    extent = (times[0], times[-1], len(order) - 0.5, -0.5)
    image = axes.imshow(responses[order], "Greys", aspect="auto", extent=extent)
    axes.set(ylabel="Neurons", xlabel="Time (s)")
    axes.figure.colorbar(image, cax=axes.inset_axes((1.01, 0, 0.015, 1)), label=name)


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


def reservoir_curves(axes: Axes, run: Run) -> None:
    times = run.trials[0].arrays["curve_times"]
    for index, (name, label) in enumerate(
        [("target_curve", "with the chunks"), ("agreement_curve", "between modules")]
    ):
        if name in run.trials[0].arrays:
            rows = np.array([trial.arrays[name] for trial in run.trials])
            mean_and_sd(axes, times, rows, colour(2 + index), f"{label} (n = {len(rows)})")
    axes.set(xlabel="Training time (s)", ylabel="Correlation of read-outs", xlim=(0, None))
    axes.legend(loc="best")


def inhibition_matrix(axes: Axes, inhibition: Array, order: Array) -> None:
    top = float(inhibition.max()) or 1.0
    image = axes.imshow(inhibition[np.ix_(order, order)], cmap="cividis", vmin=0, vmax=top)
    every = -(-len(order) // 12)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(np.arange(len(order))[::every], [str(output) for output in order[::every]])
    axes.set(xlabel="From output", ylabel="To output")
    axes.figure.colorbar(image, ax=axes, label="Inhibitory weight G", ticks=MaxNLocator(4))


def normalised(responses: Array) -> Array:
    """Each output between its own least and greatest value."""
    span = np.ptp(responses, axis=1, keepdims=True)
    return (responses - responses.min(axis=1, keepdims=True)) / np.where(span > 0, span, 1)


def selective_responses(axes: Axes, run: Run, trial: Trial, seconds: float = 2) -> None:
    """For each chunk, the output that follows it best, in that chunk's colour."""
    responses, labels = trial.arrays["responses"], trial.arrays["labels"]
    names = trial.arrays["chunk_names"]
    best = chunk_correlations(responses, labels, len(names)).argmax(axis=0)
    times = np.arange(len(labels))[: round(seconds / run.value("dt"))] * run.value("dt")
    chunk_traces(axes, times, responses[best], labels, names)


def chunk_traces(axes: Axes, times: Array, traces: Array, labels: Array, names: Array) -> None:
    for chunk, trace in enumerate(normalised(traces)):
        axes.plot(times, 0.9 * trace[: len(times)] - chunk, color=colour(chunk), lw=1.1)
    shade_chunks(axes, times, labels[: len(times)])
    axes.set_yticks(0.45 - np.arange(len(names)), list(map(literal, names)))
    axes.set(xlabel="Time (s)", ylabel="Best output for each\nchunk, normalised")


def score_curve(
    axes: Axes, values: Sequence[Any], runs: Sequence[Run], score: str, shade: str, label: str
) -> None:
    """A score's mean and SD against a parameter, beside its control before training."""
    counts = sorted({len(run.trials) for run in runs})
    size = f"n = {counts[0]}" if len(counts) == 1 else f"n = {counts[0]} to {counts[-1]}"
    shown = [literal(value) if isinstance(value, str) else value for value in values]
    points = [(value, run) for value, run in zip(shown, runs, strict=True) if run.trials]
    if not isinstance(values[0], str):
        points.sort(key=lambda point: point[0])
        if min(values) > 0 and max(values) >= 30 * min(values):
            axes.set_xscale("log")
    looks: dict[str, dict[str, Any]] = {
        score: {"color": shade, "label": f"{literal(label)} ({size})", "marker": "o"},
        f"{score}_before": {"color": CONTROL, "label": "before training", "ls": "--"},
    }
    for name, look in looks.items():
        if look["label"] in axes.get_legend_handles_labels()[1]:
            look["label"] = None
        if points and name in points[0][1].trials[0].scores:
            samples = [run.scores(name) for _, run in points]
            errors = [sample.std(ddof=1) if len(sample) > 1 else 0 for sample in samples]
            means = [sample.mean() for sample in samples]
            axes.errorbar([value for value, _ in points], means, errors, ms=4, capsize=2, **look)


def trial_points(axes: Axes, groups: Mapping[str, Array], controls: Collection[str] = ()) -> None:
    """Every trial as a dot, with the mean and SD of each group."""
    for place, (name, values) in enumerate(groups.items()):
        offsets = np.linspace(-0.2, 0.2, len(values))
        shade = CONTROL if name in controls else colour(2)
        axes.plot(
            place + offsets,
            values,
            "o",
            color=shade,
            ms=rcParams["font.size"] / 2.6,
            alpha=0.6,
            mew=0,
        )
        deviation = values.std(ddof=1) if len(values) > 1 else 0
        axes.errorbar(place, values.mean(), deviation, color="k", marker="_", ms=14, capsize=3)
    axes.set_xticks(range(len(groups)), [f"{name}\nn = {len(v)}" for name, v in groups.items()])
    axes.set_xlim(-0.6, len(groups) - 0.4)


def trained_beside_untrained(axes: Axes, run: Run, score: str, label: str = "") -> None:
    groups = {"before": run.scores(f"{score}_before"), "trained": run.scores(score)}
    trial_points(axes, groups, controls=["before"])
    axes.set_ylabel(literal(label or score_words(score)))


def community_graph(axes: Axes) -> None:
    protocol, place = GraphWalk(), {}
    for index, nodes in enumerate(protocol.communities.split()):
        outward = np.exp(2j * np.pi * (index / 3 + 0.25))
        for rank, node in enumerate(nodes):
            place[node] = at = outward * (1.9 + np.exp(2j * np.pi * (rank - 2) / 5))
            axes.plot(
                at.real, at.imag, "o", color=colour(index), ms=1.6 * rcParams["font.size"], zorder=3
            )
            axes.text(at.real, at.imag, node, ha="center", va="center", color="w", zorder=4)
    for node, others in protocol.neighbours().items():
        for other in others:
            edge = np.array([place[node], place[other]])
            axes.plot(edge.real, edge.imag, "k", lw=0.6)
    axes.margins(0.08)
    axes.set_aspect("equal")
    axes.set_axis_off()
