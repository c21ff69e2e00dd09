"""Repetition Fig. 4: responses and their clusters, after one mixture and after several."""

from pathlib import Path

from matplotlib.figure import Figure

from selfteach.figures import repetition_panels
from selfteach.figures.checks import above, at_least, at_most, equivalent, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_claims import CLEARLY, controls_text, learnt
from selfteach.figures.repetition_conditions import SEVERAL, SPECTROGRAMS, experiment_1, material
from selfteach.figures.repetition_measures import clustering
from selfteach.figures.samples import Scores
from selfteach.io.storage.results import Run, Trial

SIZE, DATA = (11, 10.5), SPECTROGRAMS
CAPTION = repetition_panels.examples_caption("synthetic sounds")
DEPARTURES = (
    "The paper's text speaks of four mixtures, and its caption of four sounds. We mix four "
    "sounds, in three mixtures.",
)


def needs(paper: bool, data: Path | None = None) -> dict[str, Need]:
    items = material("spectrograms", data)
    return {"one": experiment_1(paper, items, 1), "several": experiment_1(paper, items, SEVERAL)}


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    return clustering(run, trial)


def draw(figure: Figure, runs: Runs) -> None:
    repetition_panels.examples(figure, runs)


def claims(scores: Scores) -> list[Claim]:
    one, several = scores["one"], scores["several"]
    merged, apart = one["own_cluster"], several["own_cluster"]
    nearest = "share of responses that lie nearest to their own sound's mean"
    return [
        judged(
            "After a single mixture, the responses to its two sounds collapse into one cluster",
            place="Fig. 4B",
            published="one example",
            ours=f"{nearest} {spread(merged)}, where chance is 0.5",
            control=f"{controls_text([one], 'own_cluster')}; with three mixtures {spread(apart)}",
            checks=[at_most("the share is under 0.75, halfway to perfect", merged, CLEARLY)],
            premises=[at_least("with three mixtures it is over that", apart, CLEARLY)],
            remark="Clusters can differ and yet lie close. The SD between them, over that within "
            f"them, is {spread(one['spacing'], 1)}; with three mixtures it is "
            f"{spread(several['spacing'], 1)}.",
        ),
        judged(
            "After several mixtures, each of their sounds has a compact cluster of its own",
            place="Fig. 4E",
            published="one example",
            ours=f"{nearest} {spread(apart)}, where chance is 0.25",
            control=controls_text([several], "own_cluster"),
            checks=[at_least("the share is over 0.9", apart, 0.9)],
            controls=[
                above(
                    "it is higher than untrained", apart, several["own_cluster_before"], margin=0.1
                )
            ],
            remark="The paper has the responses to unheard sounds differ too, so their clusters do "
            "not count against this claim. It does not show that the sounds were learnt.",
        ),
        learnt(
            "After several mixtures, most incorrect probes fall outside the clusters",
            [several],
            CLEARLY,
            place="Fig. 4F",
            published="three of four, in one example",
        ),
        judged(
            "Two principal components explain about 40% of the responses' variance",
            place="Methods",
            published="about 40%",
            ours=f"one mixture {spread(one['explained'])}; three {spread(several['explained'])}",
            control=f"before training {spread(several['explained_before'])}",
            checks=[
                equivalent(f"with {name}, it is about 0.4", own["explained"], 0.4, margin=0.1)
                for name, own in [("one mixture", one), ("three mixtures", several)]
            ],
            remark="The paper does not say of which run. Eight outputs of pure noise give 0.25.",
        ),
    ]
