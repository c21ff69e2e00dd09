"""Repetition Fig. 6: Experiments 2 and 3, with isolated sounds between the mixtures."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.figures import panels, repetition_panels
from selfteach.figures.checks import below, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_claims import AREA, LEAST, SIMILAR, learnt, unheard_text
from selfteach.figures.repetition_conditions import SPECTROGRAMS, experiment_1, material, need
from selfteach.figures.samples import Scores

SIZE, DATA = (11, 5.8), SPECTROGRAMS
CAPTION = (
    "**A** The area under the ROC curve when sounds that play alone come between the mixtures "
    "(mean and SD; chance is 0.5). In Experiment 2 the mixtures change, or one mixture alternates "
    "with new sounds, or with its own masker. In Experiment 3 there are six mixtures. With five "
    "isolated sounds after each, too few of the authors' sounds are left for the unheard control. "
    "Stars are what the paper's text says of listeners, whom its panel B shows."
)
DEPARTURES = (
    "The authors' program has no isolated sounds. Ours are as loud as the mixtures, and a pass of "
    "Experiment 2 has three mixtures.",
)
CONDITIONS = {"A": "changing\nmixtures", "B": "one\nmixture", "C": "one, and\nits masker"}
DELAYS, LISTENERS = (0, 1, 5), (0.8, 0.5, 0.6)


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    items = material("spectrograms", data)
    return {
        "A": need(paper, items, mixtures=3, between=1),
        "B": need(paper, items, mixtures=1, rounds=3, between=1),
        "C": need(paper, items, mixtures=1, rounds=3, between=1, isolated="masker"),
        0: experiment_1(paper, items, 6),
        1: need(paper, items, mixtures=6, between=1),
        5: need(paper, items, mixtures=6, between=5, control_test="none"),
    }


def experiments(figure: Figure, runs: Runs, score: str) -> tuple[Axes, Axes]:
    left, right = figure.subplots(1, 2)
    names = [f"{name}: {words}" for name, words in CONDITIONS.items()]
    repetition_panels.areas(left, names, [runs[name] for name in CONDITIONS], "Condition", score)
    between = "Isolated sounds after a mixture"
    repetition_panels.areas(right, DELAYS, [runs[delay] for delay in DELAYS], between, score)
    left.set_title("Experiment 2")
    right.set_title("Experiment 3")
    return left, right


def draw(figure: Figure, runs: Runs) -> None:
    left, _ = experiments(figure, runs, AREA)
    left.plot([place + 0.27 for place in range(3)], LISTENERS, "k*", ms=11, label="listeners")
    panels.letter(left, "A", "Experiment 2")
    repetition_panels.key(figure, left)


def claims(scores: Scores) -> list[Claim]:
    none, one, five = (scores[delay][AREA] for delay in DELAYS)
    untrained = scores[5][f"{AREA}_before"]
    return [
        learnt(
            "Sounds in changing mixtures are learnt, although isolated sounds come between them",
            [scores["A"]],
            0.8 - LEAST,
            place="Fig. 6A, Experiment 2A",
            published="about 0.8, like listeners",
        ),
        learnt(
            "The sounds of a single mixture are learnt if it alternates with other sounds",
            [scores["B"]],
            0.9,
            place="Fig. 6A, Experiment 2B",
            published="over 0.9, where listeners are at chance",
        ),
        learnt(
            "The sounds of a single mixture are learnt if it alternates with its masker",
            [scores["C"]],
            0.9,
            place="Fig. 6A, Experiment 2C",
            published="over 0.9, where listeners have just over 0.6",
            departures=["The paper's text does not spell out condition C. This is our reading."],
        ),
        judged(
            "A single isolated sound between the mixtures lowers the accuracy drastically",
            place="Fig. 6A, Experiment 3",
            published="a drastic drop",
            ours=f"area with one {spread(one)}",
            control=f"with none {spread(none)}; on sounds that the network never heard, "
            f"{unheard_text([scores[1]])} with one and {unheard_text([scores[0]])} with none",
            checks=[below(f"the area is lower by over {SIMILAR}", one + SIMILAR, none)],
        ),
        judged(
            "The accuracy falls further with more isolated sounds between the mixtures",
            place="Fig. 6A, Experiment 3",
            published="a decreasing trend",
            ours=f"area with five {spread(five)}",
            control=f"with one {spread(one)}; before training {spread(untrained)}",
            checks=[below("the area is lower with five than with one", five, one, margin=LEAST)],
        ),
    ]
