"""Thesis Fig. 3.4: the teaching signals for three chunks, and teaching through interneurons."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.correlation import correlation_matrix
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.checks import above, at_least, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.published.thesis_3_2 import STAGES
from selfteach.figures.reservoir_claims import (
    GAIN,
    WORST,
    beats_untrained,
    each_learnt,
    reaching,
    untrained,
)
from selfteach.figures.reservoir_runs import THREE, THREE_BRIEFLY, THREE_CHUNKS, at_scale
from selfteach.figures.samples import Scores
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 11)
CAPTION = (
    "**B** The teaching signals of each pair of read-outs in the median network, as learning "
    "starts, a tenth of the way through, and at its end. Each pair is named for the chunk that it "
    "ends up with, and shading shows the chunks. **D** Each chunk's own read-out, if the "
    "competition passes through interneurons, and every network's score. The thesis's panels A "
    "and C are diagrams."
)
DEPARTURES = (THREE_BRIEFLY,)


def needs(paper: bool) -> dict[str, Need]:
    settings = {**THREE, "teacher": "interneurons"}
    through = Need(THREE_CHUNKS.protocol, 8, settings, stated=("teacher", "sigma"))
    return at_scale({"direct": THREE_CHUNKS, "interneurons": through}, paper)


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    first, *_, last = (
        float(correlation_matrix(*np.split(stage, 2)).diagonal().mean())
        for stage in trial.arrays["stage_teaching"]
    )
    return {"coherence": last, "coherence_at_first": first}


def draw(figure: Figure, runs: Runs) -> None:
    top, bottom = reservoir_panels.bands(figure, 2.6, 1)
    run, rows, pair = runs["direct"], top.subplots(3), ("reservoir 1", "reservoir 2")
    for index, (axes, title) in enumerate(zip(rows, STAGES, strict=True)):
        reservoir_panels.stage(axes, run, run.typical(WORST), "teaching", index, pair)
        axes.set(title=title, ylabel="Teacher for")
    panels.letter(rows[0], "B", STAGES[0])
    reservoir_panels.key_above(rows[0])
    traces, points = bottom.subplots(1, 2, width_ratios=(1.6, 1))
    reservoir_panels.readouts(traces, runs["interneurons"], 5)
    panels.letter(traces, "D", "With interneurons")
    reservoir_panels.every_trial(points, {"inter-\nneurons": runs["interneurons"], "direct": run})


def claims(scores: Scores) -> list[Claim]:
    direct, through = scores["direct"], scores["interneurons"]
    last, first = direct["coherence"], direct["coherence_at_first"]
    return [
        judged(
            "The teaching signals of partner read-outs, at first incoherent, become coherent",
            place="Fig. 3.4B",
            published="one example",
            ours=f"in the last 3 s of training they correlate {spread(last)}",
            control=f"in the first 3 s of learning {spread(first)}",
            checks=[at_least("they end coherent", last, 0.5)],
            controls=[above("more so than at first", last, first, margin=GAIN)],
        ),
        judged(
            "Each of three chunks also gets a selective read-out if the competition between "
            "read-outs passes through inhibitory interneurons",
            place="Fig. 3.4D",
            published="one example",
            ours=f"the worst-learnt chunk's correlation is {reaching(through)}",
            control=f"{untrained(through, WORST)}; with direct competition {spread(direct[WORST])}",
            checks=each_learnt(through),
            controls=[beats_untrained(through, WORST)],
        ),
    ]
