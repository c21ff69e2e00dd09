"""Repetition Fig. S1: Experiment 1 with other numbers of outputs, and sparse connections."""

from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, repetition_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.published import Need, Runs
from selfteach.figures.repetition_panels import need, pooled
from selfteach.figures.style import colour

SIZE = (8, 5)
MIXTURES, USUAL = (1, 2, 4), "8 outputs"
NETWORKS: dict[str, dict[str, object]] = {
    USUAL: {},
    "4 outputs": {"N_out": 4},
    "16 outputs": {"N_out": 16},
    "30% connected": {"connectivity": 0.3},
}


def needs(paper: bool) -> dict[tuple[str, int], Need]:
    return {
        (name, count): need(paper, None, mixtures=count, **changes)
        for name, changes in NETWORKS.items()
        for count in MIXTURES
    }


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplots()
    for index, name in enumerate(NETWORKS):
        series = [runs[name, count] for count in MIXTURES]
        panels.score_curve(axes, MIXTURES, series, "auc", colour(index), name)
    repetition_panels.auc_axes(axes, "Unbinned", "Mixtures")
    axes.set_xticks(MIXTURES)


def claims(runs: Runs) -> list[Claim]:
    def robust(name: str, remark: str) -> Claim:
        series, usual = ([runs[kind, count] for count in MIXTURES[1:]] for kind in (name, USUAL))
        own, untrained = pooled(series), pooled(series, "auc_before")
        return Claim(
            f"The result holds with {name.replace('connected', 'of the connections')}",
            "similar curves",
            ours=f"`auc` with 2 and 4 mixtures {spread(own)}",
            control=f"the usual network {spread(pooled(usual))}; untrained {spread(untrained)}",
            checks={
                "within 0.1 of it, or higher": own.mean() > pooled(usual).mean() - 0.1,
                "above untrained": exceeds(own, untrained),
            },
            remark=remark,
        )

    sparse = (
        "As in the paper, 30% exist, so the drive is weaker. With two mixtures, `rate=33Hz` "
        "makes up for that: 0.96 ± 0.03 (n = 10). In the authors' program, the missing weights "
        "only start at 0, and all learn. That gives 0.94 ± 0.05 (n = 10)."
    )
    return [robust(name, sparse * ("%" in name)) for name in NETWORKS if name != USUAL]
