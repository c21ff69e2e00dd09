"""MRIL Fig. S5: spectrograms of the true and the decoded sound."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from selfteach.figures import panels, separation_panels, separation_runs
from selfteach.figures.checks import at_most, below, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs, mril_7
from selfteach.figures.samples import Scores
from selfteach.figures.separation_runs import EXCERPTS, FORMS, PRESET, Duets
from selfteach.io.storage.results import Run, Trial

SIZE, DATA, DEPARTURES = (12, 6.5), separation_runs.DATA, separation_runs.DEPARTURES
CAPTION = (
    "**a** Spectrograms of the bassoon and the clarinet. **b** Those of the sounds decoded from "
    "the outputs, with the values of the authors' program and with our shorter window and weaker "
    "inhibition. Each sound is scaled to an SD of 1. The model plays a sample in 1 ms, so the "
    "dashed line is at 60 Hz of its own time."
)
CUT_OFF = 60  # Hz of model time


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    shared = mril_7.needs(paper, data)
    return {
        **{(kind, form): shared[kind, form] for kind in ("whole", "dependent") for form in FORMS},
        "no membrane": Duets(paper, data).need(5, "spectral", **EXCERPTS),
    }


def measure(key: object, run: Run, trial: Trial) -> dict[str, float]:
    """The gain from source to output at 60 to 80 Hz of model time, over that below 15 Hz."""
    sources, options = trial.arrays["sources"], {"fs": 1000, "nperseg": 1024}
    hertz, shared = signal.csd(sources, trial.arrays["responses"], **options)
    power = signal.welch(sources, **options)[1]
    bands = ((hertz >= CUT_OFF) & (hertz < 80), hertz < 15)
    high, low = (np.abs(shared[:, band]).sum() / power[:, band].sum() for band in bands)
    return {"treble": float(high / low) if low else np.nan}


def draw(figure: Figure, runs: Runs) -> None:
    program, preset = (runs["whole", form].typical().arrays for form in FORMS)
    rate = float(program["sampling_rate"])
    shown = {"True": program["sources"], "Program's values": program["responses"]}
    shown |= {"Our preset": preset["responses"]}
    grid = figure.subplots(2, 3, sharex=True, sharey=True)
    for column, (title, waves) in zip(grid.T, shown.items(), strict=True):
        for axes, wave, name in zip(column, waves, ("bassoon", "clarinet"), strict=True):
            separation_panels.spectrogram(axes, wave, rate, f"{title}: {name}", with_key=False)
            axes.axhline(CUT_OFF * rate / 1000, color="w", ls="--", lw=1)
            axes.label_outer()
    figure.colorbar(grid[0, 0].images[0], ax=grid, label=separation_panels.POWER)
    for axes, letter in zip(grid[0], "ab", strict=False):
        panels.letter(axes, letter, axes.get_title("left"))


def claims(scores: Scores) -> list[Claim]:
    program, preset = (scores["dependent", form]["treble"] for form in FORMS)
    control = scores["no membrane"]["treble"]
    return [
        judged(
            "The decoded sound loses its high frequencies, as the membrane is a low-pass filter",
            place="Supplementary Fig. 5 (thesis, Fig. 4.12)",
            published="a cut-off above 60 Hz of model time",
            ours=f"the gain at 60 to 80 Hz is {spread(program)} of that below 15 Hz",
            control="our preset `spectral`, whose sound passes through no membrane, "
            + spread(control),
            checks=[at_most("most of the treble is lost", program, 0.3)],
            controls=[below("less than with no membrane", program, control, margin=0.3)],
            remark="This holds or fails whether or not the sources are separated. With our preset "
            f"`{PRESET}` the gain is {spread(preset)}.",
        )
    ]
