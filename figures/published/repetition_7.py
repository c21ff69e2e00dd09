"""Repetition Fig. 7: two natural sounds and their mixture."""

from pathlib import Path

from matplotlib.figure import Figure

from selfteach.figures import repetition_panels
from selfteach.figures.claims import Claim
from selfteach.figures.published import Need, Runs, repetition_8
from selfteach.figures.repetition_claims import at_chance

SIZE, DATA = (14, 3.6), repetition_8.DATA


def needs(paper: bool, data: Path | None = None) -> dict[int, Need]:
    return {1: repetition_8.needs(paper, data)[1]}


def draw(figure: Figure, runs: Runs) -> None:
    repetition_panels.items(figure.subplots(1, 4), runs[1])


def claims(runs: Runs) -> list[Claim]:
    statement = "A single mixture teaches neither of its sounds"
    remark = (
        "Real sounds differ in overall level, and the trained outputs respond to that. With each "
        "spectrogram's mean level taken out, the paper's sounds give 0.56 ± 0.12 (n = 10)."
    )
    return [at_chance(statement, "one example, judged by eye in Fig. 8", runs[1], remark)]
