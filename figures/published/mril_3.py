"""MRIL Fig. 3: a pattern in a small share of the inputs."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds, welch
from selfteach.figures import panels
from selfteach.figures.claims import Claim, share, spread
from selfteach.figures.published import Need, Runs

SIZE = (12, 8)
SCORE, SUCCESS, NONE = "target_correlation", 0.3, "0 of 500"
CASES = {f"{k} of {n}": (k, n) for k, n in [(50, 500), (25, 500), (15, 500), (0, 500), (25, 1000)]}
SLOW = "25 of 1000,\nslow"


def needs(paper: bool) -> dict[str, Need]:
    settings = {name: {"N_in": n, "pattern_share": k / n} for name, (k, n) in CASES.items()}
    usual = {name: Need("small-assembly", 40 if paper else 6, settings[name]) for name in CASES}
    return {
        **usual,
        SLOW: Need("small-assembly", 40 if paper else 3, settings["25 of 1000"], "slow"),
    }


def draw(figure: Figure, runs: Runs) -> None:
    examples = [name for name in CASES if name != NONE]
    mosaic: list[Any] = [
        ["a", name] if row < 2 else ["b", name] for row, name in enumerate(examples)
    ]
    axes = figure.subplot_mosaic(mosaic)
    arrays = runs["50 of 500"].typical().arrays
    times = np.arange(1000) * runs["50 of 500"].value("dt")
    panels.raster(axes["a"], times, arrays["input_spikes"], 500)
    panels.shade_chunks(axes["a"], times, arrays["labels"][:1000])
    axes["a"].axhline(49.5, color="k", ls=":", lw=1)
    axes["a"].set(
        title="a  The pattern (shaded) is in the 50 inputs below the line", xlabel="Time (s)"
    )
    panels.trial_points(axes["b"], {name: run.scores(SCORE) for name, run in runs.items()}, [NONE])
    for place, (name, run) in enumerate(runs.items()):
        if name != NONE:
            p = welch(run.scores(SCORE), runs[NONE].scores(SCORE))
            axes["b"].text(place, 0.85, f"p = {p:.1g}", ha="center")
    axes["b"].set(title="b, d  Welch's test against no pattern", ylabel=SCORE, ylim=(-0.15, 0.95))
    axes["b"].set_xlabel("Inputs in the pattern")
    for name in examples:
        panels.selective_responses(axes[name], runs[name], runs[name].typical(SCORE))
        axes[name].set(
            title=f"c, d  {name} (the median trial)", ylabel="Normalised rate", yticks=[]
        )


def claims(runs: Runs) -> list[Claim]:
    none = runs[NONE].scores(SCORE)

    def claim(statement: str, name: str, succeeds: bool, remark: str = "") -> Claim:
        scores = runs[name].scores(SCORE)
        checks = {f"mean < {SUCCESS}": scores.mean() < SUCCESS}
        if succeeds:
            checks = {
                f"mean ≥ {SUCCESS}": scores.mean() >= SUCCESS,
                "above no pattern": exceeds(scores, none),
            }
        return Claim(
            statement,
            f"{'learnt' if succeeds else 'not learnt'}, 40 trials",
            ours=f"`{SCORE}` {spread(scores)}, p = {welch(scores, none):.1g}",
            control=f"no pattern {spread(none)}",
            checks=checks,
            remark=remark,
        )

    learnt = {name: share(run.scores(SCORE) >= SUCCESS) for name, run in runs.items()}
    return [
        claim("A pattern in 10% of 500 inputs is learnt", "50 of 500", True),
        claim("A pattern in 5% of 500 inputs is learnt", "25 of 500", True),
        claim(
            "A pattern in 3% of 500 inputs is not",
            "15 of 500",
            False,
            remark=f"There is no sharp limit: {learnt['15 of 500']} trials reach {SUCCESS} at "
            f"3%, and {learnt['25 of 500']} at 5%. The network's parameters are ours.",
        ),
        claim(
            "25 inputs suffice among 1000 too: the number counts, not the share",
            "25 of 1000",
            True,
            remark="Twice the inputs put more noise in the weights. With our preset `slow`, which "
            "learns half as fast for twice as long and was tuned after this result, 25 of 1000 "
            f"give {spread(runs[SLOW].scores(SCORE))}.",
        ),
    ]
