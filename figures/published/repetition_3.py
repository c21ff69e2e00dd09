"""Repetition Fig. 3: learning curves, and pre-training on the unmixed sounds."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, repetition_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs, repetition_8
from selfteach.figures.repetition_panels import SEVERAL, need, pooled
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run

SIZE, DATA = (12, 8), repetition_8.DATA
PRETRAINING = (0, 100, 500)
VARIANTS: dict[str, dict[str, object]] = {
    "8 outputs, 2 mixtures": {},
    "4 outputs": {"N_out": 4},
    "16 outputs": {"N_out": 16},
    "30% connected": {"connectivity": 0.3},
    "4 mixtures": {"mixtures": 4},
}


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    return {
        **{name: need(paper, None, **changes) for name, changes in VARIANTS.items()},
        **{passes: need(paper, pretraining=passes) for passes in PRETRAINING},
        **{("natural", count): own for count, own in repetition_8.needs(paper, data).items()},
    }


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("AB;CE")
    for panel, title, chosen in [
        ("A", "A  Gaussian sounds", {name: runs[name] for name in VARIANTS}),
        ("B", "B  Sounds", {f"mixtures={n}": runs["natural", n] for n in (1, SEVERAL)}),
        ("C", "C, D  After pre-training", {f"{n} passes": runs[n] for n in PRETRAINING}),
    ]:
        repetition_panels.weight_change(axes[panel], chosen)
        axes[panel].set_title(title)
    series = [runs[passes] for passes in PRETRAINING]
    panels.score_curve(axes["E"], PRETRAINING, series, "auc", colour(2), "trained")
    repetition_panels.auc_axes(axes["E"], "E  Final accuracy", "Passes of pre-training")


def _change(run: Run, part: slice = slice(None)) -> Array:
    """In thousandths."""
    return np.array([1e3 * trial.arrays["weight_change"][part].mean() for trial in run.trials])


def claims(runs: Runs) -> list[Claim]:
    kinds = {"Gaussian": runs[0], "sounds": runs["natural", SEVERAL]}
    first, last = (
        {kind: _change(run, part) for kind, run in kinds.items()}
        for part in (slice(5), slice(-5, None))
    )
    usual, sizes = _change(runs[0]), {n: _change(runs[f"{n} outputs"]) for n in (4, 16)}
    prepared = pooled([runs[passes] for passes in PRETRAINING[1:]])
    return [
        Claim(
            "The weights change fastest at first",
            "falling curves",
            ours="RMS change × 1000 in the first fifth: "
            + "; ".join(f"{kind} {spread(change)}" for kind, change in first.items()),
            control="in the last: " + "; ".join(map(spread, last.values())),
            checks={f"{kind}: above the last": exceeds(first[kind], last[kind]) for kind in kinds},
            remark="That is for several mixtures of sounds. For one, which panel B shows too, "
            "the change stays small and does not fall.",
        ),
        Claim(
            "The number of outputs hardly affects the curve",
            "curves that overlap",
            ours="mean change × 1000: " + "; ".join(f"{n} {spread(c)}" for n, c in sizes.items()),
            control=f"8 outputs {spread(usual)}",
            checks={
                f"{n} within 25%": abs(c.mean() / usual.mean() - 1) < 0.25 for n, c in sizes.items()
            },
        ),
        Claim(
            "Pre-training does not raise the final accuracy",
            "no significant gain",
            ours=f"`auc` after 100 and 500 passes of it {spread(prepared)}",
            control=f"without {spread(runs[0].scores('auc'))}",
            checks={"not above the control": not exceeds(prepared, runs[0].scores("auc"))},
        ),
    ]
