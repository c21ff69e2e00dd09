"""Thesis Fig. 3.3 (2017 paper, Fig. 2): three chunks, with and without letters between."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.claims import Claim, share, spread
from selfteach.figures.common_claims import learns
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_panels import SCORE, SINGLE
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run

SIZE = (12, 8)
NAME, WORST, SUCCESS = "reservoir-three-chunks", "worst_target", 0.3


def published_form(paper: bool) -> Need:
    return Need(NAME, 10 if paper else 3, {**SINGLE, "kept_rates": "20s"})


def needs(paper: bool) -> dict[str, Need]:
    trials = 10 if paper else 3
    long = {"5000 s": Need(NAME, 2, {**SINGLE, "duration": "5000s", "sigma": 0.1})}
    return {
        "separated": published_form(paper),
        "unbroken": Need(NAME, trials, {**SINGLE, "between_min": 0, "between_max": 0}),
        "preset": Need(NAME, trials, SINGLE, preset="dependable"),
    } | (long if paper else {})


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("ccc;ddd;efg", height_ratios=(1, 1, 1.5))
    reservoir_panels.readouts(axes["c"], runs["separated"], "C  With random letters", seconds=6)
    reservoir_panels.readouts(axes["d"], runs["unbroken"], "D  Without", seconds=6)
    for index, name in enumerate(("separated", "unbroken")):
        reservoir_panels.profile(axes["e"], runs[name], colour(index), name)
        weights = [np.abs(t.arrays["weight_curve"]).mean(axis=(1, 2)) for t in runs[name].trials]
        times = runs[name].trials[0].arrays["weight_times"]
        panels.mean_and_sd(axes["f"], times, np.array(weights), colour(index), name)
    axes["e"].set_title("E  The response to abcd")
    axes["f"].set(title="F  Read-out weights", xlabel="Training time (s)", ylabel="Mean size")
    axes["f"].set_yscale("log")
    axes["f"].legend()
    groups = {"before": runs["separated"].scores(f"{WORST}_before")}
    panels.trial_points(axes["g"], groups | {n: r.scores(WORST) for n, r in runs.items()}, groups)
    axes["g"].set(title="The least well learnt chunk", ylabel=WORST)
    axes["g"].tick_params(axis="x", labelsize=7)


def _early(run: Run) -> Array:
    """The learning curve's mean in the first 75 s of learning, as a share of its last 75 s."""
    curves = np.array([trial.arrays["target_curve"] for trial in run.trials])
    return curves[:, 1:6].mean(axis=1) / curves[:, -5:].mean(axis=1)


def claims(runs: Runs) -> list[Claim]:
    separated, unbroken, preset = runs["separated"], runs["unbroken"], runs["preset"].scores(WORST)
    worst = separated.scores(WORST)
    longer = runs["5000 s"].scores(WORST) if "5000 s" in runs else None
    return [
        learns("The read-outs follow three chunks", "one example", separated, SCORE, 0.32),
        Claim(
            "Each of the three is learnt",
            "one example, after 5000 s",
            ours=f"`{WORST}` {spread(worst)}, {share(worst >= SUCCESS)} reach {SUCCESS}"
            + ("" if longer is None else f"; after 5000 s at σ = 0.1, {spread(longer)}"),
            control=f"untrained {spread(separated.scores(f'{WORST}_before'))}; our preset "
            f"`dependable` {spread(preset)}, {share(preset >= SUCCESS)}",
            checks={f"most trials reach {SUCCESS}": bool(np.mean(worst >= SUCCESS) > 0.5)},
            remark="The default is the authors' program's, with 500 s at σ = 0.2. More noise "
            "does not help: `sigma=0.5` for 300 s gives 0.09 ± 0.04 on seeds 0 to 2. "
            "[Reservoirs](reservoirs.md#why-learning-fails-and-the-preset) has the causes.",
        ),
        learns("So they are with no letters between", "one example", unbroken, WORST, SUCCESS),
        Claim(
            "Learning is faster with no letters between",
            "one example, by the weights",
            ours=f"share of the final score in the first 75 s {spread(_early(unbroken))}",
            control=f"with letters {spread(_early(separated))}",
            checks={"above the control": exceeds(_early(unbroken), _early(separated))},
            remark="The weights settle at the same pace too: in both, as RLS's step shrinks. "
            "The gap does show in more noise: after 300 s at `sigma=0.5`, seeds 0 to 2 have "
            f"`{SCORE}` 0.41 ± 0.01 with no letters between, and 0.19 ± 0.02 with them.",
        ),
    ]
