"""Repetition Fig. 6: Experiments 2 and 3, with isolated sounds between the mixtures."""

from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, repetition_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_claims import reaches
from selfteach.figures.repetition_panels import need, pooled
from selfteach.figures.style import colour

SIZE = (12, 4.5)
DELAYS, LISTENERS = (0, 1, 2, 3, 5), {"A": 0.8, "B": 0.5, "C": 0.6}


def needs(paper: bool) -> dict[object, Need]:
    return {
        "A": need(paper, mixtures=3, between=1),
        "B": need(paper, mixtures=1, rounds=3, between=1),
        "C": need(paper, mixtures=1, rounds=3, between=1, isolated="masker"),
        **{delay: need(paper, mixtures=6, between=delay) for delay in DELAYS},
    }


def compare(figure: Figure, runs: Runs, scores: dict[str, str]) -> None:
    left, right = figure.subplots(1, 2)
    for index, (score, label) in enumerate(scores.items()):
        for axes, values in [(left, tuple(LISTENERS)), (right, DELAYS)]:
            series = [runs[value] for value in values]
            panels.score_curve(axes, values, series, score, colour(index), label)
    left.plot(list(LISTENERS), list(LISTENERS.values()), "k*", ms=9, label="listeners, by the text")
    conditions = "A: changing maskers. B: one mixture. C: one mixture, and its masker alone"
    repetition_panels.auc_axes(left, "Experiment 2", conditions)
    repetition_panels.auc_axes(right, "Experiment 3", "Isolated sounds between six mixtures")


def draw(figure: Figure, runs: Runs) -> None:
    compare(figure, runs, {"auc": "unbinned", "auc_binned": "binned"})


def claims(runs: Runs) -> list[Claim]:
    none, one, more = pooled([runs[0]]), pooled([runs[1]]), pooled([runs[d] for d in DELAYS[2:]])
    return [
        reaches(
            "A: changing mixtures are learnt among isolated sounds",
            "about 0.8, like listeners",
            [runs["A"]],
            0.75,
            "The authors' program has no isolated sounds. Ours are as loud as the mixtures.",
        ),
        reaches("B: so is a single mixture", "over 0.9; listeners at chance", [runs["B"]], 0.9),
        reaches(
            "C: and one that alternates with its masker",
            "over 0.9; listeners just over 0.6",
            [runs["C"]],
            0.9,
            "The paper's text does not spell condition C out. This is our reading.",
        ),
        Claim(
            "Isolated sounds between the mixtures lower the accuracy, even a single one",
            "a drastic drop at one",
            ours=f"`auc` with one {spread(one)}; with 2 to 5 {spread(more)}",
            control=f"with none {spread(none)}",
            checks={"one below none": exceeds(none, one), "2 to 5 below none": exceeds(none, more)},
            remark="Two seeds are too few to show it, and ten do. In double precision, `auc` is "
            "0.90 ± 0.08 with none and 0.66 ± 0.10 with one (n = 10, p < 0.0001), and 0.51 ± 0.01 "
            "untrained. With isolated sounds, rounding alone can move a seed's score by 0.07, so "
            "this row differs between processors.",
        ),
    ]
