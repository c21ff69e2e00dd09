"""Repetition Fig. S3: Experiments 2 and 3, read out from the target and its probe alone."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import repetition_panels
from selfteach.figures.checks import above, equivalent, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs, repetition_6, repetition_s2
from selfteach.figures.published.repetition_6 import CONDITIONS, DELAYS
from selfteach.figures.published.repetition_s2 import TARGET
from selfteach.figures.repetition_claims import AREA, LEAST, SIMILAR, area, unheard_text
from selfteach.figures.samples import Scores
from selfteach.figures.style import colour

SIZE, DATA = repetition_6.SIZE, repetition_6.DATA
CAPTION = (
    "Experiments 2 and 3, with the read-out fitted to the target alone and scored against its "
    "incorrect probe. The area under the ROC curve is shown as mean and SD, beside its controls "
    "and the area for all probes of Fig. 6; chance is 0.5."
)
DEPARTURES = (*repetition_6.DEPARTURES, *repetition_s2.DEPARTURES)


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    return repetition_6.needs(paper, data)


def draw(figure: Figure, runs: Runs) -> None:
    left, right = repetition_6.experiments(figure, runs, TARGET)
    look = {"fmt": "D", "color": colour(4), "label": "all probes"}
    for axes, keys, places in [(left, CONDITIONS, range(3)), (right, DELAYS, DELAYS)]:
        series = [runs[key] for key in keys]
        repetition_panels.area_series(axes, np.array(places) + 0.26, series, AREA, **look)
    repetition_panels.key(figure, left)


def claims(scores: Scores) -> list[Claim]:
    second, third = [scores[key] for key in CONDITIONS], [scores[key] for key in DELAYS]
    return [
        judged(
            "With the target tested alone, the accuracy in Experiment 2 improves",
            place="Fig. S3",
            published="it improves",
            ours=f"area in the three conditions {spread(area(second, TARGET))}",
            control=f"all probes {spread(area(second))}; a target never heard "
            + unheard_text(second, TARGET),
            checks=[above("the area is higher", area(second, TARGET), area(second), margin=LEAST)],
        ),
        judged(
            "With the target tested alone, Experiment 3 shows no substantial change",
            place="Fig. S3",
            published="no substantial change",
            ours=f"area with 0, 1 and 5 isolated sounds {spread(area(third, TARGET))}",
            control=f"all probes {spread(area(third))}; a target never heard, with 0 and 1, "
            + unheard_text(third[:2], TARGET),
            checks=[
                equivalent("the areas are alike", area(third, TARGET), area(third), margin=SIMILAR)
            ],
        ),
    ]
