"""Repetition Fig. S2: Experiment 1, read out from the target and its incorrect probe alone."""

from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, repetition_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.published import Need, Runs
from selfteach.figures.published.repetition_5 import MIXTURES, experiment_1
from selfteach.figures.repetition_panels import pooled
from selfteach.figures.style import colour

SIZE = (8, 5)
SCORES = {"auc": "all probes", "auc_target": "target alone"}


def needs(paper: bool) -> dict[object, Need]:
    return experiment_1(paper)


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplots()
    for index, (score, label) in enumerate(SCORES.items()):
        panels.score_curve(axes, MIXTURES, [runs[n] for n in MIXTURES], score, colour(index), label)
    repetition_panels.auc_axes(axes, "Unbinned", "Mixtures")


def claims(runs: Runs) -> list[Claim]:
    few, many = (pooled([runs[n] for n in ns], "auc_target") for ns in ((2, 3, 4), (8, 10)))
    untrained = pooled([runs[n] for n in (2, 3, 4)], "auc_target_before")
    return [
        Claim(
            "The target alone is recognised from two mixtures up, and as well with many",
            "above chance, with no significant fall",
            ours=f"`auc_target` with 2 to 4 {spread(few)}; with 8 and 10 {spread(many)}",
            control=f"untrained {spread(untrained)}",
            checks={"above untrained": exceeds(few, untrained), "no fall": not exceeds(few, many)},
        )
    ]
