"""MRIL Fig. 6: an orientation map from noisy bars."""

import itertools

import numpy as np
from matplotlib.figure import Figure

from brian_models.engine.stimulus import generator
from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.common_claims import learns
from selfteach.figures.published import Need, Runs
from selfteach.protocols.experiments.orientation import Orientation
from selfteach.protocols.stimuli.bars import NoisyBars

SIZE = (12, 8)


def needs(paper: bool) -> dict[str, Need]:
    return {"bars": Need("orientation", 20 if paper else 6)}


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["bars"]
    trial = run.typical("largest_gap")
    arrays, order = trial.arrays, np.argsort(trial.arrays["preferred"])
    stream, _ = Orientation().part(NoisyBars).stream(generator(trial.seed, "stimulus"))
    clips = itertools.islice(stream(generator(trial.seed, "test")), 0, 2 * len(order), 2)
    rows = {
        "a  Ten of the images": np.array([clip.rates for clip in clips]),
        "b  Weights before training": arrays["weights_before"][order],
        f"c  Weights after training (the median trial, seed {trial.seed})": arrays["weights"][
            order
        ],
    }
    *strips, bottom = figure.subfigures(4, squeeze=False, height_ratios=(1, 1, 1, 2.2)).flat
    for strip, (title, images) in zip(strips, rows.items(), strict=True):
        top, weights = np.abs(images).max(), images.min() < 0
        look = {"cmap": "RdBu_r", "vmin": -top} if weights else {"cmap": "gray", "vmin": 0}
        all_axes = strip.subplots(1, len(images))
        for axes, image in zip(all_axes, images, strict=True):
            drawn = axes.imshow(image.reshape(28, 28), vmax=top, **look)
            axes.set_axis_off()
        strip.suptitle(title, x=0.01, ha="left", fontsize=9.5)
        strip.colorbar(
            drawn, ax=all_axes, label="Weight" if weights else "Rate (Hz)", aspect=8, pad=0.01
        )
    before, after, gaps, selectivity = bottom.subplots(1, 4, width_ratios=(2, 2, 1, 1))
    for axes, name, when in [(before, "tuning_before", "before"), (after, "tuning", "after")]:
        extent = (-2.5, 177.5, len(order) - 0.5, -0.5)
        drawn = axes.imshow(
            arrays[name][order], aspect="auto", extent=extent, cmap="cividis", vmin=0
        )
        axes.set(
            title=f"d  Tuning {when} training", xlabel="Orientation (°)", ylabel="Output, sorted"
        )
        bottom.colorbar(drawn, ax=axes, label="Mean rate / φ₀")
    panels.trained_beside_untrained(gaps, run, "largest_gap")
    gaps.set_ylabel("Largest gap between preferences (°)")
    panels.trained_beside_untrained(selectivity, run, "selectivity")


def claims(runs: Runs) -> list[Claim]:
    run = runs["bars"]
    gaps, untrained = run.scores("largest_gap"), run.scores("largest_gap_before")
    return [
        learns("Outputs become selective for orientation", "one example", run, "selectivity", 0.5),
        Claim(
            "Their preferences cover all orientations",
            "one example",
            ours=f"`largest_gap` {spread(gaps, 0)}, median {np.median(gaps):.0f}°",
            control=f"untrained {spread(untrained, 0)}, median {np.median(untrained):.0f}°",
            checks={
                "median ≤ 40°": bool(np.median(gaps) <= 40),
                "below untrained": exceeds(untrained, gaps),
            },
        ),
    ]
