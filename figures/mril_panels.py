"""Panels of the MRIL paper's chunking figures."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from selfteach.analysis.matching import match_outputs
from selfteach.figures import panels
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run, Trial

MATCHED_WORDS = "Correlation for the\nworst-learnt chunk"


def pattern_key(figure: Figure, names: Sequence[str]) -> None:
    patches = [Patch(color=colour(index), alpha=0.4, lw=0) for index in range(len(names))]
    figure.legend(patches, list(names), ncols=len(names), loc="outside lower center")


def input_raster(axes: Axes, run: Run, trial: Trial, inputs: int, seconds: float) -> None:
    """The first `inputs` of them, with the chunks shaded."""
    spikes, labels = trial.arrays["input_spikes"], trial.arrays["labels"]
    times = np.arange(min(round(seconds / run.value("dt")), len(labels))) * run.value("dt")
    panels.raster(axes, times, spikes[spikes[:, 1] < inputs], inputs)
    panels.shade_chunks(axes, times, labels[: len(times)])
    axes.set_xlabel("Time (s)")


def window_with_all(labels: np.ndarray, steps: int) -> slice:
    """The first stretch that shows every chunk, or else the very first."""
    for start in range(0, len(labels) - steps + 1, max(steps // 2, 1)):
        if len(np.unique(labels[start : start + steps])) == len(np.unique(labels)):
            return slice(start, start + steps)
    return slice(0, steps)


def matched_responses(axes: Axes, run: Run, trial: Trial, seconds: float = 2) -> None:
    """The output that is matched to each chunk, in that chunk's colour."""
    responses, labels = trial.arrays["responses"], trial.arrays["labels"]
    names = trial.arrays["chunk_names"]
    shown = window_with_all(labels, round(seconds / run.value("dt")))
    outputs = match_outputs(responses, labels, len(names)).output
    times = np.arange(len(labels))[shown] * run.value("dt")
    panels.chunk_traces(axes, times, responses[outputs][:, shown], labels[shown], names)
    axes.set_ylabel("Rate, normalised")


def every_response(axes: Axes, run: Run, trial: Trial, seconds: float = 2) -> None:
    """On one scale, so that a weak response looks weak."""
    responses, labels = trial.arrays["responses"], trial.arrays["labels"]
    shown = window_with_all(labels, round(seconds / run.value("dt")))
    times = np.arange(len(labels))[shown] * run.value("dt")
    order = panels.output_order(trial.arrays)
    for row, output in enumerate(order):
        axes.plot(times, 0.95 * responses[output, shown] - row, "k", lw=0.8)
    panels.shade_chunks(axes, times, labels[shown])
    axes.set_yticks([0.4, 1.4 - len(order)], ["1", str(len(order))])
    axes.set(xlabel="Time (s)", ylabel="Output, sorted", ylim=(0.8 - len(order), 1))


def sorted_inhibition(axes: Axes, run: Run, trial: Trial) -> None:
    order = panels.output_order(trial.arrays)
    weights = trial.arrays["inhibition"][np.ix_(order, order)] / run.value("G_max")
    image = axes.imshow(weights, cmap="cividis", vmin=0, vmax=1)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks([0, len(order) - 1], ["1", str(len(order))])
    axes.set(xlabel="From output", ylabel="To output")
    bar = axes.inset_axes((1.05, 0, 0.06, 1))
    axes.figure.colorbar(image, cax=bar, label="Weight / its limit", ticks=[0, 1])


def stdp_window(axes: Axes, run: Run) -> None:
    """The change of an inhibitory weight that one pair of spikes makes."""
    lag = np.linspace(-0.15, 0.15, 301)
    gain, loss = (
        run.value(f"C_{end}") * np.exp(-np.abs(lag) / run.value(f"tau_{end}")) for end in "pd"
    )
    sign = -1 if run.value("istdp") == "hebbian" else 1
    axes.axhline(0, color="k", lw=0.5)
    axes.plot(1e3 * lag, 100 * sign * (gain - loss), color=colour(2))
    axes.set(xlabel="Time between spikes (ms)", ylabel="Weight change\n(% of its limit)")


def every_trial(
    axes: Axes, groups: Mapping[str, np.ndarray], words: str, controls: Collection[str] = ()
) -> None:
    panels.trial_points(axes, groups, controls)
    axes.set(ylabel=words, ylim=(min(axes.get_ylim()[0], 0), 1.03))


def before_and_after(axes: Axes, run: Run, words: str = MATCHED_WORDS) -> None:
    groups = {"before": run.scores("worst_matched_before"), "trained": run.scores("worst_matched")}
    every_trial(axes, groups, words, controls=["before"])
    axes.set_title("All trials")
