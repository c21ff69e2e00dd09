"""`summary.png`: a run at a glance. The traces are its median trial's, never the best one's.

What is drawn follows from the arrays that the run holds, whichever protocol or command made it.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from brian_models.engine.equation_text import identifiers, parse
from selfteach.figures import panels
from selfteach.figures.pattern_panels import draw_chunks, draw_patterns
from selfteach.figures.repetition_summary import draw_repetition
from selfteach.figures.separation_panels import draw_separated, draw_separation
from selfteach.figures.style import COLOURS, colour, literal, new_figure
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.stimuli.phases import RASTER_STEPS

MOST_TRACES = 40  # more neurons are drawn as an image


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
        figure.suptitle(literal(_title(run, _shown(run))))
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
        _Layout({"input_spikes", "labels"}, _draw_input, width=10, rows=lambda _: 2),
        _Layout(set(), _draw_score_and_weights, width=8, rows=lambda _: 1),
    ]
    return next(layout for layout in layouts if layout.needs <= held)


def _draw_score_and_weights(figure: Figure, run: Run) -> None:
    score, weights = figure.subplots(1, 2)
    _first_score(score, run)
    _weights(weights, run, _shown(run).arrays)


def _draw_input(figure: Figure, run: Run) -> None:
    """Of a model in which no variable is the scored one."""
    arrays = _shown(run).arrays
    axes = figure.subplot_mosaic("aa;cd")
    times = np.arange(min(len(arrays["labels"]), RASTER_STEPS)) * run.value("dt")
    _input(axes["a"], times, arrays, run)
    _shade([axes["a"]], times, arrays)
    _first_score(axes["c"], run)
    _weights(axes["d"], run, arrays)


def _first_score(axes: Axes, run: Run) -> None:
    score = next(iter(run.score_names()), None)
    if score is None:
        axes.set_axis_off()
    elif f"{score}_before" in _shown(run).scores:
        panels.trained_beside_untrained(axes, run, score)
    else:
        panels.trial_points(axes, {"trained": run.scores(score)}, controls=[])
        axes.set_ylabel(literal(score))


def _shown(run: Run) -> Trial:
    return (
        run.typical(next(iter(run.score_names()), None)) if run.trials[0].scores else run.trials[0]
    )


def _draw_unscored(run: Run, path: Path) -> None:
    trial = run.trials[0]
    with new_figure(6, 4, path) as figure:
        figure.suptitle(f"{run.protocol}, seed {trial.seed}: trained, but scoring failed")
        _weights(figure.subplots(), run, trial.arrays)


def _scored(run: Run) -> str:
    """The variable that gave the responses, or "" if it is the usual one of a built-in model."""
    name = str(run.parameters.get("scored", {}).get("value", "")).strip()
    is_built_in = "N_out" in run.parameters or "N_G" in run.parameters
    usual = ("outputs", "outputs.z" if "N_G" in run.parameters else "outputs.f")
    if not run.parameters.get("scored", {}).get("meaning", "").startswith("the group.variable"):
        return ""  # an older text or experiment may have a `scored` of its own
    return "" if name == "none" or (is_built_in and name in usual) else name


def _incoming(run: Run, arrays: Mapping[str, np.ndarray]) -> list[str]:
    """The weights of each set of synapses, or just of those onto the scored group."""
    group = _scored(run).partition(".")[0]
    if "weights" in arrays and group in ("", "outputs"):
        return ["weights"]
    sections = parse(run.equations, "the run's equations").sections
    targets = {s.group: s.arguments["target"] for s in sections if s.kind == "Synapses"}
    lines = [(section, line.code) for section in sections for line in section.lines]
    acting = [(s.group, code) for s, code in lines if s.kind == "on_pre" or "summed" in code]
    read = {f"{own}.{name}" for own, code in acting for name in identifiers(code) - {"i", "j"}}
    found: dict[str, str] = {}
    for name in arrays:
        if (synapses := name.partition(".")[0]) in targets and name in read:
            found.setdefault(synapses, name)
    own = [name for synapses, name in found.items() if targets[synapses] == group]
    return (own or ["weights"] * ("weights" in arrays) or list(found.values()))[:4]


def _weights(axes: Axes, run: Run, arrays: Mapping[str, np.ndarray]) -> None:
    if not (names := _incoming(run, arrays)):
        axes.set_axis_off()
        return
    for index, name in enumerate(names):
        kind: Literal["step", "bar"] = "step" if len(names) > 1 else "bar"
        axes.hist(arrays[name].ravel(), 40, color=colour(2 + index), histtype=kind, label=name)
    axes.set(title="Weights after training", xlabel="Weight", ylabel="Synapses")
    axes.locator_params(axis="x", nbins=5)
    if names != ["weights"]:
        axes.legend(loc="best")
    if len(names) > 1:
        axes.set_yscale("log")


def _shade(over: Sequence[Axes], times: np.ndarray, arrays: Mapping[str, np.ndarray]) -> None:
    if arrays["labels"].max() < len(COLOURS):
        for axes in over:
            panels.shade_chunks(axes, times, arrays["labels"][: len(times)])
        if "chunk_names" in arrays:
            panels.chunk_legend(over[0], arrays["chunk_names"].tolist())


def _draw_responses(figure: Figure, run: Run) -> None:
    arrays, scored = dict(_shown(run).arrays), _scored(run)
    steps = min(len(arrays["labels"]), RASTER_STEPS)
    times = np.arange(steps) * run.value("dt")
    responses, order = arrays["responses"][:, :steps], panels.output_order(arrays)
    axes = figure.subplot_mosaic("aa;bb;cd", height_ratios=(2, 3, 2.2), width_ratios=(3, 2))
    _input(axes["a"], times, arrays, run)
    if len(responses) > MOST_TRACES:
        panels.response_image(axes["b"], times, responses, order, scored or "Response")
    else:
        panels.stacked_responses(axes["b"], times, responses, order, "Neuron" if scored else None)
    keys = [("preferred", "preferred chunk")] * ("chunk_names" in arrays) + [("assembly",) * 2]
    sorting = next((f", sorted by {said}" for name, said in keys if name in arrays), "")
    axes["b"].set_title(f"{scored or 'Responses'} after training{sorting}")
    _shade([axes["a"], axes["b"]], times, arrays)
    # The curves and the inhibition are those of a built-in model's outputs.
    are_outputs = scored.partition(".")[0] in ("", "outputs")
    if are_outputs and "learning_curve" in arrays:
        panels.learning_curve(axes["c"], run)
        axes["c"].set_title("Learning curve")
    elif are_outputs and "agreement_curve" in arrays:
        panels.reservoir_curves(axes["c"], run)
        axes["c"].set_title("Learning curves")
    else:
        _first_score(axes["c"], run)
    if (
        are_outputs
        and len(order) > 1
        and np.shape(arrays.get("inhibition", ())) == (len(order),) * 2
    ):
        panels.inhibition_matrix(axes["d"], arrays["inhibition"], order)
        axes["d"].set_title("Inhibition after training")
    else:
        _weights(axes["d"], run, arrays)


def _input(axes: Axes, times: np.ndarray, arrays: Mapping[str, np.ndarray], run: Run) -> None:
    axes.set_title("Target in the test" if "target" in arrays else "Input in the test")
    axes.set_xlabel("Time (s)")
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
    score = next(name for name in (*run.score_names(), *trial.scores) if name in trial.scores)
    if score == "assemblies" and "recording" in run.data:
        return f"{run.protocol}: {trial.scores[score]:.0f} found in {run.data['recording']}"
    among = f", the median of {len(run.trials)} trials" if len(run.trials) > 1 else ""
    before = trial.scores.get(f"{score}_before")
    control = "" if before is None else f" ({_short(before)} before training)"
    return (
        f"{run.protocol}, seed {trial.seed}{among}: {score} {_short(trial.scores[score])}{control}"
    )


def _short(score: float) -> str:
    return f"{score:.2f}" if 0.01 <= abs(score) < 1e5 else f"{score:.2g}"
