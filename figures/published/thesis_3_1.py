"""Thesis Fig. 3.1 (2017 paper, Fig. 1): two reservoirs learn a chunk among random letters."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.claims import Claim, share, spread
from selfteach.figures.common_claims import learns
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_panels import SCORE, SINGLE, SWEPT
from selfteach.figures.style import CONTROL, colour

SIZE = (12, 8)
FRACTIONS, SUCCESS = (0.1, 0.4, 0.7), 0.4


def published_form(paper: bool) -> Need:
    return Need("reservoir-one-chunk", 20 if paper else 4, {"kept_rates": "20s"})


def needs(paper: bool) -> dict[object, Need]:
    trials, name = 10 if paper else 3, "reservoir-one-chunk"
    return {
        "published": published_form(paper),
        "preset": Need(name, trials, SINGLE, preset="dependable"),
        **{part: Need(name, trials, {**SWEPT, "input_share": part}) for part in FRACTIONS},
    }


def draw(figure: Figure, runs: Runs) -> None:
    run, axes = runs["published"], figure.subplot_mosaic("aaa;bbb;efg", height_ratios=(2, 1.3, 3))
    arrays = run.typical().arrays
    times = np.arange(arrays["input_levels"].shape[1]) * run.value("dt")
    panels.input_levels(axes["a"], times, arrays["input_levels"])
    panels.shade_chunks(axes["a"], times, arrays["labels"][: len(times)])
    axes["a"].set(title="A, B  The input, with the chunk shaded", xlabel="Time (s)")
    reservoir_panels.readouts(axes["b"], run, "After learning")
    reservoir_panels.profile(axes["e"], run, CONTROL, "before", "responses_before")
    reservoir_panels.profile(axes["e"], run, colour(0), "after")
    axes["e"].set_title("D, E  Before and after learning")
    for index, part in enumerate(FRACTIONS):
        reservoir_panels.profile(axes["f"], runs[part], colour(index), f"{part:.0%}")
    axes["f"].set_title("F  Share of the inputs that reach a neuron")
    groups = {"before": run.scores(f"{SCORE}_before"), "one input": run.scores(SCORE)}
    groups |= {f"{part:.0%}": runs[part].scores(SCORE) for part in FRACTIONS}
    panels.trial_points(axes["g"], groups | {"preset": runs["preset"].scores(SCORE)}, ["before"])
    axes["g"].set(title="Every trial", ylabel=SCORE)
    axes["g"].tick_params(axis="x", labelsize=7)


def claims(runs: Runs) -> list[Claim]:
    run, preset, crowded = runs["published"], runs["preset"].scores(SCORE), runs[0.7].scores(SCORE)
    profiles = [reservoir_panels.averages(run, trial) for trial in run.trials]
    peaks = np.array([1e3 * times[mean[0].mean(axis=0).argmax()] for times, mean in profiles])
    learnt = run.scores(SCORE) >= SUCCESS
    at_the_end = (peaks >= 150) & (peaks <= 250)
    return [
        learns("The read-outs learn a chunk with no teacher", "about 0.5", run, SCORE, 0.32),
        Claim(
            "They do so in nearly every network",
            "no failure is reported",
            ours=f"{share(learnt)} reach {SUCCESS}",
            control=f"our preset `dependable`: {share(preset >= SUCCESS)}, {spread(preset)}",
            checks={"nine in ten": learnt.mean() >= 0.9},
            remark="More noise evens the seeds out, but is not enough: on seeds 0 to 9, "
            "`sigma=0.5` for 300 s gives 0.43 ± 0.10, and 5 reach 0.4. "
            "[Reservoirs](reservoirs.md#why-learning-fails-and-the-preset) has the causes.",
        ),
        Claim(
            "The response peaks at the chunk's end",
            "one example",
            ours=f"within 50 ms of it in {share(at_the_end)}",
            control="by chance, one in five",
            checks={"in most trials": at_the_end.mean() > 0.5},
        ),
        learns("A neuron may get 10% of the inputs", "one example", runs[0.1], SCORE, 0.32),
        replace(
            learns("Or 40% of them", "one example", runs[0.4], SCORE, 0.32),
            remark="The drive is then far above the noise, so the modules can agree on single "
            "random letters, and follow those. On seeds 0 to 4, `g_in=0.3` gives 0.30 ± 0.14, "
            "and `sigma=1` 0.57 ± 0.10. The thesis does not say if it scales the weights.",
        ),
        Claim(
            "Learning fails if it gets 70%",
            "one example",
            ours=f"`{SCORE}` {spread(crowded)}",
            control=f"one input {spread(run.scores(SCORE))}",
            checks={
                "mean < 0.32": crowded.mean() < 0.32,
                "below one input": exceeds(run.scores(SCORE), crowded),
            },
        ),
    ]
