"""MRIL Fig. S2: conventional inhibitory STDP does not form assemblies."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.assemblies import within_and_between
from selfteach.figures import panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.common_claims import does_worse
from selfteach.figures.published import Need, Runs

SIZE = (11, 6.5)


def needs(paper: bool) -> dict[str, Need]:
    trials = 20 if paper else 8
    return {
        rule: Need("assemblies", trials, {"istdp": rule}) for rule in ("anti-hebbian", "hebbian")
    }


def draw(figure: Figure, runs: Runs) -> None:
    axes, trial = figure.subplot_mosaic("bbb;cuw"), runs["hebbian"].typical()
    panels.all_responses(axes["b"], runs["hebbian"], trial, seconds=3)
    panels.chunk_legend(axes["b"], trial.arrays["chunk_names"].tolist())
    axes["b"].set_title(
        f"b  Responses with Hebbian inhibitory STDP (the median trial, seed {trial.seed})"
    )
    panels.inhibition_matrix(
        axes["c"], trial.arrays["inhibition"], panels.output_order(trial.arrays)
    )
    axes["c"].set_title("c  Inhibition")
    for name, score in [("u", "unit_correlation"), ("w", "worst_target")]:
        groups = {rule: run.scores(score) for rule, run in runs.items()}
        panels.trial_points(axes[name], groups, controls=["anti-hebbian"])
        axes[name].set_ylabel(score)


def claims(runs: Runs) -> list[Claim]:
    usual, hebbian = (
        np.array(
            [
                np.diff(within_and_between(t.arrays["inhibition"], t.arrays["preferred"]))[0]
                for t in run.trials
            ]
        )
        for run in (runs["anti-hebbian"], runs["hebbian"])
    )
    return [
        does_worse(
            "Conventional inhibitory STDP gives less selective outputs",
            runs["hebbian"],
            runs["anti-hebbian"],
            "unit_correlation",
            remark="The conventional window is ours: the published one with its sign reversed.",
        ),
        Claim(
            "Its inhibition shows no assemblies",
            "one example",
            ours=f"G between less G within assemblies {spread(hebbian, 3)}",
            control=f"published form {spread(usual, 3)}",
            checks={"under a fifth of the control": hebbian.mean() < usual.mean() / 5},
        ),
    ]
