"""Thesis Fig. 3.9: single letters in random order, with no chunk."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from selfteach.analysis.chunks import chunk_correlations
from selfteach.analysis.statistics import evenness
from selfteach.figures.claims import Claim, spread
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_panels import SINGLE
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run

SIZE = (10, 3.8)
LETTERS = "abcdefghij"
LAG = 25  # steps: half a letter, because a letter's input outlasts it by as long again


def needs(paper: bool) -> dict[str, Need]:
    settings = {**SINGLE, "duration": "200s", "between_min": 0, "between_max": 0}
    return {
        name: Need(
            "reservoir-one-chunk", 300 if paper else 10, {**settings, "chunks": " ".join(pool)}
        )
        for name, pool in [("equal", LETTERS), ("twice", "a" + LETTERS)]
    }


def _likeness(run: Run, when: str = "") -> Array:
    """Trials × letters: the correlation of the two read-outs' mean with each."""
    arrays = (trial.arrays for trial in run.trials)
    return np.concatenate(
        [
            chunk_correlations(a[f"responses{when}"].mean(0)[LAG:], a["labels"][:-LAG], 10)
            for a in arrays
        ]
    )


def _counts(run: Run, when: str = "") -> Array:
    return np.bincount(_likeness(run, when).argmax(axis=1), minlength=len(LETTERS))


def draw(figure: Figure, runs: Runs) -> None:
    titles = {"equal": "A  Equally frequent", "twice": "B  With the letter a twice as frequent"}
    for axes, (name, title) in zip(figure.subplots(1, 2, sharey=True), titles.items(), strict=True):
        places = np.arange(len(LETTERS))
        axes.bar(places - 0.2, _counts(runs[name], "_before"), 0.4, color=CONTROL, label="before")
        axes.bar(places + 0.2, _counts(runs[name]), 0.4, color=colour(2), label="trained")
        axes.set_xticks(places, list(LETTERS))
        axes.set(title=f"{title} (n = {len(runs[name].trials)})", ylabel="Trials")
        axes.set_xlabel("The letter that the read-outs follow best")
        axes.legend()


def claims(runs: Runs) -> list[Claim]:
    equal, twice = _counts(runs["equal"]), _counts(runs["twice"])
    best, untrained = (_likeness(runs["equal"], when).max(axis=1) for when in ("", "_before"))

    def p(chance: float, alternative: str) -> float:
        return float(stats.binomtest(twice[0], twice.sum(), chance, alternative).pvalue)

    return [
        Claim(
            "With no chunk, one letter is learnt, and each about equally often",
            "about equal shares of 300 trials",
            ours=f"{', '.join(map(str, equal))} trials; best correlation {spread(best)}",
            control=f"untrained {spread(untrained)}",
            checks={
                "mean ≥ 0.32": best.mean() >= 0.32,
                "chi-squared p > 0.05": evenness(equal) > 0.05,
            },
        ),
        Claim(
            "A letter that is twice as frequent is learnt about twice as often",
            "about 2 in 11 of 300 trials",
            ours=f"{twice[0]} of {twice.sum()}",
            control=f"when equally frequent, {equal[0]} of {equal.sum()}",
            checks={
                "above 1 in 10, binomial p < 0.05": p(0.1, "greater") < 0.05,
                "consistent with 2 in 11": p(2 / 11, "two-sided") > 0.05,
            },
            remark="It wins more often than that. Only one can win, so a small lead decides.",
        ),
    ]
