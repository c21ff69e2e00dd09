"""MRIL Fig. 8: separation against cross-talk, with the noisy rule, and after pre-training."""

import itertools
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, separation_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs
from selfteach.figures.separation_panels import duet
from selfteach.figures.style import colour

SIZE, DATA = (14, 8), separation_panels.DATA
PAIRS = (("bassoon", "clarinet"), ("bassoon", "bassoon"), ("clarinet", "clarinet"))
CROSSTALK, RULES, EPOCHS = (0.1, 0.3, 0.5, 0.9), {"plain": 0, "noisy": 0.6}, (1, 4, 16)
STARTS = {"untrained": "0s", "pre-trained": "30000s"}


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    def need(pair: tuple[str, str], **settings: object) -> Need:
        sources = duet(data, *pair, "different" if pair[0] == pair[1] else "same")
        return Need("source-separation", 5 if paper else 2, {**sources, "repeats": 10, **settings})

    return {
        (pair, rule, crosstalk): need(pair, g=RULES[rule], crosstalk=crosstalk)
        for pair, rule, crosstalk in itertools.product(PAIRS, RULES, CROSSTALK)
    } | {
        (start, epochs): need(PAIRS[0], g=0.6, pretraining=time, duration=f"{500 * epochs}s")
        for (start, time), epochs in itertools.product(STARTS.items(), EPOCHS)
    }


def draw(figure: Figure, runs: Runs) -> None:
    rows = figure.subplots(2, 4, sharey="row")
    for axes, score in zip(rows, ("correlation", "leak"), strict=True):
        for own, pair in zip(axes, PAIRS, strict=False):
            for index, rule in enumerate(RULES):
                series = [runs[pair, rule, crosstalk] for crosstalk in CROSSTALK]
                panels.score_curve(own, CROSSTALK, series, score, colour(index), f"{rule} rule")
            mixture = [run.scores(f"{score}_mixture").mean() for run in series]
            own.plot(CROSSTALK, mixture, "k:", label="mixture")
            own.set(title=f"a  {' and '.join(pair).capitalize()}", xlabel="Cross-talk")
        for index, start in enumerate(STARTS):
            series = [runs[start, epochs] for epochs in EPOCHS]
            panels.score_curve(axes[3], EPOCHS, series, score, colour(2 + index), start)
        axes[3].axhline(series[0].scores(f"{score}_mixture").mean(), color="k", ls=":")
        axes[3].set(title="b  At a cross-talk of 0.5", xlabel="Epochs of 500,000 samples")
        axes[0].set_ylabel(f"Correlation with {'own' if score != 'leak' else 'the other'} source")
    for own in rows[0, [0, 3]]:
        own.legend(loc=(0.03, 0.2))


def claims(runs: Runs) -> list[Claim]:
    def pooled(rule: str, crosstalk: float, score: str = "correlation") -> Array:
        return np.concatenate([runs[pair, rule, crosstalk].scores(score) for pair in PAIRS])

    weak, middling, strong = (pooled("plain", crosstalk) for crosstalk in (0.1, 0.5, 0.9))
    fresh, prepared = (
        np.concatenate([runs[start, epochs].scores("correlation") for epochs in EPOCHS[:2]])
        for start in STARTS
    )
    return [
        Claim(
            "The plain rule does best at a middling cross-talk",
            "a drop on both sides; 5 trials",
            ours=f"`correlation` at 0.5, all three pairs, {spread(middling)}",
            control=f"at 0.1 {spread(weak)}; at 0.9 {spread(strong)}; the mixture at 0.5 "
            + spread(pooled("plain", 0.5, "correlation_mixture")),
            checks={"above 0.1": exceeds(middling, weak), "above 0.9": exceeds(middling, strong)},
            remark="Both outputs follow the sum of the sources. At 0.5 they do so with the "
            "paper's noise too, g = 0.6. They part with the 0.5 of the authors' program (mril-7). "
            "More inhibition does not part them: `G_max=0.6` gives 0.52 ± 0.10 on generated "
            "sounds, with seeds 0 and 1. Nor is rounding the cause: in double precision, bassoon "
            "and clarinet give 0.63 ± 0.19, 0.53 ± 0.08 and 0.51 ± 0.03 at 0.1, 0.5 and 0.9 "
            "(n = 2).",
        ),
        Claim(
            "The noisy rule rescues weak cross-talk",
            "5 trials",
            ours=f"at 0.1 {spread(pooled('noisy', 0.1))}",
            control=f"plain rule {spread(weak)}; mixture "
            + spread(pooled("noisy", 0.1, "correlation_mixture")),
            checks={"above the plain rule": exceeds(pooled("noisy", 0.1), weak)},
        ),
        Claim(
            "Pre-training on the unmixed sources helps with a new mixture",
            "5 trials",
            ours=f"after 1 and 4 epochs {spread(prepared)}",
            control=f"without {spread(fresh)}; mixture "
            + spread(runs["untrained", 1].scores("correlation_mixture")),
            checks={"above the control": exceeds(prepared, fresh)},
            remark="The benefit fades as training goes on, and never beats the mixture itself.",
        ),
    ]
