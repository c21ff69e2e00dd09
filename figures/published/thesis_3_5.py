"""Thesis Fig. 3.5 (2017 paper, Fig. 3): assemblies in the reservoir, and their weights."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from selfteach.analysis.reservoirs import NOT_ENCODING, activation_phase
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.checks import above, at_least, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_claims import WORST, averages, encoding, mean_of, own_readouts
from selfteach.figures.reservoir_runs import THREE_BRIEFLY, THREE_CHUNKS, at_scale
from selfteach.figures.samples import Scores
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 10.5)
CAPTION = (
    "**A** The neurons of one reservoir that respond to just one chunk, in the median network, "
    "averaged around each chunk. Those for one chunk are its assembly. **B** The weights from a "
    "chunk's input neurons to its own assembly, and to the other two. **C** The mean weight to a "
    "chunk's read-out during training, as mean and SD over networks, and **D** those weights at "
    "the end. **E** The feedback weights from that read-out. The histograms hold all networks."
)
DEPARTURES = (
    THREE_BRIEFLY,
    "A neuron responds if its average is 3 SD above its level in the 150 ms before the chunks, for "
    "over 100 ms. The thesis takes the mean and SD of the whole sequence.",
)


def needs(paper: bool) -> dict[str, Need]:
    return at_scale({"published": THREE_CHUNKS}, paper)


class _Split(NamedTuple):
    """Weights between an assembly and its own chunk or read-out, and the other assemblies'."""

    own: Array
    other: Array


def _split(weights: Array, encoded: Array) -> _Split:
    """`weights` ends in chunks × neurons."""
    own = encoded[: weights.shape[-1]] == np.arange(weights.shape[-2])[:, np.newaxis]
    return _Split(weights[..., own], weights[..., ~own & own.any(axis=0)])


def _weights(run: Run, trial: Trial, when: str = "") -> dict[str, _Split]:
    """Of the first module. Before training, the assemblies and read-out weights are those then."""
    arrays, size = trial.arrays, run.value("N_G")
    encoded, readouts = encoding(run, trial, f"rates{when}"), own_readouts(trial)
    inputs = arrays["input_weights.J_in"][:size, :12].reshape(size, 3, 4).sum(axis=2).T
    return {
        "input": _Split(*(part[part != 0] for part in _split(inputs, encoded))),
        "readout": _split(arrays[f"weights{when}"][readouts], encoded),
        "feedback": _split(arrays["feedback.J_fb"][:size].T[readouts], encoded),
        "curve": _split(arrays["weight_curve"][:, readouts], encoded),
    }


def _responding_by_the_thesis(run: Run, trial: Trial) -> int:
    rates, (times, means) = trial.arrays["rates"], averages(run, trial, "rates")
    is_high = means > (rates.mean(axis=1) + 3 * rates.std(axis=1))[:, np.newaxis]
    return int((is_high.sum(axis=2) * (times[1] - times[0]) > 0.1).any(axis=0).sum())


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    found: dict[str, float] = {"by_the_thesis": _responding_by_the_thesis(run, trial)}
    for when in ("", "_before"):
        encoded = encoding(run, trial, f"rates{when}")[: run.value("N_G")]
        found[f"smallest{when}"] = min(int(np.sum(encoded == chunk)) for chunk in range(3))
    weights = _weights(run, trial)
    for index, side in enumerate(_Split._fields):
        for kind in ("input", "readout", "feedback"):
            found[f"{kind}_{side}"] = mean_of(weights[kind][index])
        readout = weights["readout"][index]
        found[f"skew_{side}"] = stats.skew(readout) if len(readout) > 2 else np.nan
    return found | {"input_own_before": mean_of(_weights(run, trial, "_before")["input"].own)}


def _assemblies(axes: Axes, run: Run, trial: Trial) -> None:
    times, rates = averages(run, trial, "rates")
    encoded = encoding(run, trial)[: run.value("N_G")]
    kept = np.flatnonzero(encoded != NOT_ENCODING)
    rows = panels.normalised(np.concatenate(rates[:, kept], axis=1))
    order = np.lexsort((activation_phase(rows), encoded[kept]))
    width = 1e3 * len(times) * (times[1] - times[0])
    image = axes.imshow(rows[order], "cividis", aspect="auto", extent=(0, 3 * width, len(rows), 0))
    axes.figure.colorbar(image, ax=axes, label="Mean rate, normalised", pad=0.02)
    axes.vlines([width, 2 * width], 0, len(rows), "w")
    axes.set_xticks(width * np.arange(3) - 1e3 * times[0], trial.arrays["chunk_names"])
    axes.set(xlabel=f"Onset of each chunk; each average spans {width:.0f} ms", ylabel="Neuron")


