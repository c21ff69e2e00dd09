"""`summary.png`: a run at a glance. The traces are its median trial's, never the best one's.

What is drawn follows from the arrays that the run holds, whichever protocol or command made it.
"""

import dataclasses
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.figures import panels
from selfteach.figures.pattern_panels import draw_chunks, draw_patterns
from selfteach.figures.repetition_panels import draw_repetition
from selfteach.figures.separation_panels import draw_separated, draw_separation
from selfteach.figures.style import COLOURS, colour, new_figure
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.stimuli.phases import RASTER_STEPS


class _Layout(NamedTuple):
    needs: set[str]  # the arrays by which a run is known to suit it
    draw: Callable[[Figure, Run], None]
    width: float = 12
    rows: Callable[[Run], int] = lambda _: 3


def draw_summary(run: Run, path: Path) -> None:
    if not (scored := tuple(trial for trial in run.trials if not trial.scoring_error)):
        _draw_unscored(run, path)
        return
    run = dataclasses.replace(run, trials=scored)
    layout = _layout_for(set(_shown(run).arrays))
    with new_figure(layout.width, 8.5 * layout.rows(run) / 3, path) as figure:
        figure.suptitle(_title(run, _shown(run)))
        layout.draw(figure, run)


def _layout_for(held: set[str]) -> _Layout:
    """The first that the arrays allow. The last suits any run."""
    layouts = [
        _Layout({"candidates", "members", "events"}, draw_patterns),
        _Layout({"chunks", "lexicon"}, draw_chunks),
        _Layout({"probes", "points", "cluster_means"}, draw_repetition),
        _Layout({"unmixing", "mixing", "sources"}, draw_separation),
        _Layout({"unmixing", "mixtures"}, draw_separated, rows=lambda run: run.value("N_out") + 1),
        _Layout({"responses", "labels"}, _draw_responses, width=10),
        _Layout(set(), _draw_score_and_weights, width=8, rows=lambda _: 1),
    ]
    return next(layout for layout in layouts if layout.needs <= held)


def _draw_score_and_weights(figure: Figure, run: Run) -> None:
    score, weights = figure.subplots(1, 2)
    _first_score(score, run)
    _weights(weights, _shown(run).arrays)


def _first_score(axes: Axes, run: Run) -> None:
    score = next(iter(run.score_names()), None)
    if score is None:
        axes.set_axis_off()
    elif f"{score}_before" in _shown(run).scores:
        panels.trained_beside_untrained(axes, run, score)
    else:
        panels.trial_points(axes, {"trained": run.scores(score)}, controls=[])
        axes.set_ylabel(score)


def _shown(run: Run) -> Trial:
    return run.typical() if run.trials[0].scores else run.trials[0]


def _draw_unscored(run: Run, path: Path) -> None:
    trial = run.trials[0]
    with new_figure(6, 4, path) as figure:
        figure.suptitle(f"{run.protocol}, seed {trial.seed}: trained, but scoring failed")
        _weights(figure.subplots(), trial.arrays)


def _weights(axes: Axes, arrays: Mapping[str, np.ndarray]) -> None:
    if "weights" not in arrays:
        axes.set_axis_off()
        return
    axes.hist(arrays["weights"].ravel(), 40, color=colour(2))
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
        _first_score(axes["c"], run)
    if len(arrays.get("inhibition", ())) > 1:
        panels.inhibition_matrix(axes["d"], arrays["inhibition"], order)
        axes["d"].set_title("Inhibition after training")
    else:
        _weights(axes["d"], arrays)


def _input(axes: Axes, times: np.ndarray, arrays: dict[str, np.ndarray], run: Run) -> None:
    axes.set_title("Target in the test" if "target" in arrays else "Input in the test")
    if "target" in arrays:
        axes.plot(times, arrays["target"][: len(times)], "k", lw=0.7)
        axes.set_ylabel("Target")
    elif "input_levels" in arrays:
        panels.input_levels(axes, times, arrays["input_levels"])
    elif "input_spikes" in arrays:
        panels.raster(axes, times, arrays["input_spikes"], run.value("N_in"))


def _title(run: Run, trial: Trial) -> str:
    if not trial.scores:
        return f"{run.protocol}, seed {trial.seed}: no chunks to score"
    score = run.score_names()[0]
    if score == "assemblies" and "recording" in run.data:
        return f"{run.protocol}: {trial.scores[score]:.0f} found in {run.data['recording']}"
    among = f", the median of {len(run.trials)} trials" if len(run.trials) > 1 else ""
    before = trial.scores.get(f"{score}_before")
    control = "" if before is None else f" ({before:.2f} before training)"
    return f"{run.protocol}, seed {trial.seed}{among}: {score} {trial.scores[score]:.2f}{control}"
