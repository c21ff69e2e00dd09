"""Measures and criteria that the reservoirs' figures share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from selfteach.analysis.matching import Match, match_outputs
from selfteach.analysis.reservoirs import chunk_averages, encoded_chunk
from selfteach.figures.checks import Check, above, at_least, converges, observed, share, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.samples import Array, Condition, Scores
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.scorers.reservoirs import RATE_STRIDE

PAPERS = "target_correlation"  # the papers' own measure, which allows no delay
MATCHED, WORST = "matched_correlation", "worst_matched"
LEARNT = 0.3  # the papers put a clean ramp over a chunk at 0.5
GAIN = 0.1  # the least difference between correlations that counts
BEFORE, AFTER = 0.15, 0.15  # seconds around a chunk, in averages


def matches(trial: Trial, when: str = "") -> list[Match]:
    """For each module, its read-outs matched to the chunks."""
    arrays = trial.arrays
    modules = np.split(arrays[f"responses{when}"], 2)
    return [match_outputs(own, arrays["labels"], len(arrays["chunk_names"])) for own in modules]


def own_readouts(trial: Trial) -> Array:
    """For each chunk, its read-out in the first module."""
    return matches(trial)[0].output


def chunk_length(run: Run) -> float:
    return len(run.value("chunks").split()[0]) * run.value("letter_length")


def averages(
    run: Run, trial: Trial, name: str = "responses", after: float = AFTER
) -> tuple[Array, Array]:
    """Seconds from a chunk's onset, and chunks × signals × those of an array's mean."""
    signals, stride = trial.arrays[name], RATE_STRIDE if name.startswith("rates") else 1
    labels, step = trial.arrays["labels"][stride - 1 :: stride], stride * run.value("dt")
    before, steps = round(BEFORE / step), round((BEFORE + chunk_length(run) + after) / step)
    means = chunk_averages(signals, labels, len(trial.arrays["chunk_names"]), before, steps)
    return (np.arange(steps) - before) * step, means


def encoding(run: Run, trial: Trial, name: str = "rates") -> Array:
    """The chunk that each neuron of both modules encodes, for over 100 ms, or −1."""
    times, rates = averages(run, trial, name)
    return encoded_chunk(rates, int(np.sum(times < 0)), round(0.1 / (times[1] - times[0])))


def mean_of(values: Any) -> float:
    """NaN, which the checks leave out, if there are none."""
    return float(np.mean(values)) if np.size(values) else np.nan


def during(trial: Trial, start: float, stop: float, curve: str = "target_curve") -> float:
    """A learning curve's mean over the points that end after `start` and by `stop` seconds."""
    times = trial.arrays["curve_times"]
    return mean_of(trial.arrays[curve][(times > start) & (times <= stop)])


def beats_untrained(run: Condition, score: str, words: str = "better than untrained") -> Check:
    return above(words, run[score], run[f"{score}_before"], margin=GAIN)


def untrained(run: Condition, score: str) -> str:
    return f"before training {spread(run[f'{score}_before'])}"


def reaching(run: Condition, score: str = WORST, bar: float = LEARNT) -> str:
    return f"{spread(run[score])}, and {share(run[score] >= bar)} reach {bar:g}"


def each_learnt(
    run: Condition, *longer: Condition, score: str = WORST, bar: float = LEARNT
) -> list[Check]:
    """The papers show one network. That one such exists is a part; that it is usual, the rest.

    `run` cannot speak against the claim if a `longer` one, of the stated training, bears it out.
    """
    after, before = (
        [own[name] >= bar for own in (run, *longer)] for name in (score, f"{score}_before")
    )
    is_shown = [a.values.sum() > b.values.sum() for a, b in zip(after, before, strict=True)]
    evidence = f"{share(after[0])} reach {bar:g}, against {share(before[0])} before training"
    if longer:
        evidence += f"; after the stated training, {' and '.join(map(share, after[1:]))}"
    usual = at_least("the average network does so", run[score], bar)
    if usual.held is False and any(is_shown[1:]):
        usual = replace(usual, held=None, evidence=f"{usual.evidence}, but with a shorter training")
    return [observed("some network does so", any(is_shown), evidence, *after), usual]


def dependable(
    task: str, run: Condition, place: str, score: str = WORST, bar: float = LEARNT
) -> Claim:
    works = run[score] >= bar
    return judged(
        f"With our preset `dependable`, {task} each get a read-out in eight networks of ten",
        place=place,
        published="not in the thesis",
        ours=f"the worst-learnt scores {reaching(run, score, bar)}",
        control=untrained(run, score),
        checks=[observed(f"eight in ten reach {bar:g}", works.mean() >= 0.8, share(works), works)],
        controls=[beats_untrained(run, score)],
        beyond_paper=True,
    )


def same_at_a_finer_step(usual: Condition, fine: Condition, score: str) -> list[Check]:
    return [converges("the score stays the same", [usual[score], fine[score]], margin=0.15)]


def tried(
    scores: Scores, changes: Mapping[Any, str], score: str = WORST, bar: float = LEARNT
) -> str:
    """A line for each condition in `changes`, with its words."""
    return "".join(f"\n- {w}: {reaching(scores[k], score, bar)}." for k, w in changes.items())
