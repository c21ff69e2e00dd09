"""MRIL Fig. 1: one neuron learns one of three spike patterns."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.figures import mril_panels, panels
from selfteach.figures.checks import (
    above,
    at_least,
    at_most,
    below,
    equivalent,
    observed,
    share,
    share_at_least,
    spread,
)
from selfteach.figures.claims import Claim, judged
from selfteach.figures.mril_claims import (
    FINE,
    MIXED,
    SMALLEST_EFFECT,
    coherence,
    coherence_rises,
    same_at_a_finer_step,
)
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Condition, Scores
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.scorers.learning import STAGES

SIZE = (11, 10)
CAPTION = (
    "**b** Three frozen spike patterns (shaded) recur in Poisson spikes of the same rate. "
    "**c** The soma's rate and the dendrite's prediction of it, as fractions of the highest rate, "
    "at three stages of learning in the median trial. **d** Their correlation during learning. "
    '**e** The pattern that the neuron comes to prefer; "several" means that its second highest '
    "peak is over half of the first. On the right are all trials, with their mean and SD, beside "
    "two controls: no training, and a soma whose gain and threshold do not adapt."
)
SCORE, SEVERAL = "unit_correlation", 3


def needs(paper: bool) -> dict[str, Need]:
    fixed, few = {"adaptation": "none"}, 20 if paper else 4
    return {
        "neuron": Need("single-neuron", 100 if paper else 20),
        "no adaptation": Need("single-neuron", few, fixed, stated=("adaptation",)),
        "fine step": Need("single-neuron", few, FINE),
        "no adaptation, fine step": Need("single-neuron", few // 2, fixed | FINE),
    }


def _outcome(trial: Trial) -> int:
    return SEVERAL if trial.arrays["runner_up"][0] > MIXED else int(trial.arrays["preferred"][0])


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    return coherence(trial) | {"outcome": _outcome(trial)}


def _stage(axes: Axes, trial: Trial, stage: str) -> None:
    times = trial.arrays[f"times_{stage}"]
    axes.plot(times, trial.arrays[f"soma_{stage}"], color=colour(4), lw=2, label="soma")
    axes.plot(times, trial.arrays[f"dendrite_{stage}"], "k--", lw=1, label="dendrite")
    panels.shade_chunks(axes, times, trial.arrays[f"labels_{stage}"])
    axes.set(xlabel="Training time (s)", ylabel="Rate", ylim=(-0.05, 1.05))


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["neuron"]
    trial = run.typical()
    axes = figure.subplot_mosaic("bbb;000;111;222;def", height_ratios=(1.6, 1, 1, 1, 2.6))
    mril_panels.input_raster(axes["b"], run, trial, inputs=200, seconds=2)
    panels.chunk_legend(axes["b"], trial.arrays["chunk_names"].tolist())
    panels.letter(axes["b"], "b", "Input, 200 of the neurons")
    for index, stage in enumerate(STAGES):
        _stage(axes[str(index)], trial, stage)
        axes[str(index)].set_title(f"{stage.capitalize()} in learning")
    panels.letter(axes["0"], "c", "Early in learning")
    axes["0"].legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    panels.learning_curve(axes["d"], run)
    panels.letter(axes["d"], "d", "Learning curve")
    shares = np.bincount(list(map(_outcome, run.trials)), minlength=4) / len(run.trials)
    axes["e"].bar(["0", "1", "2", "several"], shares, color=[*map(colour, range(3)), CONTROL])
    axes["e"].set(xlabel="Pattern", ylabel=f"Share of {len(run.trials)} trials")
    panels.letter(axes["e"], "e", "Preferred pattern")
    groups = {
        "before": run.scores(f"{SCORE}_before"),
        "fixed\nsoma": runs["no adaptation"].scores(SCORE),
        "trained": run.scores(SCORE),
    }
    words = "Correlation with\nthe preferred pattern"
    mril_panels.every_trial(axes["f"], groups, words, controls=list(groups)[:2])
    axes["f"].set_title("All trials")


def claims(scores: Scores) -> list[Claim]:
    run = scores["neuron"]
    trained, untrained, fixed = run[SCORE], run[f"{SCORE}_before"], scores["no adaptation"][SCORE]
    selective, stays = run["outcome"] != SEVERAL, "the correlation stays the same"
    return [
        judged(
            "A single neuron learns to respond selectively to one of three recurring patterns",
            place="Fig. 1c",
            published="one example",
            ours=f"it correlates {spread(trained)} with its preferred pattern, and prefers just "
            f"one in {share(selective)} trials",
            control=f"before training {spread(untrained)}",
            checks=[
                at_least("it follows a pattern", trained, 0.5),
                share_at_least("it prefers just one in most trials", selective, 0.5),
            ],
            controls=[
                above("better than before training", trained, untrained, margin=SMALLEST_EFFECT)
            ],
            time_step=[same_at_a_finer_step(stays, SCORE, run, scores["fine step"])],
            central="one neuron learning a pattern",
        ),
        coherence_rises("The dendrite's activity comes to match the soma's", "Fig. 1d", run),
        _equal_chances(run),
        judged(
            "Without the soma's adaptive gain and threshold, the model cannot solve the task",
            place="Discussion",
            published="stated, and not shown",
            ours=f"with both fixed, it correlates {spread(fixed)} with its preferred pattern",
            control=f"with adaptation {spread(trained)}",
            checks=[at_most("it follows no pattern", fixed, 0.3)],
            premises=[below("worse than with adaptation", fixed, trained, margin=SMALLEST_EFFECT)],
            time_step=[
                at_most(
                    "at 0.25 ms it follows no pattern",
                    scores["no adaptation, fine step"][SCORE],
                    0.3,
                )
            ],
            departures=["The other values are those of the adaptive neuron, and were not retuned."],
        ),
    ]


def _equal_chances(run: Condition) -> Claim:
    outcome = run["outcome"]
    several, single = outcome == SEVERAL, outcome.where(outcome != SEVERAL)
    counts = np.bincount(outcome.values.astype(int), minlength=4)
    return judged(
        "Each pattern is learnt with about equal probability, and in some trials more than one is",
        place="Fig. 1e",
        published="about equal shares of 100 trials",
        ours="{}, {} and {} trials prefer one pattern, and {} several".format(*counts),
        control="equal chances, of a third each",
        checks=[
            *(
                equivalent(f"pattern {index} takes a third", single == index, 1 / 3, margin=0.2)
                for index in range(3)
            ),
        ],
        controls=[
            observed("some trials prefer several", counts[SEVERAL] > 0, share(several), several),
        ],
        remark="The three patterns are drawn alike, so only a fault could make the chances differ.",
    )
