"""Thesis Fig. 2.1: a reservoir turns components of SYNTHETIC field potentials into a movement."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.analysis.reservoirs import activation_phase
from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_panels import SINGLE
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Trial

SIZE = (14, 10)
ALL, TIME = "all", "Time from the onset (s)"


def needs(paper: bool) -> dict[str, Need]:
    inputs = {ALL: 0} | {f"IC{number}": number for number in range(1, 5)}
    return {
        name: Need("force-movement", 5 if paper else 2, {**SINGLE, "only": only})
        for name, only in inputs.items()
    }


def _population(axes: Axes, trial: Trial) -> None:
    rates, times = trial.arrays["average_rates"], trial.arrays["average_times"]
    rows = panels.normalised(rates[np.ptp(rates, axis=1) > 0])
    extent = (times[0], times[-1], len(rows), 0)
    axes.imshow(rows[np.argsort(activation_phase(rows))], "cividis", aspect="auto", extent=extent)
    axes.set(xlabel=TIME, ylabel="Active neuron")


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("BCCTT;12345;hmpSS")
    run, trial = runs[ALL], runs[ALL].typical()
    arrays, dt = trial.arrays, run.value("dt")
    times = np.arange(arrays["components"].shape[1]) * dt - run.value("lead")
    axes["B"].plot(times, arrays["training_targets"].T, "k", lw=0.5)
    axes["B"].set_title(f"B  Synthetic lever, {len(arrays['training_targets'])} trials")
    axes["B"].set(xlabel=TIME, ylabel="Position, of its peak")
    offsets = -3 * np.arange(4)
    axes["C"].plot(times, arrays["components_unfiltered"].T + offsets, color=colour(3), lw=0.5)
    axes["C"].plot(times, arrays["components"].T + offsets, color=colour(2))
    axes["C"].set_yticks(offsets, list(runs)[1:])
    axes["C"].set(title="C  Components in one trial, and low-passed (blue)", xlabel=TIME)
    held_out = np.arange(len(arrays["target"]))[: 4 * len(times)] * dt
    for name, label, shade in [
        ("responses_shifted", "shifted input", CONTROL),
        ("responses", "output", colour(0)),
    ]:
        axes["T"].plot(held_out, arrays[name][0, : len(held_out)], color=shade, lw=1, label=label)
    axes["T"].plot(held_out, arrays["target"][: len(held_out)], "k--", lw=1, label="target")
    axes["T"].set(
        title="The first held-out trials", xlabel="Time (s)", ylabel="Position", ylim=(-0.3, 1.4)
    )
    axes["T"].legend(ncols=3, loc="upper left")
    for panel, name in zip("12345", runs, strict=True):
        _population(axes[panel], runs[name].typical())
        axes[panel].set_title(f"D  Input: {name}")
    axes["1"].set_ylabel("Active neuron; brighter is nearer its peak")
    for index, panel in enumerate("hmp"):
        members = arrays["average_rates"][arrays["neuron_class"] == index]
        axes[panel].plot(
            arrays["average_times"], panels.normalised(members[:3]).T, color=colour(index)
        )
        axes[panel].set(
            title=f"E  {arrays['class_names'][index]}", xlabel=TIME, ylabel="Normalised rate"
        )
    groups = {f"all,\n{c}": run.scores(f"correlation_{c}") for c in ("shifted", "linear")}
    panels.trial_points(
        axes["S"], groups | {n: r.scores("correlation") for n, r in runs.items()}, groups
    )
    axes["S"].set(title="Held-out trials", ylabel="Correlation with the movement")


def claims(runs: Runs) -> list[Claim]:
    own, shifted, linear = (
        runs[ALL].scores(f"correlation{c}") for c in ("", "_shifted", "_linear")
    )
    alone = "; ".join(f"{n} {spread(r.scores('correlation'))}" for n, r in runs.items() if n != ALL)
    return [
        Claim(
            "The components suffice to learn the movement",
            "on rat recordings, which are not public",
            ours=f"held-out `correlation` on synthetic data {spread(own)}; {alone}",
            control=f"shifted input {spread(shifted)}; linear regression {linear.mean():.2f}",
            checks={"mean ≥ 0.8": own.mean() >= 0.8, "above shifted": exceeds(own, shifted)},
            method_only=True,
        )
    ]
