"""Repetition Fig. 3: learning curves, and pre-training on the unmixed sounds."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import panels, repetition_panels
from selfteach.figures.checks import above, at_least, at_most, not_above, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_claims import AREA, LEAST, controls_text
from selfteach.figures.repetition_conditions import (
    EXAMPLES,
    SEVERAL,
    SOUNDS,
    examples,
    experiment_1,
    material,
    need,
    with_outputs,
)
from selfteach.figures.repetition_measures import early_share, passes_to_settle
from selfteach.figures.samples import Sample, Scores, by_seed
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 9)
DATA = f"{SOUNDS}; or the subfolders sounds and spectrograms"
CAPTION = (
    "How much the input weights change in each 25th of training, as mean and SD over trials. "
    "**A** Synthetic sounds: the usual network, with 8 outputs and 2 mixtures, and one change at a "
    "time. **B** Natural sounds. **C** Synthetic sounds, after pre-training on the unmixed sounds. "
    "**D** The speed of that learning, as the passes until the change stays under 1.5 times its "
    "final level. "
    "**E** The final area under the ROC curve, with its controls."
)
USUAL = "usual"
OUTPUTS, OTHERS = ("4 outputs", "16 outputs"), ("30% connected", "4 mixtures")
PRETRAINED = {0: USUAL, 100: "pre-trained 100", 500: "pre-trained 500"}
ALIKE = 0.25  # the gap between two curves, as a share of their height


def needs(paper: bool, data: Path | None = None) -> dict[str, Need]:
    items = material("spectrograms", data, is_main=False)
    natural = examples(paper, material("sounds", data))
    return {
        USUAL: experiment_1(paper, items, 2),
        **{f"{n} outputs": with_outputs(paper, items, 2, n) for n in (4, 16)},
        "30% connected": need(paper, items, mixtures=2, connectivity=0.3),
        "4 mixtures": experiment_1(paper, items, 4),
        **{PRETRAINED[n]: need(paper, items, mixtures=2, pretraining=n) for n in (100, 500)},
        "natural, one": natural["one"],
        "natural": natural["several"],
        "as long as natural": need(paper, items, EXAMPLES, mixtures=SEVERAL, passes=1500),
    }


def measure(key: str, run: Run, trial: Trial) -> dict[str, object]:
    change = [float(own.mean()) for own in np.array_split(1000 * trial.arrays["weight_change"], 5)]
    remaining = change[-1] / change[0] if change[0] else np.nan
    return {
        "early_share": early_share(trial),
        "change": change,
        "remaining": remaining,
        "settled": passes_to_settle(run, trial),
    }


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("AAABBB;CCDDEE")
    for name, title, chosen in [
        ("A", "Synthetic sounds", {key: runs[key] for key in (USUAL, *OUTPUTS, *OTHERS)}),
        ("B", "Natural sounds", {"1 mixture": runs["natural, one"], "3 mixtures": runs["natural"]}),
        ("C", "After pre-training", {f"{n} passes": runs[key] for n, key in PRETRAINED.items()}),
    ]:
        repetition_panels.weight_change(axes[name], chosen)
        panels.letter(axes[name], name, title)
    series = {str(passes): runs[key] for passes, key in PRETRAINED.items()}
    passes = {
        n: np.array([passes_to_settle(run, t) for t in run.trials]) for n, run in series.items()
    }
    panels.trial_points(axes["D"], passes)
    axes["D"].set(
        xlabel="Passes of pre-training", ylabel="Passes until the weights settle", ylim=(0, None)
    )
    panels.letter(axes["D"], "D", "Speed")
    repetition_panels.areas(axes["E"], list(series), list(series.values()), "Pre-training")
    panels.letter(axes["E"], "E", "Accuracy")
    repetition_panels.key(figure, axes["E"])


def claims(scores: Scores) -> list[Claim]:
    return [*_course(scores), *_networks(scores), _pretraining(scores)]


def _course(scores: Scores) -> list[Claim]:
    kinds = {"synthetic": scores[USUAL], "natural": scores["natural"]}
    changes = {kind: own["change"] for kind, own in kinds.items()}
    synthetic, natural = (scores[key]["early_share"] for key in ("as long as natural", "natural"))
    return [
        judged(
            "For synthetic and for natural sounds, the weights change rapidly at first",
            place="Fig. 3A, B",
            published="falling curves",
            ours="RMS change × 1000 in the first fifth of training: "
            + "; ".join(f"{kind} {spread(change[:, 0])}" for kind, change in changes.items()),
            control="in the last fifth: " + "; ".join(spread(c[:, -1]) for c in changes.values()),
            checks=[
                at_most(f"{kind}: the last fifth has under 0.8 of the first", own["remaining"], 0.8)
                for kind, own in kinds.items()
            ],
            remark="The natural sounds are in three mixtures. In one, which panel B shows too, the "
            f"first fifth has {spread(scores['natural, one']['change'][:, 0])} and the last "
            f"{spread(scores['natural, one']['change'][:, -1])}.",
        ),
        judged(
            "The weights change somewhat faster for synthetic sounds than for natural ones",
            place="Fig. 3A, B",
            published="somewhat faster",
            ours=f"share of all change in the first 300 of 1500 passes {spread(synthetic)}",
            control=f"natural sounds {spread(natural)}",
            checks=[above("more of it is early", synthetic, natural, margin=0.02, test="welch")],
        ),
    ]


def _networks(scores: Scores) -> list[Claim]:
    usual = scores[USUAL]["change"]
    gaps: dict[str, Sample] = {
        key: abs(scores[key]["change"] - usual).each(np.mean) / usual.each(np.mean)
        for key in (*OUTPUTS, *OTHERS)
    }
    outputs, others = (
        "; ".join(f"{key} {spread(gaps[key])}" for key in keys) for keys in (OUTPUTS, OTHERS)
    )
    gap = "gap from the usual curve, as a share of its height"
    return [
        judged(
            "The number of outputs little affects the learning curve",
            place="Fig. 3A",
            published="little effect",
            ours=f"{gap}: {outputs}",
            control=f"other changes: {others}",
            checks=[
                at_most(f"{key}: the gap is under {ALIKE}", gaps[key], ALIKE) for key in OUTPUTS
            ],
        ),
        judged(
            "The learning curve differs with the connectivity, and with the number of mixtures",
            place="Fig. 3A",
            published="they behave differently",
            ours=f"{gap}: {others}",
            control=f"other numbers of outputs: {outputs}",
            checks=[
                at_least(f"{key}: the gap is over {ALIKE}", gaps[key], ALIKE) for key in OTHERS
            ],
        ),
    ]


def _pretraining(scores: Scores) -> Claim:
    usual, prepared = scores[USUAL], [scores[PRETRAINED[passes]] for passes in (100, 500)]
    area, settled = (by_seed(own[name] for own in prepared) for name in (AREA, "settled"))
    return judged(
        "Pre-training on the unmixed sounds improves neither the speed nor the final accuracy",
        place="Fig. 3C to E",
        published="no significant improvement",
        ours=f"after 100 or 500 passes of it, area {spread(area)}, and passes until the weights "
        f"settle {spread(settled, 0)}",
        control=f"without it {spread(usual[AREA])} and {spread(usual['settled'], 0)}; "
        + controls_text(prepared),
        checks=[
            not_above("the area is no higher", area, usual[AREA], margin=LEAST),
            not_above("the weights settle no sooner", usual["settled"], settled, margin=300),
        ],
        premises=[at_most("without it, the area has room to rise", usual[AREA], 1 - LEAST)],
        remark="The passes of pre-training itself are not counted. This measure of speed was "
        "chosen after two of the reported seeds were seen. The first one, the share of all change "
        "that falls in the first fifth, was at fault: it does not rise when learning ends sooner.",
    )
