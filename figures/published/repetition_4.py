"""Repetition Fig. 4: responses and their clusters, after one mixture and after several."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures import repetition_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_claims import recognised
from selfteach.figures.repetition_panels import SEVERAL, need
from selfteach.io.storage.results import Run

SIZE = (15, 8)


def needs(paper: bool) -> dict[int, Need]:
    return {mixtures: need(paper, mixtures=mixtures) for mixtures in (1, SEVERAL)}


def draw(figure: Figure, runs: Runs) -> None:
    repetition_panels.examples(figure, runs)


def _told_apart(run: Run) -> Array:
    """The share of responses to correct probes that lie nearest to their own sound's mean."""
    shares, sounds = [], run.value("mixtures") + 1
    for trial in run.trials:
        points, labels = trial.arrays["points"], trial.arrays["point_labels"]
        means = np.array([points[labels == sound].mean(axis=0) for sound in range(sounds)])
        nearest = np.linalg.norm(points[:, np.newaxis] - means, axis=2).argmin(axis=1)
        shares.append(np.mean((nearest == labels)[labels < sounds]))
    return np.array(shares)


def claims(runs: Runs) -> list[Claim]:
    one, several = _told_apart(runs[1]), _told_apart(runs[SEVERAL])
    return [
        Claim(
            "Several mixtures give each sound a cluster, and a single mixture does not",
            "one example of each",
            ours=f"responses nearest to their own of four sounds {spread(several)}",
            control=f"one mixture, of two sounds, {spread(one)}",
            checks={"mean ≥ 0.9": several.mean() >= 0.9, "above one": exceeds(several, one)},
            remark="After one mixture the two clusters are wide and touch, yet mostly differ.",
        ),
        recognised("Incorrect probes fall outside the clusters", "three of four", [runs[SEVERAL]]),
    ]
