"""MRIL Fig. 4: chunks of letters, with and without shared letters."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.decomposition import PCA

from selfteach.figures import mril_panels, panels
from selfteach.figures.checks import above, at_least, at_most, below, share, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.mril_claims import (
    FINE,
    LEARNT,
    MATCHED,
    SMALLEST_EFFECT,
    chunks_are_learnt,
    least_margin,
    same_at_a_finer_step,
)
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Scores
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 9)
CAPTION = (
    "**b** Three chunks of four letters (shaded) follow each other at random, and each input fires "
    "for one letter. **c** The output that is matched to each chunk, after training. **d** All "
    "outputs' activity in its three leading principal components (PCs), coloured by chunk. "
    "**f**, **g** Chunks that share the letters b and e, with fast and with slow synapses. Traces "
    "are from the median trial. Dots are all trials, with "
    "their mean and SD; grey is the network of c before training."
)
DEPARTURES = (
    "A letter lasts 30 ms, as in the paper's Results. The thesis's Methods can be read as 30 ms "
    "for a whole chunk.",
)


def needs(paper: bool) -> dict[str, Need]:
    trials, few = (20, 10) if paper else (6, 2)
    fast = {"tau_syn": "5ms"}
    return {
        "letters": Need("letter-chunks", trials),
        "5 ms": Need("overlapping-chunks", trials, fast, stated=("tau_syn",)),
        "50 ms": Need("overlapping-chunks", trials),
        "letters, fine step": Need("letter-chunks", few, FINE),
        "5 ms, fine step": Need("overlapping-chunks", few, fast | FINE),
        "50 ms, fine step": Need("overlapping-chunks", few, FINE),
    }


def _components(trial: Trial, responses: str) -> tuple[np.ndarray, float]:
    """The three leading principal components, and the share of variance that they explain."""
    pca = PCA(3, svd_solver="full")
    projected = pca.fit_transform(trial.arrays[responses].T.astype(float))
    return projected, float(pca.explained_variance_ratio_.sum())


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    whens = ("", "_before") if key == "letters" else ()
    percents = {f"percent{when}": 100 * _components(trial, f"responses{when}")[1] for when in whens}
    return least_margin(trial) | percents


def _trajectory(axes: Axes, trial: Trial, responses: str, when: str) -> str:
    """Returns its title."""
    projected, explained = _components(trial, responses)
    labels = trial.arrays["labels"][:4000]
    for chunk in np.unique(labels):
        during = np.where((labels == chunk)[:, np.newaxis], projected[:4000], np.nan)
        axes.plot(*during.T, color=colour(chunk), lw=0.7)
    for index, axis in enumerate("xyz", 1):
        axes.set(**{f"{axis}label": f"PC{index}", f"{axis}ticklabels": []})
        getattr(axes, f"{axis}axis").labelpad = -10
    return f"{when}: {explained:.1%} of variance"


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["letters"]
    trial = run.typical(MATCHED)
    axes = figure.subplot_mosaic(
        "bbbccc;ppqqtt;fffggg",
        height_ratios=(1, 1.25, 1),
        per_subplot_kw={("p", "q"): {"projection": "3d"}},
    )
    mril_panels.input_raster(axes["b"], run, trial, run.value("N_in"), seconds=1.5)
    panels.letter(axes["b"], "b", "Input, sorted by letter")
    mril_panels.matched_responses(axes["c"], run, trial, seconds=1.5)
    panels.letter(axes["c"], "c", "After training")
    panels.letter(axes["p"], "d", _trajectory(axes["p"], trial, "responses_before", "Before"))
    axes["q"].set_title(_trajectory(axes["q"], trial, "responses", "After"))
    groups = {"before": run.scores(f"{MATCHED}_before"), "c": run.scores(MATCHED)}
    for letter, tau in [("f", "5 ms"), ("g", "50 ms")]:
        groups[letter] = runs[tau].scores(MATCHED)
        mril_panels.matched_responses(axes[letter], runs[tau], runs[tau].typical(MATCHED), 1.5)
        panels.letter(axes[letter], letter, f"Shared letters, synapses of {tau}")
    mril_panels.every_trial(axes["t"], groups, mril_panels.MATCHED_WORDS, controls=["before"])
    axes["t"].set(title="All trials", xlabel="Panel")


def claims(scores: Scores) -> list[Claim]:
    letters = scores["letters"]
    after, before = letters["percent"], letters["percent_before"]
    slow, fast = scores["50 ms"][MATCHED], scores["5 ms"][MATCHED]
    return [
        chunks_are_learnt(
            "Three ensembles form that respond selectively to three chunks of letters",
            "Fig. 4c",
            letters,
            scores["letters, fine step"],
            central="chunks of letters",
        ),
        judged(
            "After learning, three principal components explain over 99% of the outputs' variance",
            place="Fig. 4d",
            published="over 99%, in one example",
            ours=f"they explain {spread(after, 1)} percent, and over 99 in {share(after > 99)}",
            control=f"before training {spread(before, 1)}",
            checks=[at_least("the mean is over 99%", after, 99)],
            controls=[above("more than before training", after, before, margin=1)],
        ),
        judged(
            "With fast synaptic currents, the model fails to respond selectively to chunks that "
            "share letters",
            place="Fig. 4f",
            published="one example, at 5 ms",
            ours=f"the worst-learnt chunk correlates {spread(fast)} with an output of its own",
            control=f"with slow synapses {spread(slow)}",
            checks=[at_most("some chunk has no output that follows it", fast, LEARNT)],
            premises=[below("worse than with slow synapses", fast, slow, margin=SMALLEST_EFFECT)],
            time_step=[
                same_at_a_finer_step(
                    "the correlation stays the same",
                    MATCHED,
                    scores["5 ms"],
                    scores["5 ms, fine step"],
                )
            ],
        ),
        chunks_are_learnt(
            "With slow synaptic currents, the model learns chunks that share letters",
            "Fig. 4g",
            scores["50 ms"],
            scores["50 ms, fine step"],
            central="overlapping chunks",
        ),
    ]
