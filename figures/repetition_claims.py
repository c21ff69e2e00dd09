"""Claims that several repetition figures make."""

from selfteach.analysis.statistics import exceeds
from selfteach.figures.claims import Claim, spread
from selfteach.figures.repetition_panels import pooled
from selfteach.io.storage.results import Run

CHANCE = 0.62  # the most that counts as chance
OTHER_ITEMS = (
    "A network trained on other items scores high too: "
    "see [what the score shows](repetition.md#what-the-score-shows)."
)


def _claim(statement: str, published: str, runs: list[Run], checks: dict, remark: str) -> Claim:
    ours = f"`auc` {spread(pooled(runs))}; binned {spread(pooled(runs, 'auc_binned'))}"
    untrained, swapped = (spread(pooled(runs, f"auc_{c}")) for c in ("before", "swapped"))
    control = f"untrained {untrained}; probes swapped {swapped}"
    return Claim(statement, published, ours, control, checks, remark)


def at_chance(statement: str, published: str, run: Run, remark: str = "") -> Claim:
    checks = {f"mean ≤ {CHANCE}": run.scores("auc").mean() <= CHANCE}
    return _claim(statement, published, [run], checks, remark)


def recognised(statement: str, published: str, runs: list[Run], remark: str = "") -> Claim:
    """For what the paper judges by eye."""
    checks = {
        "mean ≥ 0.75": pooled(runs).mean() >= 0.75,
        "above untrained": exceeds(pooled(runs), pooled(runs, "auc_before")),
    }
    return _claim(statement, published, runs, checks, remark)


def reaches(statement: str, published: str, runs: list[Run], bar: float, remark: str = "") -> Claim:
    """The paper's numbers are binned, so both forms are held to them."""
    checks = {
        f"{name} ≥ {bar}": pooled(runs, score).mean() >= bar
        for name, score in [("mean", "auc"), ("binned", "auc_binned")]
    }
    return _claim(statement, published, runs, checks, remark)
