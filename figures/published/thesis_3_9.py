"""Thesis Fig. 3.9: single letters in random order, with no chunk."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from selfteach.analysis.matching import delayed_correlations
from selfteach.figures import panels
from selfteach.figures.checks import (
    LEVEL,
    Check,
    above,
    at_least,
    equivalent,
    observed,
    share,
    share_at_least,
    spread,
)
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_claims import LEARNT, beats_untrained, untrained
from selfteach.figures.reservoir_runs import at_scale, changed, swept
from selfteach.figures.samples import Sample, Scores
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 4.2)
CAPTION = (
    "Ten letters come in random order, with no chunk. The bars count the networks whose read-outs "
    "follow each letter best. **A** All letters are equally frequent. **B** The letter a is twice "
    "as frequent as each of the others. The dashes mark counts in proportion to frequency."
)
LETTERS = "abcdefghij"
POOLS = {"equal": LETTERS, "twice": "a" + LETTERS}
UNEVEN = 0.3  # Cohen's w for a departure of medium size
TWICE = (1.5 / 10.5, 3 / 12)  # the share of a letter that wins 1.5 to 3 times as often as another


def needs(paper: bool) -> dict[str, Need]:
    every = {}
    for name, pool in POOLS.items():
        stream = {"chunks": " ".join(pool), "between_min": 0, "between_max": 0}
        every[f"{name}, longer"] = longer = swept(12, *stream, **stream, test_duration="8s")
        # The winner is settled early, though the response to it goes on growing.
        every[name] = changed(longer, 300, duration="45s")
    return at_scale(every, paper)


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    found: dict[str, float] = {}
    for when in ("", "_before"):
        mean = trial.arrays[f"responses{when}"].mean(axis=0, keepdims=True)
        (likeness,) = delayed_correlations(mean, trial.arrays["labels"], len(LETTERS))
        found |= {f"letter{when}": likeness.argmax(), f"likeness{when}": likeness.max()}
    return found


def _counts(letters: np.typing.ArrayLike) -> panels.Array:
    return np.bincount(np.asarray(letters).astype(int), minlength=len(LETTERS))


def draw(figure: Figure, runs: Runs) -> None:
    row, places = figure.subplots(1, 2, sharey=True), np.arange(len(LETTERS))
    titles = "Equally frequent", "With a twice as frequent"
    for axes, (name, pool), letter, title in zip(row, POOLS.items(), "AB", titles, strict=True):
        found = [measure(name, runs[name], trial) for trial in runs[name].trials]
        before, after = (_counts([own[k] for own in found]) for k in ("letter_before", "letter"))
        axes.bar(places - 0.2, before, 0.4, color=CONTROL, label="before training")
        axes.bar(places + 0.2, after, 0.4, color=colour(2), label="trained")
        expected = [len(found) * pool.count(own) / len(pool) for own in LETTERS]
        axes.hlines(expected, places - 0.45, places + 0.45, "k", label="in proportion")
        axes.set_xticks(places, list(LETTERS))
        axes.set(xlabel="The letter that is followed best", ylabel=f"Networks, of {len(found)}")
        panels.letter(axes, letter, title)
    row[1].legend()


def _evenly(letters: Sample) -> Check:
    """An equivalence test on chi-squared, whose noncentrality is n w²."""
    statistic = stats.chisquare(_counts(letters)).statistic
    p = stats.ncx2.cdf(statistic, len(LETTERS) - 1, len(letters) * UNEVEN**2)
    held = True if p < LEVEL else False if p > 1 - LEVEL else None
    evidence = f"chi-squared {statistic:.1f}; p = {p:.2g} against a Cohen's w of {UNEVEN} or more"
    return observed("the letters win about equally often", held, evidence, letters)


def claims(scores: Scores) -> list[Claim]:
    equal, twice, longer = scores["equal"], scores["twice"], scores["equal, longer"]
    wins, usually = twice["letter"] == 0, equal["letter"] == 0
    kept = {name: scores[name]["letter"] == scores[f"{name}, longer"]["letter"] for name in POOLS}
    low, high = TWICE
    return [
        judged(
            "With no chunk in the input, the read-outs learn one of the letters, each about "
            "equally often",
            place="Fig. 3.9A",
            published="about equal shares of 300 networks",
            ours=f"the letters win {', '.join(map(str, _counts(equal['letter'])))} times; after "
            f"the longer training, the winner's correlation is {spread(longer['likeness'])}",
            control=untrained(longer, "likeness"),
            checks=[at_least("a letter is learnt", longer["likeness"], LEARNT)],
            controls=[beats_untrained(longer, "likeness"), _evenly(equal["letter"])],
            remark="Equal shares follow from the letters' symmetry, so only a fault could fail "
            "that part. The counts are from a brief training. With the longer one, "
            f"{share(kept['equal'])} networks have the same winner.",
        ),
        judged(
            "A letter that is twice as frequent as the others is learnt about twice as often",
            place="Fig. 3.9B",
            published="about 2 in 11 of 300 networks",
            ours=f"it wins in {share(wins)}",
            control=f"if it is no more frequent, in {share(usually)}; before training, in "
            f"{share(twice['letter_before'] == 0)}",
            checks=[
                share_at_least("it wins more often than another", wins, 0.1),
                equivalent(
                    "1.5 to 3 times as often",
                    1.0 * wins,
                    (low + high) / 2,
                    margin=round((high - low) / 2, 3),
                ),
            ],
            controls=[above("its frequency is the cause", wins, usually, margin=0.04)],
            remark="The counts are from a brief training. With a longer one, "
            f"{share(kept['twice'])} networks have the same winner, and the frequent letter wins "
            f"in {share(scores['twice, longer']['letter'] == 0)}.",
        ),
    ]
