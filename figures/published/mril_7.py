"""MRIL Fig. 7: two instruments are separated from their mixtures."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, separation_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.published import Need, Runs
from selfteach.figures.separation_panels import duet

SIZE, DATA = (14, 11), separation_panels.DATA
PIECES = {"dependent": "same", "independent": "different"}


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    return {
        (name, preset): Need(
            "source-separation",
            20 if paper else 2,
            duet(data, "bassoon", "clarinet", pieces),
            preset,
        )
        for name, pieces in PIECES.items()
        for preset in (None, "spectral")
    }


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("aaammm;bbbccc;112233;445566")
    run = runs["dependent", None]
    trial = run.typical()
    arrays, rate = trial.arrays, float(trial.arrays["sampling_rate"])
    separation_panels.waves(axes["a"], arrays["sources"], rate, "source")
    separation_panels.waves(axes["m"], arrays["mixing"] @ arrays["sources"], rate, "mixture")
    panels.raster(axes["b"], np.arange(3000) * run.value("dt"), arrays["input_spikes"], 200)
    separation_panels.close_up(axes["c"], trial)
    axes["a"].set_title("a  A bassoon and a clarinet play one piece")
    axes["b"].set(title="b  200 of the inputs", xlabel="Model time (s)")
    axes["c"].set_title(f"c  Decoded from the somata (the median trial, seed {trial.seed})")
    for row, name in zip(("123", "456"), reversed(PIECES), strict=True):
        for panel, score in zip(row, ("correlation", "leak", "sir_gain"), strict=True):
            preset = {"preset": runs[name, "spectral"]}
            separation_panels.beside_peers(axes[panel], runs[name, None], score, preset)
            axes[panel].set_title(f"d  {name.capitalize()} sources")
            axes[panel].yaxis.label.set_fontsize(8)


def claims(runs: Runs) -> list[Claim]:
    same, other = (runs[name, None].scores for name in PIECES)
    preset = runs["dependent", "spectral"].scores

    def peers(scores: Callable[[str], panels.Array]) -> str:
        names = {"mixture": "mixture", "fastica": "FastICA", "sobi": "SOBI"}
        return "; ".join(f"{t} {spread(scores(f'correlation_{n}'))}" for n, t in names.items())

    return [
        Claim(
            "Each output recovers one instrument",
            "waveforms that match",
            ours=f"`correlation` {spread(same('correlation'))}; `leak` {spread(same('leak'))}; "
            f"`sir_gain`, in dB, {spread(same('sir_gain'), 1)}",
            control=f"mixture {spread(same('correlation_mixture'))}, leak "
            f"{spread(same('leak_mixture'))}; untrained {spread(same('correlation_before'))}; "
            f"our preset `spectral` {spread(preset('correlation'), 3)}",
            checks={
                "mean ≥ 0.82": same("correlation").mean() >= 0.82,
                "leak below the mixture's": exceeds(same("leak_mixture"), same("leak")),
                "above the mixture": exceeds(same("correlation"), same("correlation_mixture")),
            },
            remark="[Separation](separation.md#where-the-published-form-loses) has the causes.",
        ),
        Claim(
            "On independent sources all three methods excel, and ICA slightly more",
            "a bar chart; 20 trials",
            ours=f"`correlation` {spread(other('correlation'))}",
            control=peers(other),
            checks={
                "ours ≥ 0.9": other("correlation").mean() >= 0.9,
                "FastICA and SOBI ≥ 0.9, and higher": all(
                    other(f"correlation_{peer}").mean() >= max(0.9, other("correlation").mean())
                    for peer in ("fastica", "sobi")
                ),
            },
        ),
        Claim(
            "On dependent sources the network and SOBI beat FastICA",
            "significantly; 20 trials",
            ours=f"`correlation` {spread(same('correlation'))}",
            control=peers(same),
            checks={
                f"{name} above FastICA": exceeds(same(score), same("correlation_fastica"))
                for name, score in [("ours", "correlation"), ("SOBI", "correlation_sobi")]
            },
            remark="On Bach10, FastICA either separates perfectly or stops at about 0.75, "
            "by its random start. The network beats only the failures.",
        ),
        Claim(
            "Parts of one piece have less negentropy than parts of two",
            "0.0004 against 0.001",
            ours=f"one piece {spread(same('negentropy'), 4)}",
            control=f"two pieces {spread(other('negentropy'), 4)}",
            checks={"under half": same("negentropy").mean() < other("negentropy").mean() / 2},
            remark="Negentropy is a property of each source alone, so it cannot show dependence. "
            "All four pairings from Bach10's first two pieces give 0.0010 to 0.0011, mostly the "
            "bassoon's. Their mixtures give 0.0003 to 0.0006.",
        ),
    ]
