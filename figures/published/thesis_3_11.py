"""Thesis Fig. 3.11: the communities of a graph, and streams of images."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import panels, reservoir_panels
from selfteach.figures.checks import at_least, equivalent, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_claims import (
    GAIN,
    MATCHED,
    WORST,
    beats_untrained,
    dependable,
    during,
    each_learnt,
    reaching,
    same_at_a_finer_step,
    tried,
    untrained,
)
from selfteach.figures.reservoir_runs import FINE, SINGLE, SWEPT, at_scale, changed
from selfteach.figures.samples import Scores
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 13)
CAPTION = (
    "**A** The input is a random walk on this graph. Beside it is each community's own read-out in "
    "the median network; shading shows where the walk is. **B** Each image's read-out, in a stream "
    "of two images and noise, and **C** of the two images alone. The next row repeats B with our "
    "preset. **D** Learning curves for C at two resolutions, as mean and SD over networks, and "
    "beside them every network's score. The images are shown at both resolutions."
)
DATA = "two pictures"
DEPARTURES = (
    "The thesis's images are not public. Their pixels are standardised here, and the input weights "
    "are scaled so that a neuron's drive has an SD of 1. The thesis gives no scale.",
)
FOUND = 0.5  # above the usual bar, as even untrained read-outs follow still images
CAUSES: dict[str, tuple[str, dict[str, object]]] = {
    "weaker": ("With 0.3 of the input", {"g_in": 0.3}),
    "stronger": ("With three times the input", {"g_in": 3}),
    "slower": ("With slower learning, α = 10,000", {"alpha": 10_000}),
    "longer": ("With four times the training", {"duration": "600s"}),
}


def needs(paper: bool, data: Path | None = None) -> dict[str, Need]:
    images = {**SWEPT, "duration": "150s", "images": data or "generated"}
    graph = Need("reservoir-communities", 8, {**SINGLE, "duration": "300s"})
    noise = Need("reservoir-images", 8, images)
    preset = Need(noise.protocol, 10, images, "dependable")
    alone = changed(noise, 6, "between", between="nothing")
    preset_alone = changed(preset, 10, "between", between="nothing")
    every = {
        "graph": graph,
        "graph, fine step": changed(graph, 3, **FINE),
        "noise": noise,
        "noise, fine step": changed(noise, 3, **FINE),
        "alone": alone,
        "coarse": changed(alone, 6, "resolution", resolution=32),
        "noise, preset": preset,
        "alone, preset": preset_alone,
        "coarse, preset": changed(preset_alone, 4, "resolution", resolution=32),
        **{name: changed(noise, 3, **own) for name, (_, own) in CAUSES.items()},
    }
    return at_scale(every, paper)


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    start, end = run.value("window"), run.value("duration")
    return {
        "early": during(trial, start, start + 45),
        "agreement_in_training": during(trial, 0.8 * end, end, "agreement_curve"),
    }


def draw(figure: Figure, runs: Runs) -> None:
    top, bottom = reservoir_panels.bands(figure, 2.9, 1)
    rows = top.subplots(4, 2, width_ratios=(1, 2.6), height_ratios=(1.7, 1, 1, 1))
    panels.community_graph(rows[0, 0])
    titles = {
        "graph": "A random walk",
        "noise": "Images and noise",
        "alone": "Images alone",
        "noise, preset": "Images and noise, with our preset",
    }
    panels.letter(rows[0, 0], "A", "The graph")
    for (_, traces), (name, title), letter in zip(rows, titles.items(), " BC ", strict=True):
        reservoir_panels.readouts(traces, runs[name], 8)
        traces.set(title=title, ylabel="")
        if letter.strip():
            panels.letter(traces, letter, title)
    for axes, name in zip(rows[1:3, 0], ("alone", "coarse"), strict=True):
        pictures = runs[name].trials[0].arrays["images"]
        axes.imshow(np.hstack(list(pictures)), interpolation="nearest")
        for edge in range(1, len(pictures)):
            axes.axvline(edge * pictures.shape[2] - 0.5, color="w", lw=4)
        axes.set(title=f"{len(pictures[0])} × {len(pictures[0])} pixels", xticks=[], yticks=[])
    rows[3, 0].remove()
    curves, points = bottom.subplots(1, 2, width_ratios=(1, 2))
    reservoir_panels.curves(curves, {"97 × 97": runs["alone"], "32 × 32": runs["coarse"]})
    curves.set(ylabel="Correlation with\nthe images", ylim=(-0.2, 1.45), yticks=(0, 0.5, 1))
    curves.legend(loc="upper right", labelspacing=0.2)
    panels.letter(curves, "D", "Two resolutions")
    groups = {}
    for name in ("noise", "alone"):
        groups[f"{name},\nbefore"] = runs[name].scores(f"{WORST}_before")
        groups[f"{name},\ntrained"] = runs[name].scores(WORST)
        groups[f"{name},\npreset"] = runs[f"{name}, preset"].scores(WORST)
    panels.trial_points(points, groups, list(groups)[::3])
    points.set_ylabel("Correlation for the\nworse image")


def claims(scores: Scores) -> list[Claim]:
    graph, noise, alone, coarse = (scores[key] for key in ("graph", "noise", "alone", "coarse"))
    fine_preset, coarse_preset = scores["alone, preset"], scores["coarse, preset"]

    def with_preset(name: str) -> str:
        run = scores[f"{name}, preset"]
        return (
            f"With our preset `dependable`, which has σ = 1 for the published 0.1, it is "
            f"{reaching(run, bar=FOUND)}; {untrained(run, WORST)}."
        )

    return [
        judged(
            "Three read-outs chunk a random walk on a graph by its three communities, although all "
            "of its transitions are equally likely",
            place="Fig. 3.11A",
            published="one example",
            ours=f"the worst-learnt community's correlation is {reaching(graph)}",
            control=untrained(graph, WORST),
            checks=each_learnt(graph),
            controls=[beats_untrained(graph, WORST)],
            time_step=same_at_a_finer_step(graph, scores["graph, fine step"], MATCHED),
            central="the communities of a graph",
        ),
        judged(
            "Two read-outs learn to detect two images that recur among images of noise",
            place="Fig. 3.11B",
            published="one example",
            ours=f"the worse image's correlation is {reaching(noise, bar=FOUND)}",
            control=untrained(noise, WORST),
            checks=each_learnt(noise, bar=FOUND),
            controls=[beats_untrained(noise, WORST)],
            time_step=same_at_a_finer_step(noise, scores["noise, fine step"], MATCHED),
            central="recurring images",
            remark="With little noise, RLS can fit each still image while it is shown, so the "
            "modules can agree in training without sharing any feature. They correlate "
            f"{spread(noise['agreement_in_training'])} late in training, and "
            f"{spread(noise['agreement'])} with learning off. For the preset, those are "
            f"{spread(scores['noise, preset']['agreement_in_training'])} and "
            f"{spread(scores['noise, preset']['agreement'])}. The worse image's correlation: "
            + with_preset("noise").replace("With", "with", 1)
            + tried(scores, {key: words for key, (words, _) in CAUSES.items()}, bar=FOUND),
        ),
        judged(
            "They also learn to detect two images that follow each other with nothing between",
            place="Fig. 3.11C",
            published="one example",
            ours=f"the worse image's correlation is {reaching(alone, bar=FOUND)}",
            control=untrained(alone, WORST),
            checks=each_learnt(alone, bar=FOUND),
            controls=[beats_untrained(alone, WORST)],
            remark=with_preset("alone"),
        ),
        judged(
            "The images are learnt at a speed that depends only weakly on their resolution",
            place="Fig. 3.11D",
            published="two learning curves",
            ours=f"at 32 × 32 pixels, the correlation is {spread(coarse['early'])} in the first "
            f"45 s of learning, and {spread(coarse[MATCHED])} in the test",
            control=f"at 97 × 97, {spread(alone['early'])} and {spread(alone[MATCHED])}; at "
            f"32 × 32 {untrained(coarse, MATCHED)}",
            checks=[
                at_least(
                    f"training gains {GAIN} at {size}",
                    own[MATCHED] - own[f"{MATCHED}_before"],
                    GAIN,
                )
                for size, own in [("97 × 97", alone), ("32 × 32", coarse)]
            ],
            # Alike curves do not make the claim hold in part if neither network learns.
            controls=[
                equivalent("at the same speed", coarse["early"], alone["early"], margin=GAIN)
            ],
            remark=f"With our preset, the first 45 s give {spread(coarse_preset['early'])} at "
            f"32 × 32, and {spread(fine_preset['early'])} at 97 × 97. Our scaling of the input "
            "weights leaves the resolution little to do.",
        ),
        dependable("two images among noise", scores["noise, preset"], "Fig. 3.11B", bar=FOUND),
        dependable("two images alone", fine_preset, "Fig. 3.11C", bar=FOUND),
    ]
