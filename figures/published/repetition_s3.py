"""Repetition Fig. S3: Experiments 2 and 3, read out from the target and its probe alone."""

from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures.claims import Claim, spread
from selfteach.figures.published import Need, Runs, repetition_6
from selfteach.figures.published.repetition_s2 import SCORES
from selfteach.figures.repetition_panels import pooled

SIZE = repetition_6.SIZE


def needs(paper: bool) -> dict[object, Need]:
    return repetition_6.needs(paper)


def draw(figure: Figure, runs: Runs) -> None:
    repetition_6.compare(figure, runs, SCORES)


def claims(runs: Runs) -> list[Claim]:
    (all_2, target_2), (all_3, target_3) = (
        [pooled([runs[key] for key in keys], score) for score in SCORES]
        for keys in (list(repetition_6.LISTENERS), list(repetition_6.DELAYS))
    )
    return [
        Claim(
            "With the target alone, Experiment 2 improves",
            "higher bars",
            ours=f"`auc_target` {spread(target_2)}",
            control=f"all probes {spread(all_2)}",
            checks={"above the control": exceeds(target_2, all_2)},
        ),
        Claim(
            "Experiment 3 does not change",
            "no substantial change",
            ours=f"`auc_target` {spread(target_3)}",
            control=f"all probes {spread(all_3)}",
            checks={"means within 0.1": abs(target_3.mean() - all_3.mean()) < 0.1},
            remark="The target alone scores higher, with ten seeds too: 0.86 ± 0.20 against 0.66 "
            "± 0.10 with one isolated sound, and 0.96 ± 0.07 against 0.90 ± 0.08 with none (n = "
            "10, double precision). The likely cause is the read-out, whose two components suit "
            "one sound better than seven: with one isolated sound, a masker alone scores as high "
            "as the target, 0.89 ± 0.08.",
        ),
    ]
