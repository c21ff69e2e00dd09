"""Repetition Fig. 9: two images and their mixture."""

from pathlib import Path

from matplotlib.figure import Figure

from selfteach.figures import repetition_panels
from selfteach.figures.claims import Claim
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_claims import BY_EYE, not_learnt, varied
from selfteach.figures.repetition_conditions import IMAGES, examples, material, need
from selfteach.figures.samples import Scores

SIZE, DATA = (11, 9), IMAGES
CAPTION = (
    "**A**, **B** Two images, and **C** their mixture, in the median trial. Each pixel sets the "
    "rate of one input. The last panel is the area under the ROC curve in all trials (mean and "
    "SD), with its controls."
)
DEPARTURES = (
    "The paper's 32 photographs are not published. Without `--data`, the images are generated "
    "scenes of ellipses and bars.",
)


def needs(paper: bool, data: Path | None = None) -> dict[str, Need]:
    items = material("images", data)
    small = need(paper, items, mixtures=1, resolution=37, control_test="none")
    return examples(paper, items) | {"small": small}


def draw(figure: Figure, runs: Runs) -> None:
    repetition_panels.mixture_and_areas(figure, runs)


def claims(scores: Scores) -> list[Claim]:
    fewer = "With 37 × 37 pixels, about as many as a synthetic sound has"
    return [
        not_learnt(
            "Images that always come in the same mixture are not retrieved",
            scores["one"],
            scores["several"],
            place="Figs. 9 and 10",
            published="one example",
            remark=f"{BY_EYE}\n{varied(fewer, scores['small'], scores['one'])}",
        )
    ]
