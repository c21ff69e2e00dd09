"""Thesis Fig. 3.6 (2017 paper, Fig. 4): principal components of the reservoirs' dynamics."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.analysis.reservoirs import Dynamics, principal_dynamics
from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels
from selfteach.figures.claims import Claim, share, spread
from selfteach.figures.published import Need, Runs
from selfteach.figures.published.thesis_3_1 import published_form
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.scorers.reservoirs import RATE_STRIDE

SIZE = (13, 8)
FEW = 50


def needs(paper: bool) -> dict[str, Need]:
    return {"published": published_form(paper)}


def _dynamics(trial: Trial, when: str = "", module: int = 0, centred: bool = False) -> Dynamics:
    rates = np.split(trial.arrays[f"rates{when}"].astype(float), 2)
    weights = trial.arrays[f"weights{when}"]
    partner = weights[1 - module] @ rates[1 - module]
    return principal_dynamics(rates[module], weights[module], partner, centred)


def _components(traces: Axes, space: Axes, run: Run) -> None:
    trial, samples = run.typical(), 300
    labels = trial.arrays["labels"][RATE_STRIDE - 1 :: RATE_STRIDE][:samples]
    times = np.arange(samples) * RATE_STRIDE * run.value("dt")
    for module, shade in enumerate((colour(2), "k")):
        dynamics = _dynamics(trial, module=module)
        top = dynamics.projections[:5, :samples]
        for rank, trace in enumerate(panels.normalised(top)):
            traces.plot(times, 0.9 * trace - rank, color=shade, lw=0.8)
        space.plot(*top[:3], color=shade, lw=0.4, label=f"module {module + 1}")
        space.plot(*np.where(labels >= 0, top[:3], np.nan), color=colour(0), lw=1)
    shares = _dynamics(trial).variances / _dynamics(trial).variances.sum()
    traces.set_yticks(0.45 - np.arange(5), [f"PC{k + 1}\n{shares[k]:.0%}" for k in range(5)])
    panels.shade_chunks(traces, times, labels)
    traces.set(xlabel="Time (s)", ylabel="Component, and module 1's eigenvalue share")
    traces.set_title(f"A  Both modules (the median trial, seed {trial.seed})")
    space.set(xlabel="PC1", ylabel="PC2", title="PC3 is up; orange is in the chunk")
    space.legend(loc="upper left")


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["published"]
    axes = figure.subplot_mosaic("AAAS;BCDE", per_subplot_kw={"S": {"projection": "3d"}})
    _components(axes["A"], axes["S"], run)
    ranks = np.arange(1, run.value("N_G") + 1)
    for when, label, shade in [("_before", "before", CONTROL), ("", "after", colour(0))]:
        trials = [_dynamics(trial, when) for trial in run.trials]
        for panel, name in zip("BCD", ("variances", "correlations", "weights"), strict=True):
            rows = np.array([getattr(trial, name) for trial in trials])
            rows /= np.linalg.norm(rows, axis=1, keepdims=True) if name == "weights" else 1
            panels.mean_and_sd(axes[panel], ranks, rows, shade, f"{label} (n = {len(rows)})")
        for index, name in enumerate(("within_self", "between_partners"), start=1):
            mean = np.mean([getattr(trial, name) for trial in trials], axis=0)
            words = f"{name.replace('_', ' ')}, {label}"
            axes["E"].plot(ranks, mean, "--" if when else "-", color=colour(index), label=words)
    axes["B"].set(title="B  Eigenvalues", ylabel="Mean square", yscale="log")
    axes["C"].set(title="C  Likeness to the read-out", ylabel="Absolute correlation")
    axes["D"].set(title="D  Read-out weights", ylabel="Length along the component, of 1")
    axes["E"].set(title="E  Read-out from the first M", ylabel="RMS difference")
    for panel in "BCDE":
        axes[panel].set(xlabel="M" if panel == "E" else "Principal component", xscale="log")
        axes[panel].legend(loc=(0.05, 0.6) if panel == "E" else "best")


def claims(runs: Runs) -> list[Claim]:
    after, before = (
        [_dynamics(trial, when) for trial in runs["published"].trials] for when in ("", "_before")
    )
    first = [np.array([trial.correlations[0] for trial in trials]) for trials in (after, before)]
    leads = np.array([trial.correlations.argmax() == 0 for trial in after])
    along = [np.array([t.weights.argmax() == 0 for t in trials]) for trials in (after, before)]
    centred = [_dynamics(trial, centred=True) for trial in runs["published"].trials]
    # Relative to the read-out's own size, which learning shrinks.
    left = [
        np.array([t.within_self[FEW - 1] / np.sqrt(t.weights**2 @ t.variances) for t in trials])
        for trials in (after, before)
    ]
    plateau = np.array([t.between_partners[-1] / t.between_partners[FEW - 1] for t in after])
    own = np.array([t.within_self[2 * FEW - 1] / t.within_self[FEW - 1] for t in after])
    return [
        Claim(
            "The first component resembles the read-out",
            "one example",
            ours=f"correlation {spread(first[0])}, the highest of all in {share(leads)}",
            control=f"untrained {spread(first[1])}",
            checks={
                "highest in most": leads.mean() > 0.5,
                "above untrained": exceeds(first[0], first[1]),
            },
            remark="Before training the read-out is large, and its feedback makes the first "
            "component.",
        ),
        Claim(
            "The read-out weights lie along it more than along any other",
            "one example",
            ours=f"in {share(along[0])}",
            control=f"untrained {share(along[1])}",
            checks={"in most trials": along[0].mean() > 0.5},
            remark="The components are those of the mean of r rᵀ. With the rates' means taken out, "
            f"this holds in {share([t.weights.argmax() == 0 for t in centred])}, and the claim "
            f"above in {share([t.correlations.argmax() == 0 for t in centred])}. The thesis's "
            '"correlation matrix" allows either, and we chose after seeing both.',
        ),
        Claim(
            "Few components rebuild a module's own read-out",
            "a rapid fall up to M = 30 or 40",
            ours=f"error at M = {FEW}, over the read-out's RMS, {spread(left[0])}",
            control=f"untrained {spread(left[1])}",
            checks={"below untrained": exceeds(left[1], left[0])},
        ),
        Claim(
            "The difference from the partner stops falling",
            f"from M = {FEW}",
            ours=f"with all components, over that at M = {FEW}, {spread(plateau)}",
            control=f"within-self, already by M = {2 * FEW}, {spread(own)}",
            checks={"mean ≥ 0.9": plateau.mean() >= 0.9, "above control": exceeds(plateau, own)},
        ),
    ]
