"""Repetition Fig. S2: Experiment 1, read out from the target and its incorrect probe alone."""

from pathlib import Path

from matplotlib.figure import Figure

from selfteach.figures import repetition_panels
from selfteach.figures.checks import above, not_above, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.published.repetition_5 import MIXTURES, by_mixtures
from selfteach.figures.repetition_claims import (
    AREA,
    LEAST,
    SIMILAR,
    area,
    controls_text,
    hearing_helps,
    unheard_text,
)
from selfteach.figures.repetition_conditions import SPECTROGRAMS
from selfteach.figures.samples import Scores

SIZE, DATA = (9, 5.5), SPECTROGRAMS
CAPTION = (
    "Experiment 1, with the read-out fitted to the target alone and scored against its incorrect "
    "probe. The area under the ROC curve is shown as mean and SD, with its controls; chance is 0.5."
)
DEPARTURES = (
    "The responses to the target and its probe are taken from the test of all probes. The network "
    "does not change in a test, so the others leave no trace.",
)
TARGET = "auc_target_binned"


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    return by_mixtures(paper, data)


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplots()
    repetition_panels.areas(axes, MIXTURES, [runs[n] for n in MIXTURES], "Mixtures", TARGET)
    repetition_panels.key(figure, axes)


def claims(scores: Scores) -> list[Claim]:
    every, few, many = [scores[n] for n in MIXTURES[1:]], [scores[2], scores[3]], scores[10]
    own, untrained = area(every, TARGET), area(every, f"{TARGET}_before")
    return [
        judged(
            "Tested alone, the target is recognised after two or more mixtures",
            place="Fig. S2",
            published="above chance",
            ours=f"area with two to ten mixtures {spread(own)}",
            control=controls_text(every, TARGET),
            checks=[above("the area is higher than before training", own, untrained, margin=LEAST)],
            premises=[hearing_helps(every, TARGET)],
        ),
        judged(
            "With the target tested alone, the accuracy does not fall with many mixtures",
            place="Fig. S2",
            published="no significant fall",
            ours=f"area with ten {spread(many[TARGET])}",
            control=f"with two or three {spread(area(few, TARGET))}; with ten, all probes "
            f"{spread(many[AREA])}, and a target never heard {unheard_text([many], TARGET)}",
            checks=[
                not_above(
                    "it is no lower with ten", area(few, TARGET), many[TARGET], margin=SIMILAR
                )
            ],
            premises=[hearing_helps(every, TARGET)],
        ),
    ]
