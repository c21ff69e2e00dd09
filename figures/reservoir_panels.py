"""Panels that the reservoirs' figures share."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from selfteach.figures import panels
from selfteach.figures.reservoir_claims import WORST, averages, chunk_length, own_readouts
from selfteach.figures.style import colour, literal
from selfteach.io.storage.results import Run, Trial

CORRELATION = "Correlation with\nthe chunk"
MATCHED_WORDS = "Correlation, at\nthe best delay"
WORST_WORDS = "Correlation for the\nworst-learnt chunk"
ONSET = "Time from the onset (ms)"


def bands(figure: Figure, *heights: float) -> list[SubFigure]:
    """One above another, each laid out by itself."""
    return list(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)


def profile(
    axes: Axes, run: Run, shade: str, label: str | None = None, name: str = "responses"
) -> None:
    """Mean and SD over trials of the first chunk's read-out, averaged around that chunk."""
    rows = [averages(run, t, name, 0.25)[1][0, own_readouts(t)[0]] for t in run.trials]
    times = averages(run, run.trials[0], after=0.25)[0]
    panels.mean_and_sd(axes, 1e3 * times, np.array(rows), shade, label)
    if not axes.patches:
        axes.axvspan(0, 1e3 * chunk_length(run), color="0.92", lw=0, zorder=0)
    axes.set(xlabel=ONSET, ylabel="Mean read-out")


def readouts(axes: Axes, run: Run, seconds: float = 3, score: str = WORST) -> None:
    """Each chunk's own read-out, in that chunk's colour, in the median trial."""
    trial = run.typical(score)
    responses, labels = trial.arrays["responses"][own_readouts(trial)], trial.arrays["labels"]
    times = np.arange(len(labels))[: round(seconds / run.value("dt"))] * run.value("dt")
    names = trial.arrays["chunk_names"]
    panels.chunk_traces(axes, times, responses[:, : len(times)], labels, names)
    axes.set_ylabel("Read-out for")


def stage(axes: Axes, run: Run, trial: Trial, name: str, index: int, pair: Sequence[str]) -> None:
    """Each read-out's signal and its partner's, one pair above another, at a stage of training."""
    shown = slice(round(1.5 / run.value("dt")))
    signals = trial.arrays[f"stage_{name}"][index, :, shown]
    labels = trial.arrays["stage_labels"][index, 0, shown]
    times = trial.arrays["stage_times"][index] + np.arange(len(labels)) * run.value("dt")
    modules, order = np.split(signals, 2), own_readouts(trial)
    spacing = 1.1 * max(float(np.ptp(signals)), 1e-9)
    for chunk, readout in enumerate(order):
        first, second = (own[readout] - chunk * spacing for own in modules)
        axes.plot(times, first, color=colour(chunk), lw=2.5, label=None if chunk else pair[0])
        axes.plot(times, second, color="k", lw=0.7, label=None if chunk else pair[1])
    if len(order) > 1:
        names = list(map(literal, trial.arrays["chunk_names"]))
        axes.set_yticks(spacing * (0.3 - np.arange(len(order))), names)
    panels.shade_chunks(axes, times, labels)
    axes.set_xlabel("Training time (s)")


def key_above(axes: Axes) -> None:
    axes.legend(ncols=4, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, borderpad=0)


def curves(axes: Axes, runs: Mapping[str, Run]) -> None:
    for index, (label, run) in enumerate(runs.items()):
        rows = np.array([trial.arrays["target_curve"] for trial in run.trials])
        panels.mean_and_sd(axes, run.trials[0].arrays["curve_times"], rows, colour(index), label)
    axes.set(xlabel="Training time (s)", ylabel=CORRELATION, xlim=(0, None))


def every_trial(axes: Axes, runs: Mapping[str, Run], score: str = WORST) -> None:
    """With the first run's networks before training, as the control."""
    control = {"before\ntraining": next(iter(runs.values())).scores(f"{score}_before")}
    panels.trial_points(axes, control | {n: run.scores(score) for n, run in runs.items()}, control)
    axes.set_ylabel(WORST_WORDS if score == WORST else MATCHED_WORDS)
