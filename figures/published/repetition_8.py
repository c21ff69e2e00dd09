"""Repetition Fig. 8: responses to natural sounds, after one mixture and after several."""

from pathlib import Path

from matplotlib.figure import Figure

from selfteach.figures import repetition_panels
from selfteach.figures.claims import Claim
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_claims import OTHER_ITEMS, recognised
from selfteach.figures.repetition_panels import BRIEF, SEVERAL, need

SIZE, DATA = (15, 8), "at least eight sound files"


def needs(paper: bool, data: Path | None = None) -> dict[int, Need]:
    return {
        count: need(paper, data, material="sounds", mixtures=count, **BRIEF)
        for count in (1, SEVERAL)
    }


def draw(figure: Figure, runs: Runs) -> None:
    repetition_panels.examples(figure, runs)


def claims(runs: Runs) -> list[Claim]:
    statement = "After several mixtures, their sounds are told from unseen ones"
    remark = "Run with the 1000 passes of the authors' program. " + OTHER_ITEMS
    return [recognised(statement, "one example, judged by eye", [runs[SEVERAL]], remark)]
