"""Panels and conditions of the source-separation figures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.figures import panels
from selfteach.figures.panels import Array
from selfteach.figures.style import CONTROL, colour, literal
from selfteach.io.storage.results import CONTROLS, Run, Trial

POWER = "Power (dB/Hz, at an SD of 1)"
_LABELS = {
    "correlation": "Correlation with own source",
    "leak": "Correlation with the other source",
    "sir_gain": "Gain in SIR over the mixture (dB)",
}


def waves(axes: Axes, signals: Array, rate: float, name: str, start: int = 0) -> None:
    times = (start + np.arange(signals.shape[1])) / rate
    for row, wave in enumerate(signals):
        scaled = 0.45 * wave / (np.abs(wave).max() or 1)
        axes.plot(times, scaled - row, color=colour(row), lw=0.5, rasterized=True)
    axes.set_yticks(-np.arange(len(signals)), [f"{name} {n + 1}" for n in range(len(signals))])
    axes.set_xlabel("Time in the sound (s)")


def close_up(axes: Axes, trial: Trial, samples: int = 800) -> None:
    """Decoded and true, where the quietest source is loudest, so that all of them sound."""
    whole, rate = trial.arrays["sources"], trial.arrays["sampling_rate"]
    starts = range(0, max(whole.shape[1] - samples, 1), samples)
    start = max(starts, key=lambda at: whole[:, at : at + samples].std(axis=1).min())
    sources, decoded = (trial.arrays[n][:, start:][:, :samples] for n in ("sources", "responses"))
    times, step = 1e3 * np.arange(sources.shape[1]) / rate, 2 * np.abs([sources, decoded]).max()
    for row, (source, output) in enumerate(zip(sources, decoded, strict=True)):
        axes.plot(times, source - step * row, "k--", lw=0.8)
        axes.plot(times, output - step * row, color=colour(row), lw=1)
    axes.set_yticks(
        -step * np.arange(len(sources)), [f"output {n + 1}" for n in range(len(sources))]
    )
    axes.set_xlabel("Time in the sound (ms)")


def spectrogram(axes: Axes, wave: Array, rate: float, title: str, with_key: bool = True) -> None:
    width = min(2048, len(wave) // 4)
    scaled = wave / (wave.std() or 1) + 1e-6 * (np.arange(len(wave)) % 3)  # silence has no dB
    *_, image = axes.specgram(scaled, NFFT=width, noverlap=width // 2, Fs=rate, cmap="cividis")
    image.set_clim(-80, -15)
    axes.set(title=literal(title), ylim=(0, min(5000, rate / 2)))
    axes.set(xlabel="Time in the sound (s)", ylabel="Frequency (Hz)")
    if with_key:
        axes.figure.colorbar(image, ax=axes, label=POWER)


def beside_peers(axes: Axes, run: Run, score: str) -> None:
    names = {c: CONTROLS[c].split()[0] for c in CONTROLS if f"{score}_{c}" in run.trials[0].scores}
    groups = {name: run.scores(f"{score}_{control}") for control, name in names.items()}
    panels.trial_points(axes, groups | {"MRIL": run.scores(score)}, controls=groups)
    axes.set_ylabel(_LABELS[score])
    axes.tick_params(axis="x", labelsize=7)


def draw_separation(figure: Figure, run: Run) -> None:
    trial, axes = run.typical(), figure.subplot_mosaic("ab;cd;ef")
    arrays, rate = trial.arrays, float(trial.arrays["sampling_rate"])
    waves(axes["a"], arrays["mixing"] @ arrays["sources"], rate, "mixture")
    close_up(axes["b"], trial)
    axes["b"].set_title("Where all sources sound; they are dashed")
    for panel, score in zip("cde", _LABELS, strict=True):
        beside_peers(axes[panel], run, score)
    panels.learning_curve(axes["f"], run)


def draw_separated(figure: Figure, run: Run) -> None:
    """For `separate`, which knows no true sources."""
    arrays = run.trials[0].arrays
    mixtures, rate = arrays["mixtures"], float(arrays["sampling_rate"])
    rows = figure.subplots(len(mixtures) + 1, 2)
    separated = arrays["unmixing"] @ mixtures
    for index, name in enumerate(arrays["channel_names"]):
        spectrogram(rows[index, 0], mixtures[index], rate, str(name)[-60:])
        spectrogram(rows[index, 1], separated[index], rate, f"source-{index + 1}.wav")
    shown = mixtures[:2, :: max(mixtures.shape[1] // 5000, 1)]
    rows[-1, 0].plot(*shown, ".", color=CONTROL, ms=1)
    directions, curve = np.linalg.pinv(arrays["unmixing"])[:2].T, arrays["unmixing_curve"]
    for index, direction in enumerate(directions):
        ends = np.outer(direction / (np.abs(direction).max() or 1), [-1, 1]) * np.abs(shown).max()
        rows[-1, 0].plot(*ends, color=colour(index), lw=1, label=f"source {index + 1}")
        shares = curve[:, index] / np.linalg.norm(curve[:, index], axis=1, keepdims=True)
        rows[-1, 1].plot(arrays["unmixing_times"], shares, color=colour(index), lw=1)
    rows[-1, 0].set(title="Samples, and where each source lies", xlabel="Channel 1")
    rows[-1, 0].set_ylabel("Channel 2")
    rows[-1, 0].legend(loc="upper left")
    rows[-1, 1].set(title="Each source's weights on the channels", xlabel="Training time (s)")
    rows[-1, 1].set_ylabel("Weight, normalised")
