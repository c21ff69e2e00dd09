"""`summary.png`: a run at a glance. The traces are its median trial's, never the best one's."""

import dataclasses
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.figures import panels
from selfteach.figures.pattern_panels import draw_chunks, draw_patterns
from selfteach.figures.repetition_panels import draw_repetition
from selfteach.figures.separation_panels import draw_separated, draw_separation
from selfteach.figures.style import COLOURS, colour, new_figure
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.families.phases import RASTER_STEPS

_OWN = {
    "apply": draw_patterns,
    "fit": draw_patterns,
    "fit-symbols": draw_chunks,
    "fit-symbols-reservoir": draw_chunks,
    "repetition": draw_repetition,
    "separate": draw_separated,
    "source-separation": draw_separation,
}


def draw_summary(run: Run, path: Path) -> None:
    if not (scored := tuple(trial for trial in run.trials if not trial.scoring_error)):
        _draw_unscored(run, path)
        return
    run = dataclasses.replace(run, trials=scored)
    rows = run.value("N_out") + 1 if run.protocol == "separate" else 3
    with new_figure(12 if run.protocol in _OWN else 10, 8.5 * rows / 3, path) as figure:
        figure.suptitle(_title(run, _shown(run)))
        _OWN.get(run.protocol, _draw_responses)(figure, run)


def _shown(run: Run) -> Trial:
    return run.typical() if run.trials[0].scores else run.trials[0]


def _draw_unscored(run: Run, path: Path) -> None:
    trial = run.trials[0]
    with new_figure(6, 4, path) as figure:
        figure.suptitle(f"{run.protocol}, seed {trial.seed}: trained, but scoring failed")
        _weights(figure.subplots(), trial.arrays["weights"])


def _weights(axes: Axes, weights: np.ndarray) -> None:
    axes.hist(weights.ravel(), 40, color=colour(2))
    axes.set(title="Weights after training", xlabel="Weight", ylabel="Synapses")
    axes.locator_params(axis="x", nbins=5)


def _draw_responses(figure: Figure, run: Run) -> None:
    arrays = dict(_shown(run).arrays)
    steps = min(len(arrays["labels"]), RASTER_STEPS)
    times = np.arange(steps) * run.value("dt")
    labels, order = arrays["labels"][:steps], panels.output_order(arrays)
    axes = figure.subplot_mosaic("aa;bb;cd", height_ratios=(2, 3, 2.2), width_ratios=(3, 2))
    _input(axes["a"], times, arrays, run)
    axes["a"].set_xlabel("Time (s)")
    panels.stacked_responses(axes["b"], times, arrays["responses"][:, :steps], order)
    axes["b"].set_title(
        "Responses after training" + ", sorted by assembly" * ("assembly" in arrays)
    )
    if arrays["labels"].max() < len(COLOURS):
        for name in "ab":
            panels.shade_chunks(axes[name], times, labels)
        if "chunk_names" in arrays:
            panels.chunk_legend(axes["a"], arrays["chunk_names"].tolist())
    if "learning_curve" in arrays:
        panels.learning_curve(axes["c"], run)
        axes["c"].set_title("Learning curve")
    elif "agreement_curve" in arrays:
        panels.reservoir_curves(axes["c"], run)
        axes["c"].set_title("Learning curves")
    else:
        panels.trained_beside_untrained(axes["c"], run, run.score_names()[0])
    if len(arrays.get("inhibition", ())) > 1:
        panels.inhibition_matrix(axes["d"], arrays["inhibition"], order)
        axes["d"].set_title("Inhibition after training")
    else:
        _weights(axes["d"], arrays["weights"])


def _input(axes: Axes, times: np.ndarray, arrays: dict[str, np.ndarray], run: Run) -> None:
    axes.set_title("Target in the test" if "target" in arrays else "Input in the test")
    if "target" in arrays:
        axes.plot(times, arrays["target"][: len(times)], "k", lw=0.7)
        axes.set_ylabel("Target")
    elif "input_levels" in arrays:
        panels.input_levels(axes, times, arrays["input_levels"])
    else:
        panels.raster(axes, times, arrays["input_spikes"], run.value("N_in"))


def _title(run: Run, trial: Trial) -> str:
    if not trial.scores:
        return f"{run.protocol}, seed {trial.seed}: no chunks to score"
    score = run.score_names()[0]
    if score == "assemblies":
        return f"{run.protocol}: {trial.scores[score]:.0f} found in {run.data['recording']}"
    among = f", the median of {len(run.trials)} trials" if len(run.trials) > 1 else ""
    before = trial.scores.get(f"{score}_before")
    control = "" if before is None else f" ({before:.2f} before training)"
    return f"{run.protocol}, seed {trial.seed}{among}: {score} {trial.scores[score]:.2f}{control}"
