"""Repetition Fig. 10: responses to images, after one mixture and after several."""

from pathlib import Path

from matplotlib.figure import Figure

from selfteach.figures import repetition_panels
from selfteach.figures.claims import Claim
from selfteach.figures.published import Need, Runs, repetition_9
from selfteach.figures.repetition_claims import AREA, BY_EYE, CLEARLY, learnt, same_at_fine_step
from selfteach.figures.repetition_conditions import IMAGES, example_at_fine_step, examples, material
from selfteach.figures.samples import Scores

SIZE, DATA = (11, 10.5), IMAGES
CAPTION = repetition_panels.examples_caption("images")
DEPARTURES = repetition_9.DEPARTURES


def needs(paper: bool, data: Path | None = None) -> dict[str, Need]:
    items = material("images", data)
    return examples(paper, items) | {"fine step": example_at_fine_step(paper, items)}


def draw(figure: Figure, runs: Runs) -> None:
    repetition_panels.examples(figure, runs)


def claims(scores: Scores) -> list[Claim]:
    return [
        learnt(
            "After several mixtures of images, the network retrieves the single images",
            [scores["several"]],
            CLEARLY,
            place="Fig. 10",
            published="one example",
            central="images are learnt",
            time_step=[same_at_fine_step(scores["several"][AREA], scores["fine step"][AREA])],
            remark=BY_EYE,
        )
    ]
