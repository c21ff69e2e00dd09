"""Thesis Fig. 2.1: a reservoir turns components of SYNTHETIC field potentials into a movement."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage

from selfteach.analysis.reservoirs import activation_phase
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.checks import above, at_least, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_runs import SINGLE
from selfteach.figures.samples import Scores
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 11.5)
CAPTION = (
    "All data are synthetic. **B** The lever's movements in the training trials. **C** The four "
    "independent components (IC) of the field potential. **D** The reservoir's neurons, averaged "
    "around the movement's onset and sorted by time, with all components as input or with one. "
    "**E** Three neurons of each of three classes. Below are the output in held-out trials, also "
    "with the input shifted in time, and every network's score. The thesis's panel A is a diagram."
)
DEPARTURES = ("The field potentials and movements are synthetic.",)
ALONE = ("IC1", "IC2", "IC3", "IC4")
ALL, TIME = "all", "Time from the onset (s)"


def needs(paper: bool) -> dict[str, Need]:
    inputs = (ALL, *ALONE)
    return {
        name: Need("force-movement", 3 if paper else 2, {**SINGLE, "only": only}, stated=("only",))
        for only, name in enumerate(inputs)
    }


def _population(axes: Axes, trial: Trial) -> AxesImage:
    rates, times = trial.arrays["average_rates"], trial.arrays["average_times"]
    rows = panels.normalised(rates[np.ptp(rates, axis=1) > 0])
    extent = (times[0], times[-1], len(rows), 0)
    ordered = rows[np.argsort(activation_phase(rows))]
    return axes.imshow(ordered, "cividis", aspect="auto", extent=extent)


def _signals(canvas: SubFigure, run: Run) -> None:
    lever, components = canvas.subplots(1, 2)
    arrays = run.typical().arrays
    times = np.arange(arrays["components"].shape[1]) * run.value("dt") - run.value("lead")
    lever.plot(times, arrays["training_targets"].T, "k", lw=0.5)
    lever.set(xlabel=TIME, ylabel="Position, of its peak")
    offsets = -3 * np.arange(4)
    raw = components.plot(times, arrays["components_unfiltered"].T + offsets, colour(3), lw=0.5)
    smooth = components.plot(times, arrays["components"].T + offsets, colour(2))
    components.set_yticks(offsets, ALONE)
    components.set_xlabel(TIME)
    components.legend(
        [raw[0], smooth[0]], ["raw", "low-passed"], loc="center left", bbox_to_anchor=(1, 0.5)
    )
    panels.letter(lever, "B", "Synthetic lever")
    panels.letter(components, "C", "Components in one trial")


def _held_out(canvas: SubFigure, runs: Runs) -> None:
    traces, points = canvas.subplots(1, 2, width_ratios=(1, 1.4))
    run, arrays = runs[ALL], runs[ALL].typical().arrays
    steps = min(3 * arrays["components"].shape[1], len(arrays["target"]))
    times = np.arange(steps) * run.value("dt")
    traces.plot(times, arrays["responses_shifted"][0, :steps], CONTROL, lw=1, label="shifted")
    traces.plot(times, arrays["responses"][0, :steps], colour(0), label="output")
    traces.plot(times, arrays["target"][:steps], "k--", lw=1, label="lever")
    traces.set(title="Held-out trials", xlabel="Time (s)", ylabel="Position", ylim=(-0.3, 1.6))
    traces.legend(ncols=3, loc="upper left", columnspacing=0.8, handlelength=1.2)
    controls = {name: run.scores(f"correlation_{name}") for name in ("shifted", "linear")}
    groups = controls | {name: own.scores("correlation") for name, own in runs.items()}
    panels.trial_points(points, groups, controls)
    points.set_ylabel("Correlation with\nthe movement")


def draw(figure: Figure, runs: Runs) -> None:
    signals, populations, examples, tests = reservoir_panels.bands(figure, 1, 1, 1, 1)
    _signals(signals, runs[ALL])
    row = populations.subplots(1, len(runs))
    for axes, (name, run) in zip(row, runs.items(), strict=True):
        image = _population(axes, run.typical())
        axes.set(title=name, xlabel="Time (s)", yticks=[])
    row[0].set_ylabel("Active neurons")
    populations.colorbar(image, ax=row, label="Rate, normalised", pad=0.02)
    panels.letter(row[0], "D", "All inputs")
    arrays, row = runs[ALL].typical().arrays, examples.subplots(1, 3)
    for index, axes in enumerate(row):
        members = panels.normalised(arrays["average_rates"][arrays["neuron_class"] == index][:3])
        axes.plot(arrays["average_times"], members.T, color=colour(index))
        axes.set(title=arrays["class_names"][index].capitalize(), xlabel=TIME)
        axes.set_ylabel("Rate, normalised")
    panels.letter(row[0], "E", row[0].get_title("left"))
    _held_out(tests, runs)


def claims(scores: Scores) -> list[Claim]:
    own, shifted, linear = (scores[ALL][f"correlation{c}"] for c in ("", "_shifted", "_linear"))
    alone = "; ".join(f"{name} alone {spread(scores[name]['correlation'])}" for name in ALONE)
    return [
        judged(
            "Four independent components of the motor cortex's field potential are enough for a "
            "reservoir to learn the arm's movement",
            place="Fig. 2.1, and section 2.2.1",
            published="on rat recordings, which are not public",
            ours=f"on synthetic data, the held-out correlation is {spread(own)}; {alone}",
            control=f"with the input shifted in time {spread(shifted)}; by linear regression "
            f"{spread(linear)}",
            checks=[at_least("the movement is followed", own, 0.8)],
            controls=[above("better than with shifted input", own, shifted, margin=0.1)],
            method_only=True,
        )
    ]
