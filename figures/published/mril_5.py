"""MRIL Fig. 5: the communities of a graph, from a random walk."""

from matplotlib.figure import Figure

from selfteach.figures import panels
from selfteach.figures.checks import above, at_least, converges, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Scores

SIZE = (11, 3.8)
CAPTION = (
    "**a** The input is a random walk on this graph, in which every step is equally likely. "
    "**b** For each community, the output that follows it best, in the median trial; shading shows "
    "where the walk is. On the right are all trials, with their mean and SD."
)
SCORE = "worst_target"


def needs(paper: bool) -> dict[str, Need]:
    return {
        "walk": Need("communities", 20 if paper else 6),
        "fine step": Need("communities", 4 if paper else 2, {"dt": "0.5ms"}),
    }


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["walk"]
    graph, traces, scores = figure.subplots(1, 3, width_ratios=(2.5, 5, 1.5))
    panels.community_graph(graph)
    panels.letter(graph, "a", "The graph")
    panels.selective_responses(traces, run, run.typical(SCORE), seconds=6)
    panels.letter(traces, "b", "After training")
    panels.trained_beside_untrained(scores, run, SCORE)


def claims(scores: Scores) -> list[Claim]:
    trained, untrained = scores["walk"][SCORE], scores["walk"][f"{SCORE}_before"]
    fine = scores["fine step"][SCORE]
    return [
        judged(
            "Output neurons learn selective responses to the communities of a graph, although all "
            "of its transitions are equally likely",
            place="Fig. 5b",
            published="one example",
            ours=f"the worst-learnt community correlates {spread(trained)} with its best output",
            control=f"before training {spread(untrained)}",
            checks=[at_least("every community has an output that follows it", trained, 0.7)],
            controls=[above("better than before training", trained, untrained, margin=0.1)],
            time_step=[converges("the correlation stays the same", [trained, fine], margin=0.1)],
            central="the communities of a graph",
        )
    ]
