"""MRIL Fig. S5: spectrograms of the true and the decoded sound."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from selfteach.analysis.statistics import exceeds
from selfteach.figures import separation_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs, mril_7
from selfteach.io.storage.results import Run

SIZE, DATA = (14, 6.5), separation_panels.DATA


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    shared = mril_7.needs(paper, data)
    return {preset: shared["dependent", preset] for preset in (None, "spectral")}


def draw(figure: Figure, runs: Runs) -> None:
    published, preset = (run.typical().arrays for run in runs.values())
    rate = float(published["sampling_rate"])
    shown = {"A  True": published["sources"], "B  Decoded": published["responses"]}
    shown |= {"Our preset": preset["responses"]}
    for column, (title, waves) in zip(figure.subplots(2, 3).T, shown.items(), strict=True):
        for axes, wave, name in zip(column, waves, ("bassoon", "clarinet"), strict=True):
            separation_panels.spectrogram(axes, wave, rate, f"{title}, {name}")


def _treble(run: Run) -> Array:
    """The gain from source to output at 60 to 80 Hz of model time, over that below 15 Hz."""
    ratios = []
    for trial in run.trials:
        sources, options = trial.arrays["sources"], {"fs": 1 / run.value("dt"), "nperseg": 1024}
        hertz, shared = signal.csd(sources, trial.arrays["responses"], **options)
        power = signal.welch(sources, **options)[1]
        bands = ((hertz >= 60) & (hertz < 80), hertz < 15)
        high, low = (np.abs(shared[:, band]).sum() / power[:, band].sum() for band in bands)
        ratios.append(high / low)
    return np.array(ratios)


def claims(runs: Runs) -> list[Claim]:
    published, preset = map(_treble, runs.values())
    return [
        Claim(
            "The membrane cuts off the high frequencies",
            "above 60 Hz of model time, which is 2.6 kHz of sound",
            ours=f"gain at 60 to 80 Hz, over that below 15 Hz, {spread(published)}",
            control=f"our preset `spectral` {spread(preset)}",
            checks={"mean < 0.3": published.mean() < 0.3, "below it": exceeds(preset, published)},
        )
    ]
