"""MRIL Fig. 8: separation against cross-talk, with the noisy rule, and after pre-training."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.figures import panels, separation_runs
from selfteach.figures.checks import above, at_least, not_above, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Sample, Scores, by_seed
from selfteach.figures.separation_runs import BRIEF, FORMS, RECOVERED, Duets, separates, worded
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run

SIZE, DATA = (12, 9.5), separation_runs.DATA
DEPARTURES = (
    *separation_runs.DEPARTURES,
    "The paper gives no training time for this figure, and we test three levels of cross-talk.",
)
CAPTION = (
    "**a** The correlation of each output with its source, against the cross-talk between the two "
    "mixtures, for three pairs of instruments and both learning rules. The paper leaves some "
    "values open: the first row takes them from the authors' program, and the second has our "
    "shorter window and weaker inhibition. "
    "**b** The noisy rule at a cross-talk of 0.5, with and without earlier training on the unmixed "
    "sources. An epoch plays 10 s of sound. Points are means over trials, with their SD, and the "
    "dotted line is what the mixtures score with no processing."
)
PAIRS = {
    "dependent": "Bassoon and clarinet",
    "bassoons": "Two bassoons",
    "clarinets": "Two clarinets",
}
WEAK, MIDDLING, STRONG = CROSSTALK = (0.1, 0.5, 0.8)
RULES, STARTS = {"plain": 0, "noisy": 0.6}, {"untrained": "0s", "pre-trained": "7000s"}
EPOCHS, EPOCH_SAMPLES = (1, 4, 16), 441_000
ROWS = {"program": "Program's values", "preset": "Our preset"}


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    duets, wanted = Duets(paper, data), dict[object, Need]()
    for form, preset in FORMS.items():
        for pair, rule, level in itertools.product(PAIRS, RULES, CROSSTALK):
            wanted[form, pair, rule, level] = duets.need(
                5, preset, pair, **BRIEF, g=RULES[rule], crosstalk=level
            )
        noisy: dict[str, Any] = {**BRIEF, "g": RULES["noisy"]}
        wanted[form, "as printed"] = duets.need(
            5, preset, stated=("noise_in",), **noisy, crosstalk=WEAK, noise_in="rule"
        )
        stated = ("samples", "duration", "pretraining")
        for start, epochs in itertools.product(STARTS, EPOCHS):
            times = {"pretraining": STARTS[start], "duration": f"{epochs * EPOCH_SAMPLES}ms"}
            wanted[form, start, epochs] = duets.need(
                5, preset, stated=stated, **noisy | times, samples=EPOCH_SAMPLES
            )
    return wanted


def draw(figure: Figure, runs: Runs) -> None:
    upper, lower = figure.subfigures(2, squeeze=False, height_ratios=(1.9, 1)).flat
    grid = upper.subplots(2, 3, sharex=True, sharey=True)
    for row, form in zip(grid, FORMS, strict=True):
        for axes, pair in zip(row, PAIRS, strict=True):
            series = {f"{r} rule": [runs[form, pair, r, x] for x in CROSSTALK] for r in RULES}
            _curves(axes, CROSSTALK, series, 0)
        row[0].set_ylabel(f"{ROWS[form]}:\ncorrelation with source")
    for top, bottom, title in zip(*grid, PAIRS.values(), strict=True):
        top.set_title(title)
        bottom.set_xlabel("Cross-talk")
    panels.letter(grid[0, 0], "a", PAIRS["dependent"])
    grid[1, 0].legend(loc="lower left")
    row = lower.subplots(1, 2, sharey=True)
    for axes, form in zip(row, FORMS, strict=True):
        axes.set_xscale("log")
        _curves(axes, EPOCHS, {s: [runs[form, s, n] for n in EPOCHS] for s in STARTS}, 2)
        axes.set(title=ROWS[form], xlabel="Epochs of training on the mixtures")
        axes.minorticks_off()
    row[0].set_ylabel("Correlation with source")
    panels.letter(row[0], "b", ROWS["program"])
    row[1].legend(loc="lower right", ncols=3, columnspacing=1)


def _curves(axes: Axes, x: Sequence[float], series: dict[str, list[Run]], shade: int) -> None:
    for index, (label, own) in enumerate(series.items()):
        values = [run.scores("correlation") for run in own]
        means, errors = [v.mean() for v in values], [v.std(ddof=1) for v in values]
        look: dict[str, Any] = {
            "color": colour(shade + index),
            "ls": "-" if index else "--",
            "label": label,
        }
        axes.errorbar(x, means, errors, marker="o", capsize=3, **look)
    mixture = [run.scores("correlation_mixture").mean() for run in own]
    axes.plot(x, mixture, ":", color=CONTROL, label="mixtures")
    axes.set_xticks(x, [f"{value:g}" for value in x])
    axes.set_ylim(0.3, 1.02)


def claims(scores: Scores) -> list[Claim]:
    return [row(scores, form) for form in FORMS for row in (_peak, _rescue, _pretraining)]


def _pairs(
    scores: Scores, form: str, rule: str, level: float, score: str = "correlation"
) -> list[Sample]:
    return [scores[form, pair, rule, level][score] for pair in PAIRS]


def _peak(scores: Scores, form: str) -> Claim:
    weak, middling, strong = (_pairs(scores, form, "plain", level) for level in CROSSTALK)
    mixtures = by_seed(_pairs(scores, form, "plain", MIDDLING, "correlation_mixture"))
    peaks = [scores[form, pair, "plain", MIDDLING] for pair in PAIRS]
    return judged(
        worded(
            "With the plain rule, performance is high only at an intermediate cross-talk, for "
            "different and for identical instruments",
            form,
        ),
        place="Fig. 8a, dashed",
        published="a drop on both sides, in 5 trials",
        ours=f"correlation at {MIDDLING}, averaged over the pairs, {spread(by_seed(middling))}",
        control=f"at {WEAK} {spread(by_seed(weak))}; at {STRONG} {spread(by_seed(strong))}; the "
        f"unprocessed mixtures at {MIDDLING} {spread(mixtures)}",
        checks=[separates(*peaks, where=f"at {MIDDLING}")],
        controls=[
            at_least(f"high at {MIDDLING} in all pairs", by_seed(middling, np.min), RECOVERED),
            *(
                above(f"{name.lower()}: lower at {level}", peak, side, margin=0.05)
                for level, sides in [(WEAK, weak), (STRONG, strong)]
                for name, peak, side in zip(PAIRS.values(), middling, sides, strict=True)
            ),
        ],
        beyond_paper=form == "preset",
        remark="" if form == "preset" else "The report of Fig. 7 looks for the cause.",
    )


def _rescue(scores: Scores, form: str) -> Claim:
    plain, noisy = (_pairs(scores, form, rule, WEAK) for rule in RULES)
    printed = scores[form, "as printed"]["correlation"]
    mixtures = by_seed(_pairs(scores, form, "noisy", WEAK, "correlation_mixture"))
    middling = by_seed(_pairs(scores, form, "noisy", MIDDLING))
    leaks = (by_seed(_pairs(scores, form, "noisy", WEAK, s)) for s in ("leak", "leak_mixture"))
    return judged(
        worded("Noise in the learning rule rescues the performance at weak cross-talk", form),
        place="Fig. 8a, solid",
        published="curves of 5 trials",
        ours=f"correlation at {WEAK}, averaged over the pairs, {spread(by_seed(noisy))}; with "
        f"Eq. 17 as printed, on bassoon and clarinet, {spread(printed)}",
        control=f"the plain rule {spread(by_seed(plain))}; the unprocessed mixtures "
        + spread(mixtures),
        checks=[
            at_least("high in all pairs", by_seed(noisy, np.min), RECOVERED),
            at_least("high with Eq. 17 as printed", printed, RECOVERED),
        ],
        controls=[
            above("above the plain rule", by_seed(noisy), by_seed(plain), margin=0.05),
            not_above("no more leak than the mixtures", *leaks, margin=0.05),
        ],
        beyond_paper=form == "preset",
        remark="In Eq. 17 the noise enters the learning rule alone. In the authors' program, which "
        "the curves follow, it also drives the inhibition. At a cross-talk of "
        f"{MIDDLING} the noisy rule gives {spread(middling)}.",
    )


def _pretraining(scores: Scores, form: str) -> Claim:
    fresh, prepared = ([scores[form, s, n]["correlation"] for n in EPOCHS] for s in STARTS)
    mixtures = scores[form, "untrained", EPOCHS[0]]["correlation_mixture"]

    def course(samples: Sequence[Sample]) -> str:
        return f"{spread(samples[0])} after one epoch, and {spread(samples[-1])} after {EPOCHS[-1]}"

    return judged(
        worded(
            "Training on the unmixed sources makes it easier to separate mixtures of them that the "
            "network has not met",
            form,
        ),
        place="Fig. 8b",
        published="learning curves of 5 trials",
        ours=f"correlation {course(prepared)}",
        control=f"without pre-training {course(fresh)}; the unprocessed mixtures "
        + spread(mixtures),
        checks=[
            separates(*(scores[form, "pre-trained", n] for n in EPOCHS), where="over the epochs")
        ],
        departures=[
            f"The length of the pre-training, {STARTS['pre-trained'][:-1]} s, and the epochs that "
            "are scored are ours."
        ],
        controls=[
            above(
                "ahead of the untrained network over the epochs",
                by_seed(prepared),
                by_seed(fresh),
                margin=0.05,
            )
        ],
        beyond_paper=form == "preset",
    )
