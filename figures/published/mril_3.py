"""MRIL Fig. 3: a pattern in a small share of the inputs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.analysis.chunks import chunk_correlations
from selfteach.figures import mril_panels, panels
from selfteach.figures.checks import Check, above, at_least, converges, not_above, observed, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.mril_claims import FINE, SMALLEST_EFFECT, TASK_VALUES, assemblies
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Scores
from selfteach.figures.style import CONTROL, colour

SIZE = (11, 11)
CAPTION = (
    "**a** A pattern (shaded) recurs in the inputs below the dotted line. **b** The correlation of "
    "the best output with the pattern, as every trial and their mean and SD: for the network of "
    "Fig. 2 at the authors' time step and at a quarter of it, and for a network that we tuned. "
    "**c** The best output of Fig. 2's network at the authors' step, in the median trial, as a "
    "fraction of the highest rate. "
    "**d** The same for a pattern in 25 of 1000 inputs."
)
SCORE, LEARNT = "target_correlation", 0.3
CASES = {f"{k} of {n}": (k, n) for k, n in [(50, 500), (25, 500), (15, 500), (0, 500), (25, 1000)]}
TENTH, TWENTIETH, FEWEST, NONE, DILUTED = CASES
UNINHIBITED = {"G_max": 0}
# At 5 Hz, z-scoring multiplies an input's variance by about 13, which η and γ roughly make up for.
CENTRED = UNINHIBITED | {"conditioning": "zscore", "eta": 2e-7, "gamma": 25}


def needs(paper: bool) -> dict[tuple[str, str], Need]:
    def published(case: str, trials: int, **changes: Any) -> Need:
        members, inputs = CASES[case]
        shown: dict[str, Any] = {"N_in": inputs, "patterns": 1, "pattern_share": members / inputs}
        return assemblies(trials if paper else max(trials // 8, 2), **shown, **changes)

    def tuned(case: str, trials: int, preset: str | None = None) -> Need:
        same = published(case, trials)
        return Need("small-assembly", trials if paper else 2, same.settings, preset, same.stated)

    return {
        **{("published", case): published(case, 40) for case in CASES},
        **{("0.25 ms", case): published(case, 12, **FINE) for case in CASES},
        **{("tuned", case): tuned(case, 6 if case == NONE else 16) for case in CASES},
        ("0.1 ms", TENTH): published(TENTH, 8, dt="0.1ms"),
        ("no inhibition", TENTH): published(TENTH, 20, **UNINHIBITED),
        ("no inhibition, 0.25 ms", TENTH): published(TENTH, 12, **UNINHIBITED, **FINE),
        ("no inhibition", DILUTED): published(DILUTED, 8, **UNINHIBITED),
        ("centred", DILUTED): published(DILUTED, 8, **CENTRED),
        ("slow", DILUTED): tuned(DILUTED, 8, "slow"),
    }


def _all_trials(axes: Axes, runs: Runs, cases: Sequence[str]) -> None:
    networks = {
        "published": ("Fig. 2's network", colour(2), "o"),
        "0.25 ms": ("at 0.25 ms", colour(3), "s"),
        "tuned": ("tuned by us", colour(4), "^"),
    }
    for index, (network, (label, shade, marker)) in enumerate(networks.items()):
        for place, case in enumerate(cases):
            values, x = runs[network, case].scores(SCORE), place + 0.28 * (index - 1)
            xs, name = x + np.linspace(-0.08, 0.08, len(values)), None if place else label
            axes.plot(xs, values, marker, color=shade, ms=4, alpha=0.7, mew=0, label=name)
            axes.errorbar(x, values.mean(), values.std(ddof=1), color="k", marker="_", ms=12)
    untrained = [runs["published", case].scores(f"{SCORE}_before").mean() for case in cases]
    places = np.arange(len(cases))
    axes.hlines(untrained, places - 0.45, places + 0.45, CONTROL, "--", label="before training")
    axes.set_xticks(places, cases)
    axes.set(
        xlabel="Inputs in the pattern", ylabel="Correlation with the pattern", ylim=(-0.2, 0.9)
    )


def _example(axes: Axes, runs: Runs, case: str) -> None:
    run = runs["published", case]
    responses, labels = (run.typical(SCORE).arrays[name] for name in ("responses", "labels"))
    best = chunk_correlations(responses, labels, 1).argmax()
    # The end of the test, as its first steps still carry the state of training.
    steps = np.arange(len(labels))[-round(1.5 / run.value("dt")) :]
    times = steps * run.value("dt")
    axes.plot(times, responses[best, steps], "k", lw=0.8)
    panels.shade_chunks(axes, times, labels[steps])
    axes.set(title=case, xlabel="Time (s)", ylabel="Rate")


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("aaa;bbb;012;d33", height_ratios=(1.3, 1.8, 0.9, 1.5))
    run = runs["published", TENTH]
    mril_panels.input_raster(axes["a"], run, run.typical(SCORE), inputs=200, seconds=1.5)
    axes["a"].axhline(CASES[TENTH][0] - 0.5, color="k", ls=":")
    panels.letter(axes["a"], "a", "Input, 200 of the neurons; the pattern is shaded")
    _all_trials(axes["b"], runs, [TENTH, TWENTIETH, FEWEST, NONE])
    panels.letter(axes["b"], "b", "All trials")
    axes["b"].legend(loc="upper right", markerscale=1.8)
    for index, case in enumerate([TENTH, TWENTIETH, FEWEST, DILUTED]):
        _example(axes[str(index)], runs, case)
    panels.letter(axes["0"], "c", TENTH)
    _all_trials(axes["d"], runs, [DILUTED])
    axes["d"].set_ylabel("Correlation")
    panels.letter(axes["d"], "d", "Twice the inputs")


def claims(scores: Scores) -> list[Claim]:
    fewest, none = scores["published", FEWEST], scores["published", NONE][SCORE]
    before, margin = fewest[f"{SCORE}_before"], SMALLEST_EFFECT
    return [
        _learnt(
            "Learning succeeds when 10% of 500 inputs make up the pattern",
            scores,
            TENTH,
            _why_the_step_matters(scores),
        ),
        _learnt("Learning succeeds when 5% of 500 inputs make up the pattern", scores, TWENTIETH),
        judged(
            "Learning is unsuccessful when 3% of 500 inputs make up the pattern",
            place="Fig. 3b, c",
            published="not learnt, in 40 trials",
            ours=f"the best output correlates {spread(fewest[SCORE])} with the pattern",
            control=f"with no pattern {spread(none)}; before training {spread(before)}",
            checks=[
                not_above("no better than no pattern", fewest[SCORE], none, margin=margin),
                not_above("no better than before training", fewest[SCORE], before, margin=margin),
            ],
            premises=[
                at_least("5% is learnt", scores["published", TWENTIETH][SCORE], LEARNT),
            ],
            remark="A failure at 3% marks a limit only in a network that succeeds at 5%. By the "
            f"paper's own test, it is {_papers_test(scores, 'published', FEWEST)}. "
            + _beside(scores, FEWEST),
        ),
        _learnt(
            "A pattern in 25 of 1000 inputs is still learnt, so their number counts, and not their "
            "share",
            scores,
            DILUTED,
            _why_more_inputs_matter(scores),
        ),
        _tuned(scores),
    ]


def _tuned(scores: Scores) -> Claim:
    trained, before = (scores["tuned", TENTH][SCORE + when] for when in ("", "_before"))
    return judged(
        "Our network `small-assembly`, of two outputs that learn for longer, finds a pattern in "
        "10% of 500 inputs",
        place="Fig. 3b",
        published="not in the paper",
        ours=f"the better output correlates {spread(trained)} with the pattern",
        control=f"with no pattern {spread(scores['tuned', NONE][SCORE])}; "
        f"before training {spread(before)}",
        checks=_follows(scores, "tuned", TENTH),
        beyond_paper=True,
    )


def _follows(scores: Scores, network: str, case: str) -> list[Check]:
    """The paper's test is not enough alone: the best of ten untrained outputs can pass it."""
    trained, before = (scores[network, case][SCORE + when] for when in ("", "_before"))
    tests = (
        _papers_test(scores, network, case),
        above("better than before training", trained, before, margin=SMALLEST_EFFECT),
    )
    outcomes = {test.held for test in tests}
    both = observed(
        "it passes the paper's test against no pattern, and owes that to training",
        False if False in outcomes else None if None in outcomes else True,
        "; ".join(map(str, tests)),
        trained,
        scores[network, NONE][SCORE],
    )
    return [both, at_least("an output follows the pattern", trained, LEARNT)]


