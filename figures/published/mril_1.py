"""MRIL Fig. 1: one neuron learns one of three spike patterns."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.statistics import evenness, exceeds
from selfteach.figures import panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.common_claims import coherence_rises, learns
from selfteach.figures.published import Need, Runs
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run
from selfteach.protocols.scorers.learning import STAGES

SIZE = (11, 8.5)


def needs(paper: bool) -> dict[str, Need]:
    trials = 100 if paper else 20
    return {
        "neuron": Need("single-neuron", trials),
        "no adaptation": Need("single-neuron", trials, {"adaptation": "none"}),
    }


def _outcomes(run: Run) -> np.ndarray:
    """How many trials prefer each pattern, and last, how many prefer more than one."""
    arrays = [trial.arrays for trial in run.trials]
    return np.bincount(
        [3 if a["runner_up"][0] > 0.5 else a["preferred"][0] for a in arrays], minlength=4
    )


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["neuron"]
    trial = run.typical()
    axes = figure.subplot_mosaic("bbb;000;111;222;def", height_ratios=(1.3, 1, 1, 1, 2.2))
    times = np.arange(2000) * run.value("dt")
    spikes = trial.arrays["input_spikes"]
    panels.raster(axes["b"], times, spikes[spikes[:, 1] < 200], 200)
    panels.shade_chunks(axes["b"], times, trial.arrays["labels"][:2000])
    panels.chunk_legend(axes["b"], trial.arrays["chunk_names"].tolist())
    axes["b"].set(title="b  Input, 200 of 2000 neurons", xlabel="Time (s)")
    for index, stage in enumerate(STAGES):
        panel, times = axes[str(index)], trial.arrays[f"times_{stage}"]
        panel.plot(times, trial.arrays[f"soma_{stage}"], color=colour(0), label="soma")
        panel.plot(times, trial.arrays[f"dendrite_{stage}"], "k--", lw=1, label="dendrite")
        panels.shade_chunks(panel, times, trial.arrays[f"labels_{stage}"])
        panel.set(
            title=f"c  {stage.capitalize()} in learning", ylabel="Rate / φ₀", ylim=(-0.05, 1.05)
        )
        panel.set_xlabel("Training time (s)")
    axes["0"].set_title(f"c  Early in learning (the median trial, seed {trial.seed})")
    axes["0"].legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    panels.learning_curve(axes["d"], run)
    axes["d"].set_title("d  Learning curve")
    shares = _outcomes(run) / len(run.trials)
    axes["e"].bar(["0", "1", "2", "others"], shares, color=[*map(colour, range(3)), CONTROL])
    axes["e"].set(title=f"e  Preferred pattern, n = {len(run.trials)}", ylabel="Fraction of trials")
    axes["e"].set_xlabel("Pattern")
    groups = {
        "untrained": run.scores("unit_correlation_before"),
        "no adaptation": runs["no adaptation"].scores("unit_correlation"),
        "MRIL": run.scores("unit_correlation"),
    }
    panels.trial_points(axes["f"], groups, controls=["untrained", "no adaptation"])
    axes["f"].set(title="Controls", ylabel="Correlation with the best pattern")


def claims(runs: Runs) -> list[Claim]:
    run, counts = runs["neuron"], _outcomes(runs["neuron"])
    adaptive, fixed = (
        runs[name].scores("unit_correlation") for name in ("neuron", "no adaptation")
    )
    return [
        learns(
            "One neuron learns to respond to a repeated pattern",
            "one example",
            run,
            "unit_correlation",
            0.55,
        ),
        coherence_rises(run),
        Claim(
            "Each pattern is about equally likely to be learnt, and a few trials learn several",
            "about equal shares of 100 trials",
            ours="{}, {} and {} trials, and {} others".format(*counts),
            control="equal chances",
            checks={
                "chi-squared p > 0.05": counts[:3].min() > 0 and evenness(counts[:3]) > 0.05,
                "others under a third": counts[3] < counts.sum() / 3,
            },
        ),
        Claim(
            "Without adaptive gain and threshold, the neuron does not learn",
            "stated, not shown",
            ours=f"`unit_correlation` {spread(fixed)}",
            control=f"with adaptation {spread(adaptive)}",
            checks={
                "mean < 0.3": fixed.mean() < 0.3,
                "below the control": exceeds(adaptive, fixed),
            },
        ),
    ]
