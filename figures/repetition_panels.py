"""Panels of the repetition figures, and of that protocol's summary."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse

from selfteach.figures import panels
from selfteach.figures.panels import Array
from selfteach.figures.published import Runs
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial

AREA_WORDS = "Area under the ROC curve"
# The three tests of a trial, by how their scores' names end.
_TESTS: dict[str, dict[str, Any]] = {
    "": {"label": "items from its training", "color": colour(2), "marker": "o"},
    "_unheard": {"label": "items new to it", "color": colour(3), "marker": "s"},
    "_before": {"label": "before training", "color": CONTROL, "marker": "v"},
}


def picture(axes: Axes, run: Run, values: Array) -> AxesImage:
    if run.value("material") == "images":
        axes.set(xlabel="Pixel", ylabel="Pixel")
        return axes.imshow(values, "gray")
    axes.set(xlabel="Frame", ylabel="Frequency band")
    return axes.imshow(values, "cividis", origin="lower", aspect="auto", interpolation="nearest")


def item(axes: Axes, run: Run, values: Array, title: str = "") -> None:
    image = picture(axes, run, values)
    axes.set_title(title)
    if run.value("material") == "images":
        image.set_clim(0, 1)
    else:
        is_given = run.value("material") == "spectrograms"  # in the user's own unit
        axes.figure.colorbar(image, ax=axes, label="Level" if is_given else "Level (dB)")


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
    axes.set_xlim(0, edges[-1])


def clusters(axes: Axes, run: Run, trial: Trial, with_read_out: bool = True) -> None:
    """The read-out adds the incorrect probes, and its Gaussians at 2 SD."""
    arrays, sounds = trial.arrays, run.value("mixtures") + 1
    points, labels = arrays["points"], arrays["point_labels"]
    look: dict[str, Any] = {"ms": 1.5, "mew": 0, "rasterized": True}
    if with_read_out:
        axes.plot(*points[labels >= sounds].T, "o", color=CONTROL, label="incorrect", **look)
    for sound in range(sounds):
        name = ("target", "a masker", None)[min(sound, 2)]
        axes.plot(*points[labels == sound].T, "o", color=colour(sound), label=name, **look)
    gaussians = zip(arrays["cluster_means"], arrays["cluster_covariances"], strict=True)
    for mean, covariance in gaussians if with_read_out else ():
        variances, directions = np.linalg.eigh(covariance)
        angle = np.degrees(np.arctan2(*directions[::-1, 0]))
        axes.add_patch(Ellipse(mean, *4 * np.sqrt(variances), angle=angle, fill=False, zorder=3))
    axes.set(xlabel="First component", ylabel="Second component")
    axes.locator_params(nbins=3)


def weight_change(axes: Axes, runs: Mapping[str, Run]) -> None:
    for index, (name, run) in enumerate(runs.items()):
        rows = np.array([1000 * trial.arrays["weight_change"] for trial in run.trials])
        passes = run.trials[0].arrays["weight_times"] / run.value("t0")
        panels.mean_and_sd(axes, passes, rows, colour(index), f"{name} (n = {len(rows)})")
    axes.set(xlabel="Passes", ylabel="RMS weight change (× 0.001)", ylim=(0, None))
    axes.legend()


def area_series(axes: Axes, places: Array, runs: Sequence[Run], score: str, **look: Any) -> None:
    """Mean and SD, of those runs that have the score."""
    kept = [index for index, run in enumerate(runs) if score in run.trials[0].scores]
    samples = [runs[index].scores(score) for index in kept]
    if samples:
        means, errors = [own.mean() for own in samples], [own.std(ddof=1) for own in samples]
        axes.errorbar(places[kept], means, errors, ms=6, capsize=3, **look)


def areas(
    axes: Axes, values: Sequence[Any], runs: Sequence[Run], xlabel: str, score: str = "auc_binned"
) -> None:
    """A score beside its two controls, against numbers or the names of conditions."""
    are_names = isinstance(values[0], str)
    places = np.arange(len(values)) if are_names else np.array(values)
    gap = 0.12 if are_names else 0.02 * np.ptp(places)
    for index, (test, look) in enumerate(_TESTS.items()):
        line = "" if are_names else "--" if test else "-"
        area_series(axes, places + (index - 1) * gap, runs, score + test, ls=line, **look)
    area_axes(axes, places, [str(value) for value in values], runs, xlabel)
    if are_names:
        axes.set_xlim(-0.5, len(values) - 0.5)


def area_axes(
    axes: Axes, places: Array, names: Sequence[str], runs: Sequence[Run], xlabel: str
) -> None:
    sizes = sorted({len(run.trials) for run in runs})
    size = f"n = {sizes[0]}" + f" to {sizes[-1]}" * (len(sizes) > 1)
    axes.axhline(0.5, color="k", lw=0.5, ls=":")
    axes.set_xticks(places, names)
    axes.set(xlabel=f"{xlabel} ({size})", ylabel=AREA_WORDS, ylim=(0.3, 1.1))
    axes.set_yticks(np.linspace(0.4, 1, 7))


def key(figure: Figure, *of: Axes, columns: int = 4) -> None:
    """One legend below the panels, with each label once."""
    entries = {
        label: handle
        for axes in of
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def mixture_and_areas(figure: Figure, runs: Runs) -> None:
    """Two items, their mixture, and what a network makes of that one mixture."""
    run = runs["one"]
    arrays, axes = run.typical("auc").arrays, figure.subplot_mosaic("AB;Cs")
    shown = [*arrays["probes"][:2], arrays["training_items"][0]]
    for name, values, title in zip("ABC", shown, ("Target", "Masker", "Mixture"), strict=True):
        item(axes[name], run, values)
        panels.letter(axes[name], name, title)
    _all_trials(axes["s"], runs)
    key(figure, axes["s"])


def examples_caption(items: str) -> str:
    return (
        f"A network is trained on one mixture of {items} (**A** to **C**) or on three (**D** to "
        "**F**), and then shown each item alone. These are the median trials. **A**, **D** The "
        "outputs' rates for the items that were mixed (shaded), and then for as many incorrect "
        "probes. **B**, **E** The responses to the mixed items, on their first two principal "
        "components; note the scales. "
        "**C**, **F** The same with the incorrect probes, and the read-out's Gaussians "
        "at 2 SD. Below is the area under the ROC curve in all trials (mean and SD), with controls."
    )


def examples(figure: Figure, runs: Runs) -> None:
    """A row for one mixture, a row for several, and then all trials."""
    axes = figure.subplot_mosaic("ABC;DEF;skk", width_ratios=(2, 1, 1))
    for letters, run in [("ABC", runs["one"]), ("DEF", runs["several"])]:
        traces, plane, read_out = list(letters)
        trial, count = run.typical("auc"), run.value("mixtures")
        responses(axes[traces], run, trial)
        panels.letter(axes[traces], traces, f"After {count} mixture{'s' * (count > 1)}")
        clusters(axes[plane], run, trial, with_read_out=False)
        panels.letter(axes[plane], plane, "Correct probes")
        clusters(axes[read_out], run, trial)
        panels.letter(axes[read_out], read_out, "All probes")
    _all_trials(axes["s"], runs)
    axes["s"].legend(loc="center left", bbox_to_anchor=(1, 0.5)).set_in_layout(False)
    axes["k"].remove()
    names = ["target", *(f"masker {number + 1}" for number in range(count)), "incorrect probes"]
    shades = [*map(colour, range(count + 1)), CONTROL]
    dots = [Line2D([], [], color=shade, marker="o", ls="") for shade in shades]
    figure.legend(dots, names, loc="lower right", bbox_to_anchor=(0.99, 0.1), title="In A to F")


def _all_trials(axes: Axes, runs: Runs) -> None:
    shown = [runs["one"], runs["several"]]
    areas(axes, [str(run.value("mixtures")) for run in shown], shown, "Mixtures in training")
    axes.set_title("All trials")
