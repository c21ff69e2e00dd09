"""Repetition Fig. 5: Experiment 1, on the number of mixtures, and its all-combinations form."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import panels, repetition_panels
from selfteach.figures.checks import above, below, equivalent, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_claims import (
    AREA,
    LEAST,
    SIMILAR,
    area,
    hearing_helps,
    learnt,
    not_learnt,
    same_at_fine_step,
    unheard_text,
    varied,
)
from selfteach.figures.repetition_conditions import (
    FINE_STEP,
    SPECTROGRAMS,
    experiment_1,
    material,
    need,
)
from selfteach.figures.samples import Scores
from selfteach.figures.style import colour

SIZE, DATA = (11, 5.5), SPECTROGRAMS
CAPTION = (
    "How well the responses tell the sounds that were mixed from incorrect probes, as the area "
    "under the ROC curve with the paper's four levels of confidence (mean and SD; chance is 0.5). "
    "**A** The target is mixed with each of several maskers. The controls are the same network on "
    "sounds that it never heard, and the network before training. **C** The maskers are also mixed "
    "with each other. The paper's panel B shows listeners, whose data we do not have."
)
MIXTURES, MASKERS = (1, 2, 3, 4, 6, 10), (2, 4)


def by_mixtures(paper: bool, data: Path | None) -> dict[object, Need]:
    return {n: experiment_1(paper, material("spectrograms", data), n) for n in MIXTURES}


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    items = material("spectrograms", data)
    found = by_mixtures(paper, data)
    for n in MASKERS:
        found["all", n] = need(paper, items, mixtures=n, pairing="all")
    for n in (1, 2):
        found["fine step", n] = need(paper, items, mixtures=n, dt=FINE_STEP)
        found["brief", n] = need(paper, items, mixtures=n, passes=1000, repeats=10)
    return found | {
        "equal loudness": need(paper, items, mixtures=1, loudness="equal"),
        "others": need(paper, items, mixtures=2, trained_on="others", control_test="none"),
        "long test": need(paper, items, 5, mixtures=2, test_passes=50, control_test="none"),
    }


def draw(figure: Figure, runs: Runs) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(5, 3))
    repetition_panels.areas(left, MIXTURES, [runs[n] for n in MIXTURES], "Mixtures")
    panels.letter(left, "A", "Experiment 1")
    usual, every_pair = [runs[n] for n in MASKERS], [runs["all", n] for n in MASKERS]
    places = np.arange(len(MASKERS))
    repetition_panels.area_series(right, places - 0.1, usual, AREA, fmt="o", color=colour(2))
    repetition_panels.area_series(
        right,
        places + 0.1,
        every_pair,
        AREA,
        fmt="D",
        color=colour(1),
        label="trained on all pairs",
    )
    repetition_panels.area_axes(
        right, places, list(map(str, MASKERS)), usual + every_pair, "Maskers"
    )
    right.set_xlim(-0.5, len(MASKERS) - 0.5)
    panels.letter(right, "C", "All combinations")
    repetition_panels.key(figure, left, right)


def claims(scores: Scores) -> list[Claim]:
    some, many = [scores[n] for n in (3, 4, 6)], scores[10]
    return [
        *_central(scores),
        learnt(
            "With three to six mixtures, the accuracy for the learnt sounds stays over 80%",
            some,
            0.8,
            place="Fig. 5A",
            published="over 0.8",
        ),
        judged(
            "The accuracy drops with more than six mixtures",
            place="Fig. 5A",
            published="a significant drop",
            ours=f"area with ten {spread(many[AREA])}",
            control=f"with three to six {spread(area(some))}; on sounds that the network never "
            f"heard, {unheard_text([many])} with ten and {unheard_text(some)} with three to six",
            checks=[below("it is lower with ten", many[AREA], area(some), margin=LEAST)],
        ),
        *_all_pairs(scores),
    ]


def _central(scores: Scores) -> list[Claim]:
    one, two = scores[1], scores[2]
    brief = "With the 1000 passes and 10 repeats of the authors' program"
    others = above(
        "it is higher than after training on other sounds",
        two[AREA],
        scores["others"][AREA],
        margin=LEAST,
    )
    return [
        not_learnt(
            "When only one mixture is shown, neither of its sounds is learnt",
            one,
            two,
            place="Fig. 5A",
            published="close to chance, in 10 trials",
            central="one mixture is not enough",
            time_step=[same_at_fine_step(one[AREA], scores["fine step", 1][AREA])],
            remark=varied(brief, scores["brief", 1], one)
            + "\n"
            + varied("With all sounds at one mean level", scores["equal loudness"], one),
        ),
        learnt(
            "With two mixtures, the learnt sounds are told from others with over 90% accuracy",
            [two],
            0.9,
            place="Fig. 5A",
            published="over 0.9, in 10 trials",
            premises=[others],
            central="two mixtures are enough",
            time_step=[same_at_fine_step(two[AREA], scores["fine step", 2][AREA])],
            remark="Only what lies above the area for unheard sounds is owed to having heard them."
            "\n- A network trained on other sounds, and tested on the same probes: area "
            f"{spread(scores['others'][AREA])}. All sounds are drawn alike, so testing one network "
            "on unheard sounds is the same control, and the other rows use that.\n"
            + varied(brief, scores["brief", 2], two)
            + "\n"
            + varied("With the paper's 50 passes in a test", scores["long test"], two),
        ),
    ]


def _all_pairs(scores: Scores) -> list[Claim]:
    usual = {n: scores[n][AREA] for n in MASKERS}
    every = {n: scores["all", n][AREA] for n in MASKERS}
    ours = "area with " + "; ".join(f"{n} maskers {spread(every[n])}" for n in MASKERS)
    control = (
        f"only pairs with the target {'; '.join(map(spread, usual.values()))}; sounds never heard "
        + "; ".join(unheard_text([scores["all", n]]) for n in MASKERS)
    )
    return [
        judged(
            "Mixing all pairs of the sounds brings no drastic change",
            place="Fig. 5C",
            published="no drastic change",
            ours=ours,
            control=control,
            checks=[
                equivalent(
                    f"with {n} maskers the areas are alike", every[n], usual[n], margin=SIMILAR
                )
                for n in MASKERS
            ],
            premises=[hearing_helps([scores[n] for n in MASKERS])],
        ),
        judged(
            "Mixing all pairs helps a little with few sounds, and harms a little with five",
            place="Fig. 5C",
            published="a minor gain, and a slight loss",
            ours=ours,
            control=control,
            checks=[
                above("with 2 maskers the area rises", every[2], usual[2], margin=0.02),
                below("with 4 maskers it falls", every[4], usual[4], margin=0.02),
            ],
        ),
    ]
