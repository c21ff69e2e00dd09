"""Thesis Fig. 3.4: the teaching signals for three chunks, and teaching through interneurons."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.correlation import correlation_matrix
from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.common_claims import learns
from selfteach.figures.published import Need, Runs
from selfteach.figures.published.thesis_3_3 import NAME, published_form
from selfteach.figures.reservoir_panels import SCORE, SINGLE

SIZE = (12, 8)


def needs(paper: bool) -> dict[str, Need]:
    through = Need(NAME, 10 if paper else 3, {**SINGLE, "teacher": "interneurons"})
    return {"direct": published_form(paper), "interneurons": through}


def draw(figure: Figure, runs: Runs) -> None:
    run, axes = runs["direct"], figure.subplot_mosaic("ae;be;ce;de", width_ratios=(4, 1))
    reservoir_panels.stages([axes[name] for name in "abc"], run, run.typical(), "teaching")
    axes["a"].set_title("B  One module's teachers thick, the other's thin (the median trial)")
    reservoir_panels.readouts(axes["d"], runs["interneurons"], "D  With interneurons")
    groups = {"before": run.scores(f"{SCORE}_before")}
    panels.trial_points(axes["e"], groups | {n: r.scores(SCORE) for n, r in runs.items()}, groups)
    axes["e"].set_ylabel(SCORE)
    axes["e"].tick_params(axis="x", labelsize=7)


def claims(runs: Runs) -> list[Claim]:
    # Partners copy each other from the moment that learning is on, so the control is from before.
    direct, before = runs["direct"], runs["direct"].scores("agreement_before")
    late = [
        correlation_matrix(*np.split(trial.arrays["stage_teaching"][-1], 2)).diagonal().mean()
        for trial in direct.trials
    ]
    return [
        Claim(
            "Partners' teaching signals become coherent",
            "one example",
            ours=f"correlation at the end of training {spread(late)}",
            control=f"untrained read-outs {spread(before)}",
            checks={"mean ≥ 0.5": np.mean(late) >= 0.5, "above untrained": exceeds(late, before)},
        ),
        learns(
            "Interneurons can carry the competition",
            "one example",
            runs["interneurons"],
            SCORE,
            0.32,
        ),
    ]
