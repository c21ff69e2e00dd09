"""Thesis Fig. 3.6 (2017 paper, Fig. 4): principal components of the reservoirs' dynamics."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.analysis.reservoirs import Dynamics, principal_dynamics
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.checks import above, at_least, at_most, below, share, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_claims import GAIN, MATCHED
from selfteach.figures.reservoir_runs import ONE_CHUNK, at_scale
from selfteach.figures.samples import Scores
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.scorers.reservoirs import RATE_STRIDE

SIZE = (11, 11)
CAPTION = (
    "**A** The first five principal components of both reservoirs in the median network, with the "
    "first reservoir's share of each; the chunk is shaded. Beside them, its path in the first two. "
    "**B** The components' eigenvalues, **C** their correlation with the read-out, and **D** the "
    "part of the read-out weights that lies along each: mean and SD over networks. **E** The "
    "read-out rebuilt from the first M components, against the whole one and against its "
    "partner's. The components are those of the rates with their means left in."
)
FEW = 50
READINGS = {"": "with the rates' means left in", "_centred": "with the means taken out"}


def needs(paper: bool) -> dict[str, Need]:
    return at_scale({"published": ONE_CHUNK}, paper)


def _dynamics(trial: Trial, when: str = "", module: int = 0, centred: bool = False) -> Dynamics:
    rates = np.split(trial.arrays[f"rates{when}"].astype(float), 2)
    weights = trial.arrays[f"weights{when}"]
    partner = weights[1 - module] @ rates[1 - module]
    return principal_dynamics(rates[module], weights[module], partner, centred)


def measure(key: str, run: Run, trial: Trial) -> dict[str, list[float] | float]:
    """A list holds the first component's value, and the highest of the others'."""
    kinds = {"": _dynamics(trial), "_before": _dynamics(trial, "_before")}
    found: dict[str, list[float] | float] = {}
    for kind, own in kinds.items():
        # Relative to the read-out's own size, which learning shrinks.
        found[f"left{kind}"] = own.within_self[FEW - 1] / np.sqrt(own.weights**2 @ own.variances)
    for kind, own in (kinds | {"_centred": _dynamics(trial, centred=True)}).items():
        along = own.weights / np.linalg.norm(own.weights)
        found[f"likeness{kind}"] = [own.correlations[0], own.correlations[1:].max()]
        found[f"along{kind}"] = [along[0], along[1:].max()]
    partner, itself = kinds[""].between_partners, kinds[""].within_self
    return found | {
        "partner_at_first": partner[FEW - 1] / partner[0],
        "partner_later": partner[-1] / partner[FEW - 1],
        "self_later": itself[2 * FEW - 1] / itself[FEW - 1],
    }


def _components(traces: Axes, space: Axes, run: Run) -> None:
    trial, samples = run.typical(MATCHED), 300
    labels = trial.arrays["labels"][RATE_STRIDE - 1 :: RATE_STRIDE][:samples]
    times = np.arange(samples) * RATE_STRIDE * run.value("dt")
    both = [_dynamics(trial, module=module) for module in range(2)]
    for module, (own, shade) in enumerate(zip(both, (colour(2), "k"), strict=True)):
        rows = 0.9 * panels.normalised(own.projections[:5, :samples]).T - np.arange(5)
        lines = traces.plot(times, rows, color=shade, lw=1.3 - 0.7 * module)
        lines[0].set_label(f"reservoir {module + 1}")
    path, shares = both[0].projections[:2, :samples], both[0].variances / both[0].variances.sum()
    space.plot(*path, color=CONTROL, lw=0.6)
    space.plot(*np.where(labels >= 0, path, np.nan), color=colour(0), lw=1.3, label="in the chunk")
    traces.set_yticks(0.45 - np.arange(5), [f"{k + 1}: {shares[k]:.0%}" for k in range(5)])
    panels.shade_chunks(traces, times, labels)
    traces.set(xlabel="Time (s)", ylabel="Component, and its share")
    space.set(xlabel="Component 1", ylabel="Component 2")
    for axes in (traces, space):
        axes.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def draw(figure: Figure, runs: Runs) -> None:
    run, (top, rest) = runs["published"], reservoir_panels.bands(figure, 1, 1.8)
    traces, space = top.subplots(1, 2, width_ratios=(2.2, 1))
    _components(traces, space, run)
    axes, ranks = {"A": traces, **rest.subplot_mosaic("BC;DE")}, np.arange(run.value("N_G")) + 1
    for when, label, shade in [("_before", "before", CONTROL), ("", "after", colour(0))]:
        trials = [_dynamics(trial, when) for trial in run.trials]
        for panel, name in zip("BCD", ("variances", "correlations", "weights"), strict=True):
            rows = np.array([getattr(trial, name) for trial in trials])
            rows /= np.linalg.norm(rows, axis=1, keepdims=True) if name == "weights" else 1
            panels.mean_and_sd(axes[panel], ranks, rows, shade, f"{label} training")
        for index, (name, words) in enumerate(
            [("within_self", "itself"), ("between_partners", "partner")], start=1
        ):
            mean = np.mean([getattr(trial, name) for trial in trials], axis=0)
            style = "--" if when else "-"
            axes["E"].plot(ranks, mean, style, color=colour(index), label=f"{words}, {label}")
    axes["B"].set(ylabel="Mean square", yscale="log")
    axes["C"].set_ylabel("Absolute correlation")
    axes["D"].set_ylabel("Length, out of 1")
    axes["E"].set(ylabel="RMS difference", yscale="log", ylim=(1e-3, None))
    for panel in "BCDE":
        axes[panel].set(xlabel="M" if panel == "E" else "Principal component", xscale="log")
        axes[panel].legend(ncols=2 if panel == "E" else 1, columnspacing=0.8, handlelength=1.5)
    titles = "Components", "Eigenvalues", "Likeness to the read-out", "Read-out weights"
    for letter, title in zip("ABCDE", (*titles, "From M components"), strict=True):
        panels.letter(axes[letter], letter, title)


def claims(scores: Scores) -> list[Claim]:
    run = scores["published"]

    def first_leads(statement: str, place: str, name: str, noun: str, remark: str = "") -> Claim:
        first, others = ({kind: run[name + kind][:, k] for kind in READINGS} for k in (0, 1))
        before = run[f"{name}_before"]
        return judged(
            statement,
            place=place,
            published="one example",
            ours="; ".join(
                f"{words}, {noun} {spread(first[k])}, the highest in {share(first[k] > others[k])}"
                for k, words in READINGS.items()
            ),
            control=f"the highest of the other components, {spread(others[''])} and "
            f"{spread(others['_centred'])}; the first before training, {spread(before[:, 0])}",
            checks=[
                above(f"it leads {words}", first[kind], others[kind], margin=GAIN / 2)
                for kind, words in READINGS.items()
            ],
            premises=[
                above(
                    "its lead comes from learning",
                    first[""] - others[""],
                    before[:, 0] - before[:, 1],
                    margin=GAIN,
                )
            ],
            remark='The thesis\'s "correlation matrix" may or may not have the means taken out, so '
            "both readings are tested." + remark,
        )

    left, later = run["left"], run["partner_later"]
    return [
        first_leads(
            "After learning, the reservoir's first principal component resembles the read-out, and "
            "the others do not",
            "Fig. 3.6A, C",
            "likeness",
            "correlation",
            " Likeness alone is no sign of learning, as even an untrained read-out is fed back.",
        ),
        first_leads(
            "The read-out weights lie along the first component more than along any other",
            "Fig. 3.6D",
            "along",
            "length",
        ),
        judged(
            "After learning, but not before, few components rebuild a reservoir's own read-out",
            place="Fig. 3.6E",
            published="the difference falls rapidly up to 30 or 40 components",
            ours=f"with {FEW}, the difference is {spread(left)} of the read-out's RMS",
            control=f"before training {spread(run['left_before'])}",
            checks=[at_most("a third or less is left", left, 1 / 3)],
            controls=[below("less than before training", left, run["left_before"], margin=GAIN)],
        ),
        judged(
            "The rebuilt read-out's difference from the partner's drops with the first "
            f"components, and stops falling beyond {FEW}",
            place="Fig. 3.6E",
            published="one example",
            ours=f"{FEW} leave {spread(run['partner_at_first'])} of what one leaves, and all leave "
            f"{spread(later)} of that",
            control=f"of the difference from itself at {FEW}, {2 * FEW} leave "
            f"{spread(run['self_later'])}",
            checks=[
                at_most("it drops by a tenth or more at first", run["partner_at_first"], 0.9),
                at_least("then by less than a tenth", later, 0.9),
            ],
            controls=[above("that from itself falls on", later, run["self_later"], margin=GAIN)],
        ),
    ]
