"""MRIL Fig. S1: inhibition and weight decay must be neither too strong nor too weak."""

import dataclasses

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.common_claims import does_worse
from selfteach.figures.published import Need, Runs
from selfteach.io.storage.results import Run

SIZE = (12, 9)
# The paper does not give its values. Ours are a factor of 30 from the published ones.
CHANGES: dict[str, dict[str, object]] = {
    "strong G": {"G_max": 3},
    "weak G": {"G_max": 0.0033},
    "small γ": {"gamma": 0.17},
    "large γ": {"gamma": 150},
}


def needs(paper: bool) -> dict[str, Need]:
    settings = {"published": {}, **CHANGES}
    return {name: Need("assemblies", 20 if paper else 6, given) for name, given in settings.items()}


def draw(figure: Figure, runs: Runs) -> None:
    *examples, left, right = figure.subplots(3, 2).flat
    for axes, letter, (name, change) in zip(examples, "abcc", CHANGES.items(), strict=True):
        panels.all_responses(axes, runs[name], runs[name].typical())
        ((parameter, value),) = change.items()
        axes.set_title(f"{letter}  {name}: {parameter} = {value}")
    figure.supxlabel("The traces are from each condition's median trial.", size=9)
    panels.chunk_legend(examples[1], runs["published"].trials[0].arrays["chunk_names"].tolist())
    for axes, score in [(left, "unit_correlation"), (right, "worst_target")]:
        groups = {name: run.scores(score) for name, run in runs.items()}
        panels.trial_points(axes, groups, controls=["published"])
        axes.set_ylabel(score)


def _mixed(run: Run) -> str:
    """The share of outputs whose second peak is over half of their first."""
    return spread([np.mean(trial.arrays["runner_up"] > 0.5) for trial in run.trials])


def claims(runs: Runs) -> list[Claim]:
    usual = runs["published"]
    faint, normal = (
        np.array([np.ptp(trial.arrays["responses"], axis=1).mean() for trial in run.trials])
        for run in (runs["large γ"], usual)
    )
    weak = does_worse(
        "Too little inhibition leaves patterns unlearnt",
        runs["weak G"],
        usual,
        "worst_target",
        remark="Every pattern is still followed by some output, so our criterion fails. It does "
        "with no inhibition too: 0.53 ± 0.08 (n = 10). But more outputs respond to two patterns, "
        "as the paper describes: "
        f"{_mixed(runs['weak G'])} of them, against {_mixed(usual)}.",
    )
    small = does_worse(
        "Too little weight decay prevents selectivity",
        runs["small γ"],
        usual,
        "unit_correlation",
        remark="A small γ lowers selectivity and does not abolish it. The second, stricter part "
        "of this criterion was added after seeing that.",
    )
    unselective = runs["small γ"].scores("unit_correlation").mean() < 0.3
    return [
        does_worse(
            "Too much inhibition prevents assemblies",
            runs["strong G"],
            usual,
            "unit_correlation",
            remark="The paper's text gives no values, so ours are 30 times above and below the "
            "published ones. Strong inhibition fails by making the somata oscillate from one 1 ms "
            "step to the next, so this result may depend on the time step.",
        ),
        weak,
        dataclasses.replace(small, checks={**small.checks, "mean < 0.3": unselective}),
        Claim(
            "Too much weight decay suppresses all responses",
            "one example",
            ours=f"range of the rate {spread(faint)}",
            control=f"published form {spread(normal)}",
            checks={"under a fifth of the control": faint.mean() < normal.mean() / 5},
        ),
    ]