def draw(figure: Figure, runs: Runs) -> None:
    run, (top, rest) = runs["published"], reservoir_panels.bands(figure, 1, 1.8)
    axes = {"A": top.subplots(), **rest.subplot_mosaic("BC;DE")}
    _assemblies(axes["A"], run, run.typical(WORST))
    weights = [_weights(run, trial) for trial in run.trials]
    times = run.trials[0].arrays["weight_times"]
    for side, (label, shade) in enumerate([("own assembly", colour(0)), ("others", CONTROL)]):
        curves = (trial["curve"][side] for trial in weights)
        if rows := [curve.mean(axis=1) for curve in curves if curve.size]:
            panels.mean_and_sd(axes["C"], times, np.array(rows), shade, label)
        for panel, kind in zip("BDE", ("input", "readout", "feedback"), strict=True):
            every = np.concatenate([trial[kind][side] for trial in weights])
            is_any = bool(len(every))
            axes[panel].hist(every, 20, density=is_any, histtype="step", color=shade, lw=1.5)
            axes[panel].set(xlabel="Weight", ylabel="Density")
            axes[panel].locator_params(axis="x", nbins=5)
    axes["C"].set(xlabel="Training time (s)", ylabel="Mean weight")
    rest.legend(loc="outside lower center", ncols=2)
    titles = "Assemblies", "Input weights", "Read-out weights in training"
    for letter, title in zip("ABCDE", (*titles, "Read-out weights", "Feedback"), strict=True):
        panels.letter(axes[letter], letter, title)


def claims(scores: Scores) -> list[Claim]:
    run = scores["published"]

    def stronger(
        statement: str,
        place: str,
        kind: str,
        margin: float,
        published: str = "one example",
        remark: str = "",
    ) -> Claim:
        own, other, digits = run[f"{kind}_own"], run[f"{kind}_other"], 4 if margin < 0.01 else 2
        return judged(
            statement,
            place=place,
            published=published,
            ours=f"{'skewness' if kind == 'skew' else 'mean weight'} {spread(own, digits)}",
            control=f"for the other assemblies {spread(other, digits)}",
            checks=[above("more than for the other assemblies", own, other, margin=margin)],
            remark=remark,
        )

    smallest, before = run["smallest"], run["smallest_before"]
    return [
        judged(
            "After learning, a subset of reservoir neurons responds selectively to each chunk",
            place="Fig. 3.5A",
            published="one example",
            ours=f"the smallest of the three assemblies has {spread(smallest, 0)} neurons",
            control=f"before training {spread(before, 0)}",
            checks=[at_least("each chunk has five neurons or more", smallest, 5)],
            controls=[above("more than before training", smallest, before, margin=5)],
            remark="By the thesis's own rule, the number of neurons that respond to any chunk is "
            f"{spread(run['by_the_thesis'], 1)}. No signal can be 3 SD above its own mean for more "
            "than a tenth of the time, so that rule leaves little room for a response.",
        ),
        stronger(
            "A chunk's assembly gets stronger input from that chunk's letters than the others do",
            "Fig. 3.5B",
            "input",
            0.1,
            published="p = 0.011 by a t-test, over the weights of one network",
            remark="Input weights are not learnt, so this shows which neurons are selected. For "
            f"the assemblies found before training, the mean is {spread(run['input_own_before'])}.",
        ),
        stronger(
            "A chunk's assembly develops stronger projections to that chunk's read-out than the "
            "others do",
            "Fig. 3.5C",
            "readout",
            0.001,
        ),
        stronger(
            "The read-out weights from a chunk's assembly are more positively skewed than those "
            "from the others",
            "Fig. 3.5D",
            "skew",
            0.3,
        ),
        stronger(
            "A read-out projects back more strongly to its chunk's assembly than to the others",
            "Fig. 3.5E",
            "feedback",
            0.05,
        ),
    ]
