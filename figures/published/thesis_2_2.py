"""Thesis Fig. 2.2: classes of reservoir neurons, on SYNTHETIC field potentials."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.movement import CLASSES
from selfteach.figures.claims import Claim, spread
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs, thesis_2_1
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run

SIZE = (9, 4)


def needs(paper: bool) -> dict[str, Need]:
    return thesis_2_1.needs(paper)


def _shares(run: Run) -> Array:
    """Trials × classes, in percent."""
    classes = np.array([trial.arrays["neuron_class"] for trial in run.trials])
    return 100 * (classes[..., np.newaxis] == np.arange(len(CLASSES))).mean(axis=1)


def draw(figure: Figure, runs: Runs) -> None:
    axes, shares = figure.subplots(), np.array([_shares(run) for run in runs.values()])
    for index, name in enumerate(CLASSES):
        own, places = shares[..., index], np.arange(len(runs)) + 0.16 * (index - 2)
        shade = CONTROL if name == "other" else colour(index)
        axes.bar(places, own.mean(1), 0.16, yerr=own.std(1, ddof=1), color=shade, label=name)
    axes.set_xticks(range(len(runs)), list(runs))
    axes.set(xlabel="Input", ylabel=f"Neurons (%), mean ± SD of {shares.shape[1]} networks")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def claims(runs: Runs) -> list[Claim]:
    shares = _shares(runs[thesis_2_1.ALL])
    alone = np.array([_shares(run)[:, 2].mean() for run in list(runs.values())[1:]])
    return [
        Claim(
            "The reservoir holds all four classes of task-related neuron",
            "in shares like the rat's; the recordings are not public",
            ours="percent on synthetic data: "
            + ", ".join(
                f"{name} {spread(own, 1)}" for name, own in zip(CLASSES, shares.T, strict=True)
            ),
            control=f"with one component, pre-movement {alone.min():.1f} to {alone.max():.1f}",
            checks={"each is over 1%": (shares.mean(axis=0)[:4] > 1).all()},
            remark='The thesis\'s pre-movement neurons start "earlier than 500 ms before" the '
            "onset, which is inside their own baseline. Ours start within those 500 ms.",
            method_only=True,
        )
    ]
