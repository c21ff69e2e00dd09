"""Repetition Fig. 7: two natural sounds and their mixture."""

from pathlib import Path

from matplotlib.figure import Figure

from selfteach.figures import repetition_panels
from selfteach.figures.claims import Claim
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_claims import BY_EYE, not_learnt, varied
from selfteach.figures.repetition_conditions import EXAMPLES, SOUNDS, examples, material, need
from selfteach.figures.samples import Scores

SIZE, DATA = (11, 8), SOUNDS
CAPTION = (
    "**A**, **B** Mel spectrograms of two natural sounds, and **C** of their mixture, in the "
    "median trial. The paper's panels D to F show their waves, which the network never gets. "
    "The last panel is the area under the ROC curve in all trials (mean and SD), with its controls."
)
DEPARTURES = ("A mixture is the mean of two spectrograms in dB, as for the synthetic sounds.",)


def needs(paper: bool, data: Path | None = None) -> dict[str, Need]:
    items = material("sounds", data)
    equal = need(paper, items, EXAMPLES, mixtures=1, loudness="equal", control_test="none")
    return examples(paper, items) | {"equal loudness": equal}


def draw(figure: Figure, runs: Runs) -> None:
    repetition_panels.mixture_and_areas(figure, runs)


def claims(scores: Scores) -> list[Claim]:
    equal = varied("With all sounds at one mean level", scores["equal loudness"], scores["one"])
    return [
        not_learnt(
            "Natural sounds that always come in the same mixture are not told from unheard ones",
            scores["one"],
            scores["several"],
            place="Figs. 7 and 8A to C",
            published="one example",
            remark=f"{BY_EYE} Natural sounds differ in overall level, which is a cue.\n{equal}",
        )
    ]
