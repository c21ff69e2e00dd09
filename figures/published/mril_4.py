"""MRIL Fig. 4: chunks of letters, with and without shared letters."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.decomposition import PCA

from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.common_claims import learns
from selfteach.figures.published import Need, Runs
from selfteach.figures.style import colour
from selfteach.io.storage.results import Trial

SIZE = (12, 11)


def needs(paper: bool) -> dict[str, Need]:
    trials = 20 if paper else 6
    slow_and_fast = {
        tau: Need("overlapping-chunks", trials, {"tau_syn": tau}) for tau in ("5 ms", "50 ms")
    }
    return {"letters": Need("letter-chunks", trials), **slow_and_fast}


def _components(trial: Trial, responses: str) -> tuple[np.ndarray, float]:
    """The three leading principal components, and the share of variance that they explain."""
    pca = PCA(3, svd_solver="full")
    projected = pca.fit_transform(trial.arrays[responses].T.astype(float))
    return projected, float(pca.explained_variance_ratio_.sum())


def _trajectory(axes: Axes, trial: Trial, responses: str, when: str) -> None:
    projected, explained = _components(trial, responses)
    labels = trial.arrays["labels"][:4000]
    for chunk in np.unique(labels):
        during = np.where((labels == chunk)[:, np.newaxis], projected[:4000], np.nan)
        axes.plot(*during.T, color=colour(chunk), lw=0.7)
    axes.set(
        title=f"d  {when}: {explained:.1%} of variance", xlabel="PC1", ylabel="PC2", zlabel="PC3"
    )
    axes.locator_params(nbins=3)


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["letters"]
    trial = run.typical("target_correlation")
    axes = figure.subplot_mosaic(
        "bbcc;pqst;ffgg",
        height_ratios=(1, 1.2, 1),
        per_subplot_kw={("p", "q"): {"projection": "3d"}},
    )
    times = np.arange(2000) * run.value("dt")
    panels.raster(axes["b"], times, trial.arrays["input_spikes"], run.value("N_in"))
    panels.shade_chunks(axes["b"], times, trial.arrays["labels"][:2000])
    panels.chunk_legend(axes["b"], trial.arrays["chunk_names"].tolist())
    axes["b"].set(title="b  Input, sorted by letter", xlabel="Time (s)")
    panels.selective_responses(axes["c"], run, trial)
    axes["c"].set_title(f"c  After training (the median trial, seed {trial.seed})")
    _trajectory(axes["p"], trial, "responses_before", "Before")
    _trajectory(axes["q"], trial, "responses", "After")
    panels.trained_beside_untrained(axes["s"], run, "target_correlation")
    axes["s"].set_title("Separate chunks")
    groups = {"before": runs["50 ms"].scores("worst_target_before")}
    for letter, tau in [("f", "5 ms"), ("g", "50 ms")]:
        groups[tau] = runs[tau].scores("worst_target")
        panels.selective_responses(axes[letter], runs[tau], runs[tau].typical("worst_target"))
        axes[letter].set_title(f"{letter}  Shared letters, τ_syn = {tau} (the median trial)")
    panels.trial_points(axes["t"], groups, controls=["before"])
    axes["t"].set(title="Shared letters", ylabel="worst_target")


def claims(runs: Runs) -> list[Claim]:
    run = runs["letters"]
    after, before = (
        np.array([100 * _components(trial, name)[1] for trial in run.trials])
        for name in ("responses", "responses_before")
    )
    slow, fast = runs["50 ms"].scores("worst_target"), runs["5 ms"].scores("worst_target")
    return [
        learns(
            "Assemblies form for chunks of letters", "one example", run, "target_correlation", 0.8
        ),
        Claim(
            "Three principal components hold nearly all of the trained activity",
            "over 99% of the variance",
            ours=f"percent of variance {spread(after, 1)}, median {np.median(after):.1f}",
            control=f"untrained {spread(before, 1)}",
            checks={"median over 99%": bool(np.median(after) > 99)},
        ),
        Claim(
            "Chunks that share letters are learnt with slow synapses, and not with fast ones",
            "one example of each",
            ours=f"`worst_target` at 50 ms {spread(slow)}, median {np.median(slow):.2f}; "
            f"at 5 ms {spread(fast)}, median {np.median(fast):.2f}",
            control=f"untrained, at 50 ms {spread(runs['50 ms'].scores('worst_target_before'))}",
            checks={
                "median ≥ 0.55 at 50 ms": bool(np.median(slow) >= 0.55),
                "5 ms below 50 ms": exceeds(slow, fast),
            },
        ),
    ]
