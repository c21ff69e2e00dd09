"""Repetition, beyond the paper's figures: whether the weights become the target."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.analysis.correlation import correlation_matrix
from selfteach.figures import repetition_panels
from selfteach.figures.checks import above, at_least, equivalent, observed, share, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.published.repetition_s2 import TARGET
from selfteach.figures.repetition_claims import hearing_helps, same_at_fine_step, unheard_text
from selfteach.figures.repetition_conditions import (
    EXAMPLES,
    FINE_STEP,
    MORE_TRIALS,
    SPECTROGRAMS,
    TRIALS,
    experiment_1,
    material,
    need,
)
from selfteach.figures.samples import Condition, Scores
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 11.5)
DATA = f"{SPECTROGRAMS}; or the subfolders spectrograms, sounds and images, with 27 or more in each"
CAPTION = (
    "An output has a weight for each pixel, so its weights form a picture. Each row is the median "
    "trial of our preset `recovering`: the target, one of its eight mixtures, the weights of the "
    "output that is most like the mean input, and those of a network that was trained on other "
    "items. Lighter is higher. Below are the correlations with the target in all trials, with "
    "their mean and SD. One mixture and the mean input need no network."
)
KINDS = {"spectrograms": "Synthetic sounds", "sounds": "Natural sounds", "images": "Images"}
RULED_OUT: dict[str, tuple[str, dict[str, object]]] = {
    "weak decay": ("the published decay, at the same time constant", {"gamma": 0.5, "eta": 2e-5}),
    "inhibition": ("the published inhibition", {"G_max": 0.035}),
    "isolated": ("an isolated sound after each mixture", {"between": 1, "passes": 200}),
}


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    items = {kind: material(kind, data, is_main=kind == "spectrograms") for kind in KINDS}
    synthetic = items["spectrograms"]

    def preset(trials: int, kind: str = "spectrograms", **changes: object) -> Need:
        brief = {"precision": "single", "repeats": 1, "test_passes": 1}  # the weights need no test
        return Need(
            "repetition", trials if paper else 2, brief | items[kind] | changes, "recovering"
        )

    found: dict[object, Need] = {
        "published": experiment_1(paper, synthetic, 2),
        "published, fine step": need(paper, synthetic, mixtures=2, dt=FINE_STEP),
        "published, six": experiment_1(paper, synthetic, 6),
        "published, isolated": need(paper, synthetic, mixtures=6, between=1),
        "fine step": preset(4, dt=FINE_STEP),
        **{key: preset(4, "spectrograms", **changes) for key, (_, changes) in RULED_OUT.items()},
    }
    for kind, trials in zip(KINDS, (MORE_TRIALS, TRIALS, EXAMPLES), strict=True):
        found |= {
            kind: preset(trials, kind),
            (kind, "others"): preset(trials, kind, trained_on="others"),
        }
    return found


def measure(key: object, run: Run, trial: Trial) -> dict[str, float]:
    """`best_` is the closest output's correlation, of either sign."""
    sounds, pixels = run.value("mixtures") + 1, run.value("N_in")
    probes, heard = (trial.arrays[n].reshape(-1, pixels) for n in ("probes", "training_items"))
    best = np.abs(correlation_matrix(trial.arrays["weights"], probes)).max(axis=0)
    of_input = correlation_matrix(heard.mean(axis=0), probes)[0]
    return {
        "best_target": best[0],
        "best_probe": best[sounds],
        "best_maskers": best[1:sounds].mean(),
        "best_masker_probes": best[sounds + 1 :].mean(),
        "lead": trial.scores["recovery"] - trial.scores["recovery_probe"],
        "input_lead": of_input[0] - of_input[sounds],
    }


def draw(figure: Figure, runs: Runs) -> None:
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=(3, 1.25))[:, 0]
    for row, kind in zip(top.subplots(3, 4), KINDS, strict=True):
        _pictures(row, runs[kind], runs[kind, "others"], KINDS[kind])
    for axes, kind in zip(bottom.subplots(1, 3, sharex=True, sharey=True), KINDS, strict=True):
        _correlations(axes, runs[kind], runs[kind, "others"], KINDS[kind])


def _pictures(row: list[Axes], run: Run, others: Run, name: str) -> None:
    trial = run.typical("recovery")
    control = next((own for own in others.trials if own.seed == trial.seed), others.trials[0])
    shown = {
        f"Target: {name.lower()[:-1]}": trial.arrays["probes"][0],
        "One mixture": trial.arrays["training_items"][0],
        "Learnt weights": trial.arrays["recovered"],
        "Trained on others": control.arrays["recovered"],
    }
    for axes, (title, values) in zip(row, shown.items(), strict=True):
        repetition_panels.picture(axes, run, values)
        axes.set(title=title, xticks=[], yticks=[])
        is_image = run.value("material") == "images"
        axes.set(xlabel="" if is_image else "Time", ylabel="" if is_image else "Frequency")


