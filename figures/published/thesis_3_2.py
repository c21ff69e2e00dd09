"""Thesis Fig. 3.2: the two read-outs during learning."""

from matplotlib.figure import Figure

from selfteach.figures import panels, reservoir_panels
from selfteach.figures.checks import at_least, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_claims import MATCHED, beats_untrained, untrained
from selfteach.figures.reservoir_runs import ONE_CHUNK, at_scale
from selfteach.figures.samples import Scores

SIZE = (11, 7)
CAPTION = (
    "Left: the two reservoirs' read-outs in the median network, as learning starts, a tenth of the "
    "way through, and at its end. The chunk is shaded. Right: their correlation with the chunk and "
    "with each other during training, as mean and SD over networks."
)
STAGES = ("At the start", "Early", "At the end")


def needs(paper: bool) -> dict[str, Need]:
    return at_scale({"published": ONE_CHUNK}, paper)


def draw(figure: Figure, runs: Runs) -> None:
    run, axes = runs["published"], figure.subplot_mosaic("0c;1c;2c", width_ratios=(2, 1))
    trial, pair = run.typical(MATCHED), ("reservoir 1", "reservoir 2")
    for index, title in enumerate(STAGES):
        reservoir_panels.stage(axes[str(index)], run, trial, "responses", index, pair)
        axes[str(index)].set(title=title, ylabel="Read-out")
    reservoir_panels.key_above(axes["0"])
    panels.reservoir_curves(axes["c"], run)
    axes["c"].legend(loc="upper center", bbox_to_anchor=(0.5, -0.1))


def claims(scores: Scores) -> list[Claim]:
    run = scores["published"]
    return [
        judged(
            "The two reservoirs' read-outs, at first incoherent, develop coherent responses",
            place="Fig. 3.2",
            published="one example",
            ours=f"with learning off, they correlate {spread(run['agreement'])}",
            control=untrained(run, "agreement"),
            checks=[at_least("they agree", run["agreement"], 0.5)],
            controls=[beats_untrained(run, "agreement")],
        )
    ]
