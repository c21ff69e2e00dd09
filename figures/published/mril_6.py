"""MRIL Fig. 6: an orientation map from noisy bars."""

import itertools

import numpy as np
from matplotlib.figure import Figure, SubFigure

from brian_models.engine.stimulus import generator
from selfteach.analysis.tuning import preference
from selfteach.figures import panels
from selfteach.figures.checks import above, at_least, at_most, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.mril_claims import FINE, SMALLEST_EFFECT, TASK_VALUES, same_at_a_finer_step
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Scores
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.experiments.orientation import Orientation
from selfteach.protocols.stimuli.bars import NoisyBars

SIZE = (11, 8)
CAPTION = (
    "**a** Noisy bars, shown in random order. **b**, **c** Each output's weights before and after "
    "training, in the median trial. **d** The outputs' mean rates at each orientation, as "
    "fractions of the highest rate, sorted by their preference after training. On the right are "
    "all trials, with their mean and SD; selectivity is 1 less the circular variance."
)
DEPARTURES = (f"The network has the values of Fig. 2. {TASK_VALUES}",)
TUNED = 0.5  # the selectivity of a tuning curve that is a raised cosine


def needs(paper: bool) -> dict[str, Need]:
    as_in_fig_2 = {"theta0": 0.5}
    return {
        "bars": Need("orientation", 20 if paper else 6, as_in_fig_2),
        "fine step": Need("orientation", 5 if paper else 2, as_in_fig_2 | FINE),
        "tuned": Need("orientation", 10 if paper else 2),
    }


def _coverage(curves: np.ndarray) -> float:
    """The share of orientations to which a well-tuned output gives over half of its peak."""
    tuned = curves[preference(curves)[1] >= TUNED]
    return float((tuned > tuned.max(axis=1, keepdims=True) / 2).any(axis=0).mean())


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    return {f"coverage{when}": _coverage(trial.arrays[f"tuning{when}"]) for when in ("", "_before")}


def _strip(strip: SubFigure, letter: str, title: str, images: np.ndarray) -> None:
    top, are_weights = np.abs(images).max(), images.min() < 0
    tiles = np.pad(images.reshape(-1, 28, 28), [(0, 0), (0, 0), (0, 2)], constant_values=np.nan)
    axes = strip.subplots()
    drawn = axes.imshow(
        np.hstack(list(tiles)),
        "RdBu_r" if are_weights else "gray",
        vmin=-top * are_weights,
        vmax=top,
    )
    axes.set_axis_off()
    panels.letter(axes, letter, title)
    bar = axes.inset_axes((1.005, 0, 0.012, 1))
    strip.colorbar(drawn, cax=bar, label="Weight" if are_weights else "Rate (Hz)")


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["bars"]
    trial = run.typical("largest_gap")
    arrays, order = trial.arrays, np.argsort(trial.arrays["preferred"])
    stream, _ = Orientation().part(NoisyBars).stream(generator(trial.seed, "stimulus"))
    clips = itertools.islice(stream(generator(trial.seed, "test")), 0, 2 * len(order), 2)
    a, b, c, bottom = figure.subfigures(4, squeeze=False, height_ratios=(1, 1, 1, 2.3)).flat
    _strip(a, "a", "Some of the images", np.array([clip.rates for clip in clips]))
    _strip(b, "b", "Weights before training", arrays["weights_before"][order])
    _strip(c, "c", "Weights after training", arrays["weights"][order])
    before, after, scores = bottom.subplots(1, 3, width_ratios=(2, 2, 1.2))
    extent, top = (-2.5, 177.5, len(order) + 0.5, 0.5), arrays["tuning"].max()
    for axes, name in [(before, "tuning_before"), (after, "tuning")]:
        curves = arrays[name][order]
        drawn = axes.imshow(curves, "cividis", aspect="auto", extent=extent, vmin=0, vmax=top)
        axes.set(xlabel="Orientation (°)", ylabel="Output, sorted", xticks=range(0, 180, 45))
    bottom.colorbar(drawn, ax=after, label="Mean rate")
    panels.letter(before, "d", "Tuning before training")
    after.set_title("Tuning after training")
    panels.trained_beside_untrained(scores, run, "selectivity")
    scores.set_title("All trials")


def claims(scores: Scores) -> list[Claim]:
    run, tuned = scores["bars"], scores["tuned"]
    after, before = run["selectivity"], run["selectivity_before"]
    covered, at_first = run["coverage"], run["coverage_before"]
    ours = "With the higher threshold that we chose for `orientation`"
    return [
        judged(
            "Output neurons that had no preferred orientations develop well-defined ones",
            place="Fig. 6b, c",
            published="one example",
            ours=f"their selectivity is {spread(after)}",
            control=f"before training {spread(before)}",
            checks=[at_least("they are well tuned", after, TUNED)],
            controls=[
                at_most("they are not so before training", before, TUNED),
                above("training raises their selectivity", after, before, margin=SMALLEST_EFFECT),
            ],
            time_step=[
                same_at_a_finer_step(
                    "the selectivity stays the same", "selectivity", run, scores["fine step"]
                )
            ],
            remark=f"{ours}, it is {spread(tuned['selectivity'])}.",
        ),
        judged(
            "The learnt preferences resemble a visual orientation map",
            place="Fig. 6d",
            published="one example",
            ours=f"a well-tuned output gives over half of its peak to a share {spread(covered)} of "
            "the orientations",
            control=f"before training {spread(at_first)}",
            checks=[at_least("nearly all orientations are covered", covered, 0.9)],
            controls=[
                above("more than before training", covered, at_first, margin=SMALLEST_EFFECT)
            ],
            remark="The outputs have no positions, so a map can only mean that their preferences "
            f"cover the orientations. The widest gap between two is {spread(run['largest_gap'], 0)}"
            f" degrees, against {spread(run['largest_gap_before'], 0)} for the random preferences "
            f"before training. {ours}, it is {spread(tuned['largest_gap'], 0)}.",
        ),
    ]