def _correlations(axes: Axes, run: Run, others: Run, name: str) -> None:
    groups = {
        "Learnt weights": run.scores("recovery"),
        "Trained on others": others.scores("recovery"),
        "Before training": run.scores("recovery_before"),
        "One mixture": run.scores("recovery_mixture"),
        "Mean input": run.scores("recovery_average"),
    }
    for place, values in enumerate(groups.values()):
        heights = np.linspace(-0.25, 0.25, len(values)) - place
        axes.plot(values, heights, "o", color=CONTROL if place else colour(2), ms=4, mew=0)
        axes.errorbar(values.mean(), -place, xerr=values.std(ddof=1), fmt="k|", ms=12, capsize=3)
    axes.axvline(0, color="k", lw=0.5, ls=":")
    axes.set_yticks(-np.arange(len(groups)), groups)
    axes.set(title=f"{name}, n = {len(run.trials)}", xlabel="Correlation with the target")


def claims(scores: Scores) -> list[Claim]:
    return [_published(scores), *(_preset(scores, kind) for kind in KINDS)]


def _weights(own: Condition) -> str:
    return (
        f"the closest output's weights, of either sign, correlate {spread(own['best_target'])} "
        f"with the target, and {spread(own['best_probe'])} with its incorrect probe"
    )


def _published(scores: Scores) -> Claim:
    own, fine = scores["published"], scores["published, fine step"]
    target, probe = own["best_target"], own["best_probe"]
    maskers, their_probes = own["best_maskers"], own["best_masker_probes"]
    return judged(
        "From two different mixtures, the network learns the target, the sound that recurs in them",
        place="Abstract; Experiment 1; Discussion",
        published="inferred from the area under the ROC curve",
        ours=f"after two mixtures, the area for the target is {spread(own[TARGET])}; "
        + _weights(own),
        control=f"area for a target never heard {unheard_text([own], TARGET)}; the weights "
        f"correlate {spread(maskers)} with the maskers, and {spread(their_probes)} with their "
        "probes",
        checks=[
            hearing_helps([own], TARGET),
            at_least("weights are closer to the target than to its probe", target - probe, 0.1),
        ],
        premises=[at_least("that measure finds the maskers", maskers - their_probes, 0.1)],
        time_step=[
            same_at_fine_step(own[TARGET], fine[TARGET], "the area for the target"),
            same_at_fine_step(target, fine["best_target"], "the weights' correlation with it"),
        ],
        central="two mixtures teach the recurring sound",
        remark="The paper shows no weights, so these two tests are ours. The target is in every "
        "mixture, which makes it a constant input, and the soma's standardisation takes out what "
        "is constant. Fig. S2 has the target's area with more mixtures."
        f"\n- With six mixtures, {_weights(scores['published, six'])}.\n- With an "
        f"isolated sound after each, so that it varies, {_weights(scores['published, isolated'])}.",
    )


def _preset(scores: Scores, kind: str) -> Claim:
    own, others = scores[kind], scores[kind, "others"]
    recovery, wins = own["recovery"], own["lead"] > 0
    controls = [
        above("it is higher than if trained on others", recovery, others["recovery"], margin=0.1)
    ]
    network, mean_input = others["lead"] > 0, others["input_lead"] > 0
    lines = [
        f"Trained on others, the weights are closer to the target than to its probe in "
        f"{share(network)} seeds. So is that training's mean input, with no network, in "
        f"{share(mean_input)}, and the two agree in {share(network == mean_input)}.",
        f"- {above('The weights beat the mean input', recovery, own['recovery_average'])}.",
    ]
    time_step = []
    if kind == "spectrograms":
        words = "trained on others, the weights are as like the probe as the target"
        controls.append(equivalent(words, others["lead"], 0, margin=0.2))
        time_step = [same_at_fine_step(recovery, scores["fine step"]["recovery"], "it")]
        lines += [
            f"- With {change}, the correlation is {spread(scores[key]['recovery'])}."
            for key, (change, _) in RULED_OUT.items()
        ]
    return judged(
        f"With the preset `recovering`, the weights become the target: {KINDS[kind].lower()}",
        place="not in the paper",
        published="no such claim",
        ours=f"they correlate {spread(recovery)} with it, {spread(own['recovery_probe'])} with its "
        f"incorrect probe, and {spread(own['recovery_masker'])} with the closest masker",
        control=f"trained on others {spread(others['recovery'])}; with no network, one mixture "
        f"{spread(own['recovery_mixture'])} and the mean input {spread(own['recovery_average'])}",
        checks=[
            at_least("the correlation is 0.6 or more", recovery, 0.6),
            observed("it beats the probe in 9 seeds of 10", wins.mean() >= 0.9, share(wins), wins),
        ],
        controls=controls,
        time_step=time_step,
        beyond_paper=True,
        remark="\n".join(lines),
    )
