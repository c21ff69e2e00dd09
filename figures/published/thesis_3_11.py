"""Thesis Fig. 3.11: the communities of a graph, and streams of images."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds, welch
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.common_claims import learns
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_panels import SCORE, SINGLE

SIZE, WORST = (13, 10.5), "worst_target"
DATA = "two pictures"


def needs(paper: bool, data: Path | None = None) -> dict[str, Need]:
    images, brief = {**SINGLE, "images": data or "generated"}, {"duration": "200s"}
    trials, unbroken = 10 if paper else 3, {**images, "between": "nothing"}
    return {
        "graph": Need("reservoir-communities", trials, SINGLE),
        "noise": Need("reservoir-images", trials, images | brief),
        "97 × 97": Need("reservoir-images", trials, unbroken | brief),
        "32 × 32": Need("reservoir-images", trials, {**unbroken, **brief, "resolution": 32}),
        "noise,\npreset": Need("reservoir-images", trials, images, "dependable"),
        "97 × 97,\npreset": Need("reservoir-images", trials, unbroken, "dependable"),
    }


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic(
        "gAA;1BB;2CC;.PP;DDs", width_ratios=(1, 1, 2.2), height_ratios=(1.2, 1, 1, 1, 1.4)
    )
    panels.community_graph(axes["g"])
    reservoir_panels.readouts(axes["A"], runs["graph"], "A  A random walk", seconds=10)
    reservoir_panels.readouts(axes["B"], runs["noise"], "B  Images and noise", seconds=10)
    reservoir_panels.readouts(axes["C"], runs["97 × 97"], "C  Images alone", seconds=10)
    title = "Images and noise, with our preset"
    reservoir_panels.readouts(axes["P"], runs["noise,\npreset"], title, seconds=10)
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
    low = runs["32 × 32"].scores

    def with_preset(name: str) -> str:
        scores = runs[f"{name},\npreset"].scores
        return (
            f"Our preset `dependable`, with σ = 1 for the published 0.1, gives "
            f"{spread(scores(WORST))}, and {spread(scores(f'{WORST}_before'))} untrained."
        )

    return [
        learns("The communities of a graph are found", "one example", runs["graph"], WORST, 0.3),
        replace(
            learns("Two images are found among noise", "one example", runs["noise"], WORST, 0.5),
            remark="Untrained read-outs already follow still images, and learning undoes that. "
            "RLS can fit each image within its 250 ms, so the modules agree in training with no "
            "shared feature: in the test, `agreement` is "
            f"{spread(runs['noise'].scores('agreement'))}. Stronger input does not help, and "
            "weaker input little. " + with_preset("noise"),
        ),
        replace(
            learns("And with nothing between them", "one example", runs["97 × 97"], WORST, 0.5),
            remark="Where learning succeeds, a read-out marks the change to its image, and fades "
            "while the image stays. The teacher favours such brief responses. "
            + with_preset("97 × 97"),
        ),
        Claim(
            "Learning is about as fast at a low resolution",
            "two curves",
            ours=f"`{SCORE}` in the first 75 s at 32 × 32 {spread(coarse)}",
            control=f"at 97 × 97 {spread(fine)}; p = {welch(fine, coarse):.1g}",
            checks={
                "means within 0.1": abs(fine.mean() - coarse.mean()) < 0.1,
                "it ends above untrained": exceeds(low(SCORE), low(f"{SCORE}_before")),
            },
            remark="The pixels are z-scored, and the input weights' scale is ours. It keeps the "
            "drive's SD at 1, so resolution has little to do. The criterion's second part was "
            "added on seeing that the curves agree with neither learning.",
        ),
    ]
