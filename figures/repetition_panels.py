"""Panels and conditions of the repetition figures."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from selfteach.figures import panels
from selfteach.figures.panels import Array
from selfteach.figures.published import Need
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial

SEVERAL = 3  # mixtures in the paper's examples, which have four sounds
# For sounds and images, which have ten times the pixels: the authors' program's shorter training.
BRIEF: dict[str, Any] = {"passes": 1000}


def need(paper: bool, files: Path | None = None, **settings: object) -> Need:
    own = {"files": files} if files else {}
    return Need("repetition", 10 if paper else 2, {"precision": "single", **own, **settings})


def pooled(runs: Sequence[Run], score: str = "auc") -> Array:
    return np.concatenate([run.scores(score) for run in runs])


def item(axes: Axes, run: Run, values: Array, title: str) -> None:
    if run.value("material") == "images":
        axes.imshow(values, "gray", vmin=0, vmax=1)
        axes.set(title=title, xlabel="Pixel", ylabel="Pixel")
        return
    is_given = run.value("material") == "spectrograms"  # in the user's own unit
    image = axes.imshow(values, "cividis", origin="lower", aspect="auto", interpolation="nearest")
    axes.set(title=title, xlabel="Frame", ylabel="Frequency band")
    axes.figure.colorbar(image, ax=axes, label="Level" if is_given else "dB")


def recovered(axes: Axes, run: Run, trial: Trial) -> None:
    weights = trial.arrays["recovered"]
    standardised = (weights - weights.mean()) / (weights.std() or 1)
    if run.value("material") == "images":
        image = axes.imshow(standardised, "gray")
        axes.set(xlabel="Pixel", ylabel="Pixel")
    else:
        image = axes.imshow(
            standardised, "cividis", origin="lower", aspect="auto", interpolation="nearest"
        )
        axes.set(xlabel="Frame", ylabel="Frequency band")
    output, score = trial.arrays["recovered_output"], trial.scores["recovery"]
    axes.set_title(f"Output {output}: r = {score:.2f}")
    axes.figure.colorbar(image, ax=axes, label="Weight (z-score)")


def recovery_scores(axes: Axes, run: Run) -> None:
    names = {
        "Weights\nand\ntarget": "recovery",
        "Weights and\nincorrect\nprobe": "recovery_probe",
        "Weights\nand closest\nmasker": "recovery_masker",
        "Untrained\nand\ntarget": "recovery_before",
        "One\nmixture\nand target": "recovery_mixture",
        "Mean\ninput and\ntarget": "recovery_average",
    }
    groups = {label: run.scores(score) for label, score in names.items()}
    panels.trial_points(axes, groups, controls=list(names)[1:])
    axes.axhline(0, color="k", lw=0.5, ls=":")
    axes.set(title="Recovery of the target", ylabel="Correlation over pixels")


def items(axes: Sequence[Axes], run: Run) -> None:
    arrays = run.typical().arrays
    shown = {"Target": arrays["probes"][0], "Masker": arrays["probes"][1]}
    is_control = "trained_on" in run.parameters and run.value("trained_on") == "others"
    shown |= {"A mixture of others" if is_control else "Their mixture": arrays["training_items"][0]}
    shown |= {"Incorrect probe": arrays["probes"][run.value("mixtures") + 1]}
    for own, (title, values) in zip(axes, shown.items(), strict=True):
        item(own, run, values, title)


def responses(axes: Axes, run: Run, trial: Trial) -> None:
    """One pass through the probes: the correct ones shaded, and then the incorrect."""
    sounds, steps = run.value("mixtures") + 1, round(run.value("item_length") / run.value("dt"))
    shown = trial.arrays["responses"][:, -2 * sounds * steps :]
    times = np.arange(shown.shape[1]) * run.value("dt")
    panels.stacked_responses(axes, times, shown, np.arange(len(shown)))
    edges = np.arange(2 * sounds + 1) * run.value("item_length")
    for sound in range(sounds):
        axes.axvspan(*edges[sound : sound + 2], color=colour(sound), alpha=0.2, lw=0)
        axes.axvline(edges[sounds + sound + 1], color=CONTROL, lw=0.5)
    axes.set_title(f"Correct probes (shaded), then incorrect; the median trial, seed {trial.seed}")


def clusters(axes: Axes, run: Run, trial: Trial) -> None:
    arrays, sounds = trial.arrays, run.value("mixtures") + 1
    points, labels = arrays["points"], arrays["point_labels"]
    look: dict[str, Any] = {"ms": 1.5, "mew": 0, "rasterized": True}
    axes.plot(*points[labels >= sounds].T, "o", color=CONTROL, label="incorrect", **look)
    for sound in range(sounds):
        name = ("target", "a masker", None)[min(sound, 2)]
        axes.plot(*points[labels == sound].T, "o", color=colour(sound), label=name, **look)
    for mean, covariance in zip(
        arrays["cluster_means"], arrays["cluster_covariances"], strict=True
    ):
        variances, directions = np.linalg.eigh(covariance)
        angle = np.degrees(np.arctan2(*directions[::-1, 0]))
        axes.add_patch(Ellipse(mean, *4 * np.sqrt(variances), angle=angle, fill=False, zorder=3))
    axes.set(xlabel="PC1", ylabel="PC2", title="Responses, and the Gaussians at 2 SD")
    axes.locator_params(nbins=4)
    axes.legend(markerscale=4)


def likelihoods(axes: Axes, run: Run, trial: Trial) -> None:
    values = trial.arrays["likelihood"].clip(min=-20)
    correct = trial.arrays["point_labels"] <= run.value("mixtures")
    bins = np.histogram_bin_edges(values, 40).tolist()
    for chosen, label, shade in [(correct, "correct", colour(2)), (~correct, "incorrect", CONTROL)]:
        axes.hist(values[chosen], bins, histtype="step", color=shade, label=label, lw=1.3)
    axes.set(xlabel="Log-likelihood, cut at −20", ylabel="Responses")
    axes.locator_params(axis="x", nbins=5)
    axes.set_title(f"auc {trial.scores['auc']:.2f}, binned {trial.scores['auc_binned']:.2f}")
    axes.legend()


def examples(figure: Figure, runs: Mapping[int, Run]) -> None:
    """A row for each number of mixtures."""
    rows = figure.subplots(len(runs), 4, width_ratios=(2.2, 1.3, 1, 0.9), squeeze=False)
    for axes, (mixtures, run) in zip(rows, runs.items(), strict=True):
        for own, panel in zip(axes, (responses, clusters, likelihoods), strict=False):
            panel(own, run, run.typical())
        panels.trained_beside_untrained(axes[3], run, "auc")
        axes[3].set(title=f"{mixtures} mixture{'s' * (mixtures > 1)}", ylim=(0.3, 1.05))


def weight_change(axes: Axes, runs: Mapping[str, Run]) -> None:
    for index, (name, run) in enumerate(runs.items()):
        rows = np.array([trial.arrays["weight_change"] for trial in run.trials])
        passes = run.trials[0].arrays["weight_times"] / run.value("t0")
        panels.mean_and_sd(axes, passes, rows, colour(index), f"{name} (n = {len(rows)})")
    axes.set(xlabel="Passes", ylabel="RMS weight change between points", ylim=(0, None))
    axes.legend()


def auc_axes(axes: Axes, title: str, xlabel: str) -> None:
    axes.axhline(0.5, color="k", lw=0.5, ls=":")
    axes.set(title=title, xlabel=xlabel, ylabel="Area under the ROC curve", ylim=(0.2, 1.1))
    axes.legend(loc="lower left", ncols=2)


def draw_repetition(figure: Figure, run: Run) -> None:
    trial = run.typical()
    if all("recovery" in own.scores for own in run.trials):  # the first release's runs lack it
        figure.set_figheight(figure.get_figheight() * 4 / 3)
        axes = figure.subplot_mosaic("1rss;234m;aaab;ccde")
        recovered(axes["r"], run, trial)
        recovery_scores(axes["s"], run)
        item(axes["m"], run, trial.arrays["training_items"].mean(axis=0), "Mean training input")
    else:
        axes = figure.subplot_mosaic("1234;aaab;ccde")
    items([axes[name] for name in "1234"], run)
    responses(axes["a"], run, trial)
    panels.trained_beside_untrained(axes["b"], run, "auc")
    clusters(axes["c"], run, trial)
    likelihoods(axes["d"], run, trial)
    weight_change(axes["e"], {"trials": run})
