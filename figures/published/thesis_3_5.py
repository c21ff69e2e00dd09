"""Thesis Fig. 3.5 (2017 paper, Fig. 3): assemblies in the reservoir, and their weights."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.analysis.reservoirs import NOT_ENCODING, activation_phase
from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs
from selfteach.figures.published.thesis_3_3 import published_form
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial

SIZE = (12, 7.5)


def needs(paper: bool) -> dict[str, Need]:
    return {"published": published_form(paper)}


class _Split(NamedTuple):
    """Weights between an assembly and its own chunk or read-out, and the other assemblies'."""

    own: Array
    other: Array


def _split(weights: Array, encoded: Array) -> _Split:
    """`weights` ends in chunks × neurons."""
    own = encoded[: weights.shape[-1]] == np.arange(weights.shape[-2])[:, np.newaxis]
    return _Split(weights[..., own], weights[..., ~own & own.any(axis=0)])


def _weights(run: Run, trial: Trial) -> dict[str, _Split]:
    """Of the first module."""
    arrays, size = trial.arrays, run.value("N_G")
    encoded, best = reservoir_panels.encoding(run, trial), reservoir_panels.best_readouts(trial)
    inputs = arrays["input_weights.J_in"][:size, :12].reshape(size, 3, 4).sum(axis=2).T
    return {
        "Input": _Split(*(part[part != 0] for part in _split(inputs, encoded))),
        "Read-out": _split(arrays["weights"][best], encoded),
        "Feedback": _split(arrays["feedback.J_fb"][:size].T[best], encoded),
        "curve": _split(arrays["weight_curve"][:, best], encoded),
    }


def _assemblies(axes: Axes, run: Run, trial: Trial) -> None:
    times, rates = reservoir_panels.averages(run, trial, "rates")
    encoded = reservoir_panels.encoding(run, trial)[: run.value("N_G")]
    kept = np.flatnonzero(encoded != NOT_ENCODING)
    rows = panels.normalised(np.concatenate(rates[:, kept], axis=1))
    order = np.lexsort((activation_phase(rows), encoded[kept]))
    width = 1e3 * len(times) * (times[1] - times[0])
    image = axes.imshow(rows[order], "cividis", aspect="auto", extent=(0, 3 * width, len(rows), 0))
    axes.figure.colorbar(image, ax=axes, label="Mean rate, normalised")
    axes.set_xticks(width * np.arange(3) - 1e3 * times[0], trial.arrays["chunk_names"])
    axes.set(xlabel=f"Onset of each chunk; each average spans {width:.0f} ms", ylabel="Neuron")
    axes.set_title(f"A  The neurons that encode one chunk (the median trial, seed {trial.seed})")


def draw(figure: Figure, runs: Runs) -> None:
    run, axes = runs["published"], figure.subplot_mosaic("AAC;BDE")
    _assemblies(axes["A"], run, run.typical())
    weights = [_weights(run, trial) for trial in run.trials]
    times = run.trials[0].arrays["weight_times"]
    for side, (label, shade) in enumerate([("own", colour(0)), ("other", CONTROL)]):
        rows = np.array([trial["curve"][side].mean(axis=1) for trial in weights])
        panels.mean_and_sd(axes["C"], times, rows, shade, f"{label} (n = {len(rows)})")
        for panel, kind in zip("BDE", ("Input", "Read-out", "Feedback"), strict=True):
            pooled = np.concatenate([trial[kind][side] for trial in weights])
            axes[panel].hist(pooled, 25, density=True, histtype="step", color=shade, label=label)
            axes[panel].set(title=f"{panel}  {kind} weights, all trials", xlabel="Weight")
            axes[panel].set_ylabel("Density")
            axes[panel].locator_params(axis="x", nbins=5)
            axes[panel].legend(title="assembly", loc="upper left")
    axes["C"].set(title="C  From assembly to read-out", xlabel="Training time (s)")
    axes["C"].set_ylabel("Mean weight")
    axes["C"].legend(title="assembly")


def _smallest_assembly(run: Run, trial: Trial, rates: str) -> int:
    encoded = reservoir_panels.encoding(run, trial, rates)
    return min(int(np.sum(encoded[: run.value("N_G")] == chunk)) for chunk in range(3))


def claims(runs: Runs) -> list[Claim]:
    run = runs["published"]
    weights = [_weights(run, trial) for trial in run.trials]
    after, before = (
        np.array([_smallest_assembly(run, trial, rates) for trial in run.trials])
        for rates in ("rates", "rates_before")
    )

    def stronger(statement: str, kind: str, published: str = "one example") -> Claim:
        own, other = ([trial[kind][side].mean() for trial in weights] for side in (0, 1))
        digits = 4 if kind == "Read-out" else 2
        return Claim(
            statement,
            published,
            ours=f"mean weight {spread(own, digits)}",
            control=f"other assemblies {spread(other, digits)}",
            checks={"above the others": exceeds(own, other)},
        )

    return [
        Claim(
            "Each chunk has an assembly in the reservoir",
            "one example",
            ours=f"neurons in the smallest {spread(after, 0)}",
            control=f"untrained {spread(before, 0)}",
            checks={"mean ≥ 10": after.mean() >= 10, "above untrained": exceeds(after, before)},
            remark="A neuron's baseline is the 150 ms before the chunks. The thesis takes the "
            "whole sequence, which no response as long as a chunk could exceed by 3 SD.",
        ),
        stronger("An assembly gets stronger input from its chunk", "Input", "p = 0.011"),
        stronger("It projects more strongly to its chunk's read-out", "Read-out"),
        stronger("It gets stronger feedback from that read-out", "Feedback"),
    ]
