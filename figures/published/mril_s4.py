"""MRIL Fig. S4: chunks among random letters."""

from matplotlib.figure import Figure

from selfteach.figures import panels
from selfteach.figures.claims import Claim
from selfteach.figures.common_claims import learns
from selfteach.figures.published import Need, Runs

SIZE = (11, 3.6)


def needs(paper: bool) -> dict[str, Need]:
    return {"distractors": Need("distractors", 20 if paper else 6)}


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["distractors"]
    trial = run.typical("target_correlation")
    traces, scores = figure.subplots(1, 2, width_ratios=(4, 1))
    panels.selective_responses(traces, run, trial, seconds=4)
    traces.set_title(f"Unshaded stretches are random letters (the median trial, seed {trial.seed})")
    panels.trained_beside_untrained(scores, run, "target_correlation")


def claims(runs: Runs) -> list[Claim]:
    statement = "Chunks are learnt among 3 to 7 random letters"
    return [learns(statement, "one example", runs["distractors"], "target_correlation", 0.5)]
