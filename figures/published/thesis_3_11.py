"""Thesis Fig. 3.11: the communities of a graph, and streams of images."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from analysis.statistics import welch
from figures import panels, reservoir_panels
from figures.claims import Claim, spread
from figures.common_claims import learns
from figures.published import Need, Runs
from figures.reservoir_panels import SCORE, SINGLE

SIZE, WORST = (13, 9), "worst_target"
DATA = "two pictures"


def needs(paper: bool, data: Path | None = None) -> dict[str, Need]:
    images = {**SINGLE, "duration": "200s", "images": data or "generated"}
    trials, unbroken = 10 if paper else 3, {**images, "between": "nothing"}
    return {
        "graph": Need("reservoir-communities", trials, SINGLE),
        "noise": Need("reservoir-images", trials, images),
        "97 × 97": Need("reservoir-images", trials, unbroken),
        "32 × 32": Need("reservoir-images", trials, {**unbroken, "resolution": 32}),
    }


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic(
        "gAA;1BB;2CC;DDs", width_ratios=(1, 1.6, 1.6), height_ratios=(1.2, 1, 1, 1.4)
    )
    panels.community_graph(axes["g"])
    reservoir_panels.readouts(axes["A"], runs["graph"], "A  A random walk", seconds=10)
    reservoir_panels.readouts(axes["B"], runs["noise"], "B  Images and noise", seconds=10)
    reservoir_panels.readouts(axes["C"], runs["97 × 97"], "C  Images alone", seconds=10)
    sizes = {name: runs[name] for name in ("97 × 97", "32 × 32")}
    for panel, (name, run) in zip("12", sizes.items(), strict=True):
        axes[panel].imshow(np.hstack(list(run.trials[0].arrays["images"])), interpolation="nearest")
        axes[panel].set(title=f"The images, {name}", xticks=[], yticks=[])
    reservoir_panels.curves(axes["D"], sizes)
    axes["D"].set_title("D  Learning at two resolutions")
    groups = {"graph,\nbefore": runs["graph"].scores(f"{SCORE}_before")}
    groups |= {"noise,\nbefore": runs["noise"].scores(f"{SCORE}_before")}
    panels.trial_points(axes["s"], groups | {n: r.scores(SCORE) for n, r in runs.items()}, groups)
    axes["s"].set_ylabel(SCORE)


def claims(runs: Runs) -> list[Claim]:
    fine, coarse = (
        np.array([trial.arrays["target_curve"][1:6].mean() for trial in runs[name].trials])
        for name in ("97 × 97", "32 × 32")
    )
    return [
        learns("The communities of a graph are found", "one example", runs["graph"], WORST, 0.3),
        replace(
            learns("Two images are found among noise", "one example", runs["noise"], WORST, 0.5),
            remark="Untrained read-outs already follow still images, and learning undoes that. "
            "RLS can fit each image within its 250 ms, so the modules agree in training with no "
            "shared feature: in the test, `agreement` is "
            f"{spread(runs['noise'].scores('agreement'))}. Stronger input did not help. "
            "A weaker reservoir with a steeper teacher did, on some seeds.",
        ),
        replace(
            learns("And with nothing between them", "one example", runs["97 × 97"], WORST, 0.5),
            remark="Where learning succeeds, a read-out marks the change to its image, and fades "
            "while the image stays. The teacher favours such brief responses.",
        ),
        Claim(
            "Learning is about as fast at a low resolution",
            "two curves",
            ours=f"`{SCORE}` in the first 75 s at 32 × 32 {spread(coarse)}",
            control=f"at 97 × 97 {spread(fine)}; p = {welch(fine, coarse):.1g}",
            checks={"means within 0.1": abs(fine.mean() - coarse.mean()) < 0.1},
            remark="The pixels are z-scored, and the input weights' scale is ours. It keeps the "
            "drive's SD at 1, so resolution has little to do, and seeds differ far more.",
        ),
    ]
