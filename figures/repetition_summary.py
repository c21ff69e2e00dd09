"""The summary of a run of `repetition`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.figures import panels
from selfteach.figures.repetition_panels import (
    AREA_WORDS,
    clusters,
    item,
    picture,
    responses,
    weight_change,
)
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial


def recovered(axes: Axes, run: Run, trial: Trial) -> None:
    weights = trial.arrays["recovered"]
    image = picture(axes, run, (weights - weights.mean()) / (weights.std() or 1))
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
    axes["a"].set_title(f"Correct probes (shaded), then incorrect; seed {trial.seed}")
    tests = {"before": "auc_before", "trained": "auc", "unheard": "auc_unheard"}
    areas = {name: run.scores(own) for name, own in tests.items() if own in trial.scores}
    panels.trial_points(axes["b"], areas, controls=["before", "unheard"])
    axes["b"].set_ylabel(AREA_WORDS)
    clusters(axes["c"], run, trial)
    axes["c"].set_title("Responses, and the Gaussians at 2 SD")
    axes["c"].legend(markerscale=4)
    likelihoods(axes["d"], run, trial)
    weight_change(axes["e"], {"trials": run})
