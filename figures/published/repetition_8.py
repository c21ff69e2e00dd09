"""Repetition Fig. 8: responses to natural sounds, after one mixture and after several."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import repetition_panels
from selfteach.figures.checks import above, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs, repetition_7
from selfteach.figures.repetition_claims import (
    AREA,
    BY_EYE,
    CLEARLY,
    learnt,
    same_at_fine_step,
    unheard_text,
)
from selfteach.figures.repetition_conditions import (
    SEVERAL,
    SOUNDS,
    example_at_fine_step,
    examples,
    experiment_1,
    material,
)
from selfteach.figures.repetition_measures import clustering
from selfteach.figures.samples import Scores
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 10.5)
DATA = f"{SOUNDS}; or the subfolders sounds and spectrograms"
CAPTION = repetition_panels.examples_caption("natural sounds")
DEPARTURES = repetition_7.DEPARTURES


def needs(paper: bool, data: Path | None = None) -> dict[str, Need]:
    synthetic = experiment_1(paper, material("spectrograms", data, is_main=False), SEVERAL)
    items = material("sounds", data)
    fine = example_at_fine_step(paper, items)
    return examples(paper, items) | {"synthetic": synthetic, "fine step": fine}


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    return {name: value for name, value in clustering(run, trial).items() if "spacing" in name}


def draw(figure: Figure, runs: Runs) -> None:
    repetition_panels.examples(figure, runs)


def claims(scores: Scores) -> list[Claim]:
    natural, synthetic = scores["several"], scores["synthetic"]
    logarithms = (own["spacing"].each(np.log) for own in (natural, synthetic))
    return [
        learnt(
            "After several mixtures of natural sounds, the responses to those sounds are clearly "
            "distinct from the responses to unheard ones",
            [natural],
            CLEARLY,
            place="Fig. 8D to F",
            published="one example",
            central="natural sounds are learnt",
            time_step=[same_at_fine_step(scores["several"][AREA], scores["fine step"][AREA])],
            remark=BY_EYE,
        ),
        judged(
            "The clusters of natural sounds are more compact, and further apart, than those of "
            "synthetic sounds",
            place="Fig. 8E, F against Fig. 4E, F",
            published="one example of each",
            ours=f"SD between the clusters over that within them {spread(natural['spacing'], 1)}",
            control=f"synthetic sounds {spread(synthetic['spacing'], 1)}; natural sounds that the "
            f"network never heard {unheard_text([natural], 'spacing')}",
            checks=[
                above("the ratio's logarithm is higher", *logarithms, margin=0.2, test="welch")
            ],
            remark="The paper puts this down to grouping cues. A natural sound also has 15 times "
            "as many pixels as one of its synthetic sounds, and so less noise in its response.",
        ),
    ]
