"""Repetition Fig. 5: Experiment 1, on the number of mixtures, and its all-combinations form."""

from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, repetition_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_claims import OTHER_ITEMS, at_chance, reaches
from selfteach.figures.repetition_panels import need, pooled
from selfteach.figures.style import colour

SIZE = (12, 4.5)
MIXTURES, MASKERS = (1, 2, 3, 4, 6, 8, 10), (2, 3, 4)


def experiment_1(paper: bool) -> dict[object, Need]:
    return {mixtures: need(paper, mixtures=mixtures) for mixtures in MIXTURES}


def needs(paper: bool) -> dict[object, Need]:
    return experiment_1(paper) | {
        ("all", n): need(paper, mixtures=n, pairing="all") for n in MASKERS
    }


def draw(figure: Figure, runs: Runs) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    for index, (score, label) in enumerate([("auc", "unbinned"), ("auc_binned", "binned")]):
        panels.score_curve(left, MIXTURES, [runs[n] for n in MIXTURES], score, colour(index), label)
    left.plot(1, 0.5, "k*", ms=9, zorder=5, label="listeners, by the paper's text")
    repetition_panels.auc_axes(left, "A, B  Experiment 1", "Mixtures")
    panels.score_curve(right, MASKERS, [runs[n] for n in MASKERS], "auc", colour(0), "target")
    every_pair = [runs["all", n] for n in MASKERS]
    panels.score_curve(right, MASKERS, every_pair, "auc", colour(2), "all pairs")
    repetition_panels.auc_axes(right, "C  All combinations, unbinned", "Maskers")
    right.set_xticks(MASKERS)


def claims(runs: Runs) -> list[Claim]:
    some, many = [runs[n] for n in (3, 4, 6)], pooled([runs[8], runs[10]])
    usual, every_pair = (
        pooled([runs[n] for n in MASKERS]),
        pooled([runs["all", n] for n in MASKERS]),
    )
    return [
        at_chance("A single mixture teaches neither of its sounds", "chance; 10 trials", runs[1]),
        reaches("Two mixtures suffice", "over 0.9", [runs[2]], 0.9, OTHER_ITEMS),
        reaches("Accuracy stays high for three to six", "over 0.8", some, 0.8),
        Claim(
            "It drops beyond six",
            "significantly",
            ours=f"`auc` with 8 and 10 {spread(many)}",
            control=f"with 3 to 6 {spread(pooled(some))}",
            checks={"below the control": exceeds(pooled(some), many)},
        ),
        Claim(
            "Mixing all pairs changes little",
            "no drastic change",
            ours=f"`auc` with 2 to 4 maskers {spread(every_pair)}",
            control=f"pairs with the target alone {spread(usual)}",
            checks={"means within 0.1": abs(every_pair.mean() - usual.mean()) < 0.1},
        ),
    ]
