"""MRIL Fig. 5: the communities of a graph, from a random walk."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from figures import panels
from figures.claims import Claim
from figures.common_claims import learns
from figures.published import Need, Runs
from figures.style import colour
from protocols.experiments.communities import Communities

SIZE = (13, 3.8)


def needs(paper: bool) -> dict[str, Need]:
    return {"walk": Need("communities", 20 if paper else 6)}


def _graph(axes: Axes) -> None:
    protocol, place = Communities(), {}
    for index, nodes in enumerate(protocol.communities.split()):
        outward = np.exp(2j * np.pi * (index / 3 + 0.25))
        for rank, node in enumerate(nodes):
            place[node] = at = outward * (1.9 + np.exp(2j * np.pi * (rank - 2) / 5))
            axes.plot(at.real, at.imag, "o", color=colour(index), ms=15, zorder=3)
            axes.text(at.real, at.imag, node, ha="center", va="center", color="w", zorder=4)
    for node, others in protocol.neighbours().items():
        for other in others:
            edge = np.array([place[node], place[other]])
            axes.plot(edge.real, edge.imag, "k", lw=0.6)
    axes.set(title="a  Every node has four neighbours", aspect="equal")
    axes.set_axis_off()


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["walk"]
    trial = run.typical("target_correlation")
    graph, traces, scores = figure.subplots(1, 3, width_ratios=(2, 5, 1.2))
    _graph(graph)
    panels.selective_responses(traces, run, trial, seconds=6)
    traces.set_title(f"b  After training (the median trial, seed {trial.seed})")
    panels.trained_beside_untrained(scores, run, "target_correlation")


def claims(runs: Runs) -> list[Claim]:
    statement = "Communities are learnt although all transitions are equally likely"
    return [learns(statement, "one example", runs["walk"], "target_correlation", 0.85)]
