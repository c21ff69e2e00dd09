"""Kinds of claim that several figures make."""

import numpy as np

from selfteach.analysis.statistics import exceeds
from selfteach.figures.claims import Claim, spread
from selfteach.io.storage.results import Run


def learns(statement: str, published: str, run: Run, score: str, bar: float) -> Claim:
    trained, untrained = run.scores(score), run.scores(f"{score}_before")
    return Claim(
        statement,
        published,
        ours=f"`{score}` {spread(trained)}",
        control=f"untrained {spread(untrained)}",
        checks={
            f"mean ≥ {bar}": trained.mean() >= bar,
            "above untrained": exceeds(trained, untrained),
        },
    )


def does_worse(statement: str, changed: Run, usual: Run, score: str, remark: str = "") -> Claim:
    return Claim(
        statement,
        "one example",
        ours=f"`{score}` {spread(changed.scores(score))}",
        control=f"published form {spread(usual.scores(score))}",
        checks={"below the published form": exceeds(usual.scores(score), changed.scores(score))},
        remark=remark,
    )


def coherence_rises(run: Run, remark: str = "") -> Claim:
    curves = np.array([trial.arrays["learning_curve"].mean(axis=0) for trial in run.trials])
    return Claim(
        "Soma and dendrite become more alike as the neuron learns",
        "a rising curve",
        ours=f"correlation in the last 15 s {spread(curves[:, -1])}",
        control=f"in the first 15 s {spread(curves[:, 0])}",
        checks={"last above first": exceeds(curves[:, -1], curves[:, 0])},
        remark=remark,
    )
