"""MRIL Fig. S6: SOBI and slow feature analysis on the stream of letters."""

import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import lfilter

from brian_models.engine.stimulus import generator
from selfteach.analysis.chunks import preferred_pattern
from selfteach.analysis.matching import best_pairs, delayed_correlations
from selfteach.analysis.second_order import slow_features, sobi
from selfteach.figures import mril_panels, panels
from selfteach.figures.checks import at_least, at_most, below, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.mril_claims import LEARNT, MATCHED, MIXED, SMALLEST_EFFECT
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Scores
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.experiments.letter_chunks import LetterChunks
from selfteach.protocols.stimuli.sequences import Chunks

SIZE = (11, 9.5)
CAPTION = (
    "The letters of Fig. 4, with one noiseless channel for each; shading shows the chunks. **a** "
    "All components that second-order blind identification (SOBI) finds, and **b** those after a "
    "50 ms low-pass filter. Below are those of slow feature analysis (SFA), and the correlation of "
    "the best- and the worst-learnt chunk with a component of its own, as mean and SD over trials."
)
DEPARTURES = (
    "SOBI and SFA are our own implementations, on samples of 10 ms. SOBI's lags span one chunk.",
    "One channel for each letter has a singular covariance, so we drop the constant direction "
    "first, which leaves 11 components where the paper has 12.",
)
FILTERS_MS = (0, 15, 30, 50)  # the paper's
STEP_MS, LAGS, CHUNKS = 10, range(1, 13), 3
METHODS: dict[str, Callable[[np.ndarray], Any]] = {
    "SOBI": functools.partial(sobi, lags=LAGS),
    "SFA": slow_features,
}
HIGHLY_SELECTIVE = 0.8  # three letters of a chunk's four give 0.82


def needs(paper: bool) -> dict[str, Need]:
    return {"letters": Need("letter-chunks", 20 if paper else 6)}


def _stream(seed: int, draw: str, seconds: float, filter_ms: int) -> tuple[np.ndarray, np.ndarray]:
    """The very letters that the network got, as one noiseless channel each."""
    protocol = LetterChunks()
    count = int(seconds / protocol.letter_length)
    letters, labels = zip(
        *itertools.islice(protocol.part(Chunks).sequence(generator(seed, draw)), count), strict=True
    )
    length = round(1e3 * protocol.letter_length / STEP_MS)
    shown = np.repeat(
        np.equal.outer(protocol.part(Chunks).symbols(), letters), length, axis=1
    ).astype(float)
    decay = np.exp(-STEP_MS / filter_ms) if filter_ms else 0
    start = shown[:, :1]  # a filter that rose from 0 would add a component of its own
    return start + lfilter([1 - decay], [1, -decay], shown - start), np.repeat(labels, length)


class Components(NamedTuple):
    traces: np.ndarray  # the start of the test
    labels: np.ndarray
    matched: list[float]  # each chunk's correlation with a component of its own, of either sign
    mixed_share: float


@functools.cache
def _components(method: str, filter_ms: int, seed: int) -> Components:
    protocol = LetterChunks()
    unmix = METHODS[method](_stream(seed, "training", protocol.duration, filter_ms)[0])
    signals, labels = _stream(seed, "test", protocol.test_duration, filter_ms)
    outputs = unmix(signals)
    gains = np.maximum(*(delayed_correlations(own, labels, CHUNKS) for own in (outputs, -outputs)))
    matched = [gains[pair] for pair in best_pairs(gains)]
    runner_up = preferred_pattern(np.abs(outputs), labels, CHUNKS).runner_up
    return Components(outputs[:, :200], labels[:200], matched, float(np.mean(runner_up > MIXED)))


def measure(key: str, run: Run, trial: Trial) -> dict[str, list[float]]:
    """Each list is by filter."""
    numbers = {}
    for method in METHODS:
        found = [_components(method, ms, trial.seed) for ms in FILTERS_MS]
        numbers[f"{method} worst"] = [min(own.matched) for own in found]
        numbers[f"{method} best"] = [max(own.matched) for own in found]
        numbers[f"{method} mixed"] = [own.mixed_share for own in found]
    return numbers


