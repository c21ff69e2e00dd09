"""Repetition Fig. 9: two images and their mixture."""

from pathlib import Path

from matplotlib.figure import Figure

from selfteach.figures import repetition_panels
from selfteach.figures.claims import Claim
from selfteach.figures.published import Need, Runs, repetition_10
from selfteach.figures.repetition_claims import at_chance

SIZE, DATA = (14, 4.4), repetition_10.DATA


def needs(paper: bool, data: Path | None = None) -> dict[int, Need]:
    return {1: repetition_10.needs(paper, data)[1]}


def draw(figure: Figure, runs: Runs) -> None:
    repetition_panels.items(figure.subplots(1, 4), runs[1])


def claims(runs: Runs) -> list[Claim]:
    statement = "A single mixture teaches neither of its images"
    remark = (
        "The clusters stay wide, but with so many inputs they need not coincide. With "
        "`resolution=37`, about the pixels of a Gaussian sound, `auc` is 0.62 ± 0.14, and "
        "0.57 ± 0.10 untrained (n = 10)."
    )
    return [at_chance(statement, "one example, judged by eye in Fig. 10", runs[1], remark)]
