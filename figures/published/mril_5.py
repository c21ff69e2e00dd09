"""MRIL Fig. 5: the communities of a graph, from a random walk."""

from matplotlib.figure import Figure

from selfteach.figures import mril_panels, panels
from selfteach.figures.claims import Claim
from selfteach.figures.mril_claims import FINE, MATCHED, chunks_are_learnt, least_margin
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Scores
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 3.8)
CAPTION = (
    "**a** The input is a random walk on this graph, in which every step is equally likely. "
    "**b** The output that is matched to each community, in the median trial; shading shows where "
    "the walk is. On the right are all trials, with their mean and SD."
)
DEPARTURES = (
    "The authors' programs do not include this task, so the network is that of their Fig. 4.",
)


def needs(paper: bool) -> dict[str, Need]:
    return {
        "walk": Need("communities", 20 if paper else 6),
        "fine step": Need("communities", 10 if paper else 2, FINE),
    }


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    return least_margin(trial)


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["walk"]
    graph, traces, scores = figure.subplots(1, 3, width_ratios=(3, 4.5, 1.7))
    panels.community_graph(graph)
    panels.letter(graph, "a", "The graph")
    mril_panels.matched_responses(traces, run, run.typical(MATCHED), seconds=5)
    panels.letter(traces, "b", "After training")
    mril_panels.before_and_after(scores, run, "Correlation for the\nworst-learnt community")


def claims(scores: Scores) -> list[Claim]:
    return [
        chunks_are_learnt(
            "Output neurons learn selective responses to the communities of a graph, although all "
            "of its transitions are equally likely",
            "Fig. 5b",
            scores["walk"],
            scores["fine step"],
            noun="community",
            central="the communities of a graph",
        )
    ]