def _traces(axes: Axes, found: Components) -> None:
    times = np.arange(len(found.labels)) * STEP_MS / 1e3
    for row, trace in enumerate(panels.normalised(found.traces), 1):
        axes.plot(times, row + 0.45 - 0.9 * trace, "k", lw=0.8)
    panels.shade_chunks(axes, times, found.labels)
    axes.set(xlabel="Time (s)", ylabel="Component", ylim=(len(found.traces) + 0.6, 0.4))


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["letters"]
    trial = run.typical(MATCHED)
    raw, filtered, slow, scores = figure.subplots(2, 2).flat
    mril_panels.pattern_key(figure, trial.arrays["chunk_names"].tolist())
    for axes, method, ms in [(raw, "SOBI", 0), (filtered, "SOBI", 50), (slow, "SFA", 0)]:
        _traces(axes, _components(method, ms, trial.seed))
    panels.letter(raw, "a", "SOBI")
    panels.letter(filtered, "b", "SOBI after a low-pass filter")
    slow.set_title("SFA")
    numbers, filters = [measure("letters", run, own) for own in run.trials], np.array(FILTERS_MS)
    mril = np.tile(run.scores(MATCHED)[:, np.newaxis], len(filters))
    panels.mean_and_sd(scores, filters, mril, "k", "MRIL, worst")
    for (index, method), rank in itertools.product(enumerate(METHODS), ("best", "worst")):
        rows = np.array([own[f"{method} {rank}"] for own in numbers])
        panels.mean_and_sd(scores, filters, rows, colour(3 + index), f"{method}, {rank}")
        scores.lines[-1].set_linestyle("--" if rank == "best" else "-")
    scores.set(xlabel="Low-pass filter (ms)", ylabel="Correlation with a chunk", ylim=(0, 1.02))
    scores.set(title=f"All {len(run.trials)} trials", yticks=np.linspace(0, 1, 6))
    scores.legend(ncols=2, loc="lower center")


def claims(scores: Scores) -> list[Claim]:
    run = scores["letters"]
    worst, best = (run[f"SOBI {rank}"].each(np.max) for rank in ("worst", "best"))
    mixed, slow = run["SOBI mixed"].each(np.min), run["SFA best"].each(np.max)
    mril = f"MRIL's worst-learnt chunk {spread(run[MATCHED])}"
    return [
        judged(
            "SOBI chunks the letters poorly, with or without a low-pass filter: it gives no highly "
            "chunk-selective responses, and most units respond to every chunk",
            place="Fig. S6a, b; thesis Fig. 4.13",
            published="one example of each",
            ours=f"with a component of its own, the worst-learnt chunk correlates {spread(worst)} "
            f"and the best {spread(best)}; a share {spread(mixed)} respond to several chunks",
            control=mril,
            controls=[
                at_most("some chunk has no component that follows it", worst, LEARNT),
                at_most("no component is highly selective", best, HIGHLY_SELECTIVE),
                at_least("most components respond to several chunks", mixed, 0.5),
                below("worse than MRIL", worst, run[MATCHED], margin=SMALLEST_EFFECT),
            ],
            remark="Each number is at the filter that suits SOBI best in that trial, and either "
            "sign of a component counts. One of the three chunks is always on, so they span only "
            "two dimensions: two components can tell all three apart, but uncorrelated components "
            "cannot follow one chunk each.",
        ),
        judged(
            "Slow feature analysis fails to generate any stable output when the input has chunks",
            place="Results and Methods",
            published="stated, and not shown",
            ours=f"on new input, its best component correlates {spread(slow)} with a chunk",
            control=mril,
            controls=[at_most("no component follows a chunk on new input", slow, LEARNT)],
            departures=["Our SFA is linear. The paper does not say how it set up its toolkit."],
            remark="The singular covariance may be why the paper's run gave no output. The "
            f"worst-learnt chunk correlates {spread(run['SFA worst'].each(np.max))} with a "
            "component of its own.",
        ),
    ]
