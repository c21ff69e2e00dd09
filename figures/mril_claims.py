"""The conditions, measures and criteria that the MRIL paper's chunking figures share."""

from typing import Any

import numpy as np

from selfteach.analysis.assemblies import within_and_between
from selfteach.analysis.matching import match_outputs
from selfteach.figures.checks import Check, above, at_least, converges, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need
from selfteach.figures.samples import Condition
from selfteach.io.storage.results import Run, Trial

FINE = {"dt": "0.25ms"}
MATCHED = "worst_matched"
# An output that follows one letter of a four-letter chunk reaches only 0.43.
LEARNT = 0.6
# Of that correlation over the same output's with another chunk. Answering two chunks gives 0.
SELECTIVE = 0.3
MIXED = 0.5  # the second peak over the first, above which the paper counts two preferences
SMALLEST_EFFECT = 0.1  # in a correlation or a share
TASK_VALUES = (
    "The paper adjusts θ₀ and γ to each task, in Supplementary Methods that we do not have, and "
    "the authors' programs do not include this task."
)


def assemblies(trials: int, preset: str | None = None, **settings: object) -> Need:
    """The network of Fig. 2, as in the authors' program, on a figure's own input."""
    varied = ("N_in", "patterns", "pattern_share", "background", "failure", "jitter", "istdp")
    stated = tuple(name for name in varied if name in settings)
    # Its extra scores change no simulated number, so they are no departure.
    watched = settings | {"stability_scores": "on"}
    return Need("assemblies", trials, watched, preset, (*stated, "stability_scores"))


def coherence(trial: Trial) -> dict[str, float]:
    curve = trial.arrays["learning_curve"].mean(axis=0)
    return {"first_coherence": curve[0], "last_coherence": curve[-1]}


def least_margin(trial: Trial) -> dict[str, float]:
    arrays = trial.arrays
    match = match_outputs(arrays["responses"], arrays["labels"], len(arrays["chunk_names"]))
    return {"least_margin": match.margin.min()}


def assembly_measures(run: Run, trial: Trial) -> dict[str, Any]:
    preferred, mixed = trial.arrays["preferred"], trial.arrays["runner_up"] > MIXED
    within, between = within_and_between(trial.arrays["inhibition"], preferred)
    return {
        "mixed_share": mixed.mean(),
        "own_patterns": len(np.unique(preferred[~mixed])),
        "inhibition_contrast": (between - within) / run.value("G_max"),
    }


def same_at_a_finer_step(words: str, name: str, usual: Condition, fine: Condition) -> Check:
    return converges(words, [usual[name], fine[name]], margin=SMALLEST_EFFECT)


def coherence_rises(statement: str, place: str, run: Condition, remark: str = "") -> Claim:
    first, last = run["first_coherence"], run["last_coherence"]
    return judged(
        statement,
        place=place,
        published="a rising curve",
        ours=f"soma and dendrite correlate {spread(last)} in the last 15 s of learning",
        control=f"in the first 15 s {spread(first)}",
        checks=[above("higher at the end than at the start", last, first, margin=0.02)],
        remark=remark,
    )


def chunks_are_learnt(
    statement: str,
    place: str,
    run: Condition,
    fine: Condition | None,
    *,
    noun: str = "chunk",
    central: str = "",
    remark: str = "",
    beyond_paper: bool = False,
) -> Claim:
    """Each chunk is matched to an output of its own, and the worst pair counts."""
    trained, untrained = run[MATCHED], run[f"{MATCHED}_before"]
    stays = "the correlation stays the same"
    return judged(
        statement,
        place=place,
        published="not in the paper" if beyond_paper else "one example",
        ours=f"the worst-learnt {noun} correlates {spread(trained)} with an output of its own",
        control=f"before training {spread(untrained)}",
        checks=[
            at_least(f"every {noun} has an output that follows it", trained, LEARNT),
            at_least(f"each of those prefers its own {noun}", run["least_margin"], SELECTIVE),
        ],
        controls=[above("better than before training", trained, untrained, margin=SMALLEST_EFFECT)],
        time_step=[same_at_a_finer_step(stays, MATCHED, run, fine)] if fine else [],
        central=central,
        beyond_paper=beyond_paper,
        remark=remark,
    )
