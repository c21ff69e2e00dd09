"""MRIL Fig. 5: the communities of a graph, from a random walk."""

from matplotlib.figure import Figure

from selfteach.figures import panels
from selfteach.figures.claims import Claim
from selfteach.figures.common_claims import learns
from selfteach.figures.published import Need, Runs

SIZE = (13, 3.8)


def needs(paper: bool) -> dict[str, Need]:
    return {"walk": Need("communities", 20 if paper else 6)}


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["walk"]
    trial = run.typical("target_correlation")
    graph, traces, scores = figure.subplots(1, 3, width_ratios=(2, 5, 1.2))
    panels.community_graph(graph)
    graph.set_title("a  Every node has four neighbours")
    panels.selective_responses(traces, run, trial, seconds=6)
    traces.set_title(f"b  After training (the median trial, seed {trial.seed})")
    panels.trained_beside_untrained(scores, run, "target_correlation")


def claims(runs: Runs) -> list[Claim]:
    statement = "Communities are learnt although all transitions are equally likely"
    return [learns(statement, "one example", runs["walk"], "target_correlation", 0.85)]
