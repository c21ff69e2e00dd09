"""Thesis Fig. 3.2: the two read-outs during learning."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import panels, reservoir_panels
from selfteach.figures.claims import Claim
from selfteach.figures.common_claims import learns
from selfteach.figures.published import Need, Runs
from selfteach.figures.published.thesis_3_1 import published_form

SIZE = (12, 6)


def needs(paper: bool) -> dict[str, Need]:
    return {"published": published_form(paper)}


def draw(figure: Figure, runs: Runs) -> None:
    run, axes = runs["published"], figure.subplot_mosaic("ad;bd;cd", width_ratios=(2, 1))
    reservoir_panels.stages([axes[name] for name in "abc"], run, run.typical(), "responses")
    axes["a"].set_title(
        f"One module thick, the other thin (the median trial, seed {run.typical().seed})"
    )
    panels.reservoir_curves(axes["d"], run)
    axes["d"].set_yticks(np.arange(0, 1.01, 0.2))


def claims(runs: Runs) -> list[Claim]:
    statement = "The two read-outs, at first incoherent, come to agree"
    return [learns(statement, "one example", runs["published"], "agreement", 0.5)]