def _papers_test(scores: Scores, network: str, case: str) -> Check:
    own, none = scores[network, case][SCORE], scores[network, NONE][SCORE]
    return above("better than with no pattern", own, none, margin=SMALLEST_EFFECT, test="welch")


def _beside(scores: Scores, case: str) -> str:
    return (
        f"At 0.25 ms the correlation is {spread(scores['0.25 ms', case][SCORE])}. The network that "
        f"we tuned, `small-assembly`, gives {spread(scores['tuned', case][SCORE])}, and is "
        f"{_papers_test(scores, 'tuned', case)}."
    )


def _learnt(statement: str, scores: Scores, case: str, cause: str = "") -> Claim:
    trained, before = (scores["published", case][SCORE + when] for when in ("", "_before"))
    steps = [
        scores[name, case][SCORE]
        for name in ("published", "0.25 ms", "0.1 ms")
        if (name, case) in scores
    ]
    pairs = zip(steps, steps[1:], ("from 1 to 0.25 ms", "from 0.25 to 0.1 ms"), strict=False)
    return judged(
        statement,
        place="Fig. 3d" if case == DILUTED else "Fig. 3b, c",
        published="learnt, in 40 trials, by Welch's test against no pattern",
        ours=f"the best output correlates {spread(trained)} with the pattern",
        control=f"with no pattern {spread(scores['published', NONE][SCORE])}; "
        f"before training {spread(before)}",
        checks=_follows(scores, "published", case),
        time_step=[
            converges(f"the correlation stays the same {span}", own, margin=SMALLEST_EFFECT)
            for *own, span in pairs
        ]
        + [at_least("at 0.25 ms an output follows the pattern", steps[1], LEARNT)],
        central="a pattern in few inputs" if case == TENTH else "",
        departures=[f"The network is that of Fig. 2. {TASK_VALUES}"],
        remark=f"{_beside(scores, case)} {cause}".strip(),
    )


