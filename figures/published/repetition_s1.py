"""Repetition Fig. S1: Experiment 1 with other numbers of outputs, and sparse connections."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import repetition_panels
from selfteach.figures.checks import above, not_above, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_claims import (
    AREA,
    LEAST,
    SIMILAR,
    area,
    controls_text,
    hearing_helps,
    varied,
)
from selfteach.figures.repetition_conditions import (
    SPECTROGRAMS,
    experiment_1,
    material,
    need,
    with_outputs,
)
from selfteach.figures.samples import Scores
from selfteach.figures.style import colour

SIZE, DATA = (9, 5.5), SPECTROGRAMS
CAPTION = (
    "Experiment 1 in the usual network, which has 8 outputs and all connections, and in three "
    "others. The area under the ROC curve is shown as mean and SD; chance is 0.5."
)
MIXTURES, USUAL, SPARSE = (1, 2, 3), "8 outputs", "30% connected"
OUTPUTS = {"4 outputs": 4, "16 outputs": 16}


def needs(paper: bool, data: Path | None = None) -> dict[object, Need]:
    items, found = material("spectrograms", data), dict[object, Need]()
    for count in MIXTURES:
        found[USUAL, count] = experiment_1(paper, items, count)
        found |= {
            (name, count): with_outputs(paper, items, count, n) for name, n in OUTPUTS.items()
        }
        found[SPARSE, count] = need(paper, items, mixtures=count, connectivity=0.3)
    found["same drive"] = need(paper, items, mixtures=2, connectivity=0.3, rate="33Hz")
    found["70% connected"] = need(paper, items, mixtures=2, connectivity=0.7)
    return found


def draw(figure: Figure, runs: Runs) -> None:
    axes, places = figure.subplots(), np.array(MIXTURES)
    for index, (name, marker) in enumerate(zip((USUAL, *OUTPUTS, SPARSE), "osD^", strict=True)):
        series = [runs[name, count] for count in MIXTURES]
        look = {"color": colour(index + 2), "marker": marker, "label": name}
        repetition_panels.area_series(axes, places + 0.04 * (index - 1.5), series, AREA, **look)
    repetition_panels.area_axes(axes, places, list(map(str, places)), [*runs.values()], "Mixtures")
    repetition_panels.key(figure, axes)


def claims(scores: Scores) -> list[Claim]:
    usual = scores[USUAL, 2]
    same_drive = "At 33 Hz, which makes up for the missing inputs"
    return [
        _robust(scores, "the number of outputs", list(OUTPUTS)),
        _robust(
            scores,
            "the share of connections",
            [SPARSE],
            "The paper has 30% of the connections exist. The authors' program instead starts about "
            "30% at zero, and lets them learn. With two mixtures, against the usual network:\n"
            f"{varied(same_drive, scores['same drive'], usual)}\n"
            + varied("With 70% of the connections", scores["70% connected"], usual),
        ),
    ]


def _robust(scores: Scores, what: str, names: list[str], remark: str = "") -> Claim:
    networks = {name: [scores[name, count] for count in MIXTURES[1:]] for name in (USUAL, *names)}
    own, usual = {name: area(networks[name]) for name in names}, area(networks[USUAL])
    return judged(
        f"The result of Experiment 1 is robust to {what}",
        place="Fig. S1",
        published="robust",
        ours="area with two or three mixtures: "
        + "; ".join(f"{name} {spread(own[name])}" for name in names),
        control=f"the usual network {spread(usual)}. "
        + ". ".join(f"With {name}, {controls_text(networks[name])}" for name in names),
        checks=[
            not_above(f"{name}: it does about as well as usual", usual, own[name], margin=SIMILAR)
            for name in names
        ],
        controls=[
            above(f"{name}: one mixture gives less", own[name], scores[name, 1][AREA], margin=LEAST)
            for name in names
        ],
        premises=[hearing_helps(networks[USUAL])],
        remark=remark,
    )
