"""Panels and measures that the reservoir's figures share."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from selfteach.analysis.chunks import chunk_correlations
from selfteach.analysis.reservoirs import chunk_averages, encoded_chunk
from selfteach.figures import panels
from selfteach.figures.panels import Array
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.scorers.reservoirs import RATE_STRIDE, STAGES

SCORE = "target_correlation"
SINGLE = {"precision": "single"}
# For the sweeps: the thesis trains "several hundreds of seconds", and its curves are flat by 150.
SWEPT = {**SINGLE, "duration": "300s"}
BEFORE, AFTER = 0.15, 0.15  # seconds around a chunk, in averages


def best_readouts(trial: Trial) -> Array:
    """For each chunk, the read-out of the first module that follows it best."""
    first, chunks = np.split(trial.arrays["responses"], 2)[0], len(trial.arrays["chunk_names"])
    return chunk_correlations(first, trial.arrays["labels"], chunks).argmax(axis=0)


def averages(run: Run, trial: Trial, name: str = "responses") -> tuple[Array, Array]:
    """Seconds from a chunk's onset, and chunks × signals × those of an array's mean."""
    signals, stride = trial.arrays[name], RATE_STRIDE if name.startswith("rates") else 1
    labels, step = trial.arrays["labels"][stride - 1 :: stride], stride * run.value("dt")
    before, steps = round(BEFORE / step), round((BEFORE + chunk_length(run) + AFTER) / step)
    chunks = len(trial.arrays["chunk_names"])
    return (np.arange(steps) - before) * step, chunk_averages(
        signals, labels, chunks, before, steps
    )


def chunk_length(run: Run) -> float:
    return len(run.value("chunks").split()[0]) * run.value("letter_length")


def encoding(run: Run, trial: Trial, name: str = "rates") -> Array:
    """The chunk that each neuron of both modules encodes, for over 100 ms, or −1."""
    times, rates = averages(run, trial, name)
    return encoded_chunk(rates, int(np.sum(times < 0)), round(0.1 / (times[1] - times[0])))


def profile(axes: Axes, run: Run, shade: str, label: str, name: str = "responses") -> None:
    """Mean and SD over trials of the best read-out's average response to the first chunk."""
    rows = [averages(run, t, name)[1][0, best_readouts(t)[0]] for t in run.trials]
    times = averages(run, run.trials[0])[0]
    panels.mean_and_sd(axes, 1e3 * times, np.array(rows), shade, f"{label} (n = {len(rows)})")
    if not axes.patches:
        axes.axvspan(0, 1e3 * chunk_length(run), color="0.92", lw=0, zorder=0)
    axes.set(xlabel="Time from the chunk's onset (ms)", ylabel="Mean read-out")
    axes.legend(loc="upper left")


def readouts(axes: Axes, run: Run, title: str, score: str = SCORE, seconds: float = 3) -> None:
    trial = run.typical(score)
    panels.selective_responses(axes, run, trial, seconds)
    axes.set(title=f"{title} (the median trial, seed {trial.seed})", ylabel="Best read-out")


def stages(rows: Sequence[Axes], run: Run, trial: Trial, name: str) -> None:
    """Each read-out, thick, and its partner, thin, at three times of training."""
    signals, labels = trial.arrays[f"stage_{name}"], trial.arrays["stage_labels"][:, 0]
    shades = {readout: chunk for chunk, readout in enumerate(best_readouts(trial))}
    spare = iter(range(len(trial.arrays["chunk_names"]), 100))
    shades = {k: shades[k] if k in shades else next(spare) for k in range(run.value("K"))}
    for index, (axes, stage) in enumerate(zip(rows, STAGES, strict=True)):
        times = trial.arrays["stage_times"][index] + np.arange(labels.shape[1]) * run.value("dt")
        for readout, pair in enumerate(zip(*np.split(signals[index], 2), strict=True)):
            axes.plot(times, pair[0], color=colour(shades[readout]), lw=1.3)
            axes.plot(
                times, pair[1], color="k" if len(shades) == 1 else colour(shades[readout]), lw=0.5
            )
        panels.shade_chunks(axes, times, labels[index])
        axes.set_ylabel("Read-outs" if name == "responses" else "Teaching signals")
        axes.set_title(f"Training: {stage}", loc="right")
        axes.set_xlabel("Training time (s)")


def curves(axes: Axes, runs: Mapping[str, Run]) -> None:
    for index, (label, run) in enumerate(runs.items()):
        rows = np.array([trial.arrays["target_curve"] for trial in run.trials])
        times = run.trials[0].arrays["curve_times"]
        panels.mean_and_sd(axes, times, rows, colour(index), f"{label} (n = {len(rows)})")
    axes.set(xlabel="Training time (s)", ylabel=SCORE, xlim=(0, None))
    axes.legend(loc="lower right")