def _lines(scores: Scores, case: str, conditions: dict[str, str]) -> str:
    return "".join(
        f"\n- {words}: alternation {spread(scores[name, case]['alternation'])}, "
        f"drift share {spread(scores[name, case]['drift_share'])}, "
        f"correlation {spread(scores[name, case][SCORE])}."
        for name, words in conditions.items()
    )


def _why_the_step_matters(scores: Scores) -> str:
    conditions = {
        "published": "At 1 ms",
        "0.25 ms": "At 0.25 ms",
        "0.1 ms": "At 0.1 ms",
        "no inhibition": "With no inhibition, at 1 ms",
        "no inhibition, 0.25 ms": "With no inhibition, at 0.25 ms",
    }
    return (
        "A faint pattern leaves small weights, so the soma's adaptive gain grows, and with it the "
        "gain of the inhibitory loop, which an Euler step can then overshoot. Alternation is 0 for "
        "a smooth rate, and 1 for one that flips at every step, at the end of training. The drift "
        "share is the part of the dendrite's variance that goes when learning stops."
    ) + _lines(scores, TENTH, conditions)


def _why_more_inputs_matter(scores: Scores) -> str:
    conditions = {
        "published": "Fig. 2's network",
        "0.25 ms": "At 0.25 ms",
        "no inhibition": "With no inhibition",
        "centred": "With no inhibition and z-scored inputs, which have no mean",
        "tuned": "Our network `small-assembly`",
        "slow": "Its preset `slow`, with a quarter of the learning rate, for twice as long",
    }
    return (
        "All inputs have a positive mean, so learning moves all weights together, and with many "
        "inputs that can drive the soma more than the pattern does. Alternation and drift "
        "share are as for 10% of 500 inputs."
    ) + _lines(scores, DILUTED, conditions)
