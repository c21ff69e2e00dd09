"""MRIL Fig. S6: SOBI and slow feature analysis on the stream of letters."""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import lfilter

from brian_models.engine.stimulus import generator
from selfteach.analysis.chunks import chunk_correlations
from selfteach.analysis.second_order import slow_features, sobi
from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.published import Need, Runs
from selfteach.figures.style import CONTROL, colour
from selfteach.protocols.experiments.letter_chunks import LetterChunks
from selfteach.protocols.stimuli.sequences import Chunks

SIZE = (12, 8)
FILTERS_MS = (0, 15, 30, 50)  # the paper's
STEP_MS, LAGS = 5, range(1, 25)  # the lags span one chunk
METHODS: dict[str, Callable[[np.ndarray], Any]] = {
    "SOBI": functools.partial(sobi, lags=LAGS),
    "SFA": slow_features,
    "unprocessed": lambda _: np.asarray,
}
SELECTIVE = 0.55
WHY = (
    "The chunks lie in two components of SOBI, and likewise of SFA. Two uncorrelated components "
    "cannot give each of three chunks a unit that is silent for the rest, so at least one takes "
    "three levels, which may be what the paper saw. Both methods get a noiseless channel for each "
    "letter, and the best of their components counts, with either sign. With the paper's bins of "
    "1 or 10 ms and lags within one letter, SOBI's `worst_target` is 0.76 ± 0.05 (n = 5)."
)
SINGULAR = (
    "One channel for each letter has a singular covariance, which is the likely cause of the "
    "paper's failure: we drop the constant direction first. Our SFA is linear. A quadratic one "
    "gives `worst_target` 0.75 ± 0.05 with no filter, and 0.44 ± 0.19 after one of 50 ms (n = 5)."
)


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
    return lfilter([1 - decay], [1, -decay], shown), np.repeat(labels, length)


@functools.cache
def _best_outputs(
    method: str, filter_ms: int, seed: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each chunk the best of all components, with either sign; its C; and the labels."""
    protocol = LetterChunks()
    unmix = METHODS[method](_stream(seed, "training", protocol.duration, filter_ms)[0])
    signals, labels = _stream(seed, "test", protocol.test_duration, filter_ms)
    outputs = np.concatenate([unmix(signals), -unmix(signals)])
    correlations = chunk_correlations(outputs, labels, 3)
    return outputs[correlations.argmax(axis=0), :400], correlations.max(axis=0), labels[:400]


def _scores(runs: Runs, method: str) -> np.ndarray:
    """Filters × trials × chunks."""
    seeds = [trial.seed for trial in runs["letters"].trials]
    return np.array([[_best_outputs(method, ms, seed)[1] for seed in seeds] for ms in FILTERS_MS])


def _best_filter(runs: Runs, method: str) -> int:
    return int(_scores(runs, method).mean(axis=(1, 2)).argmax())


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["letters"]
    trial = run.typical("target_correlation")
    axes = figure.subplot_mosaic([["SOBI", "SFA"], ["MRIL", "scores"]])
    for method in ("SOBI", "SFA"):
        filter_ms = FILTERS_MS[_best_filter(runs, method)]
        outputs, _, labels = _best_outputs(method, filter_ms, trial.seed)
        times = np.arange(len(labels)) * STEP_MS / 1e3
        panels.chunk_traces(axes[method], times, outputs, labels, trial.arrays["chunk_names"])
        axes[method].set_title(f"{method}, at its best filter ({filter_ms} ms)")
    panels.selective_responses(axes["MRIL"], run, trial)
    axes["MRIL"].set_title(f"MRIL on the same letters (the median trial, seed {trial.seed})")
    mril = np.tile(run.scores("target_correlation")[:, np.newaxis], len(FILTERS_MS))
    curves = {"MRIL": mril, **{method: _scores(runs, method).mean(axis=2).T for method in METHODS}}
    for shade, (name, rows) in zip(
        [colour(2), colour(3), colour(4), CONTROL], curves.items(), strict=True
    ):
        panels.mean_and_sd(axes["scores"], np.array(FILTERS_MS), rows, shade, name)
    axes["scores"].set(
        title=f"Mean ± SD, n = {len(run.trials)}", ylabel="target_correlation", ylim=(0, 1)
    )
    axes["scores"].set_xlabel("Low-pass filter before SOBI or SFA (ms)")
    axes["scores"].legend(ncols=4, loc="lower center")


def claims(runs: Runs) -> list[Claim]:
    mril = runs["letters"].scores("target_correlation")
    raw = _scores(runs, "unprocessed")[_best_filter(runs, "unprocessed")].mean(axis=1)

    def claim(method: str, published: str, remark: str) -> Claim:
        best = _best_filter(runs, method)
        target, worst = (
            reduce(_scores(runs, method)[best], axis=1) for reduce in (np.mean, np.min)
        )
        return Claim(
            f"{method} does not find the chunks",
            published,
            ours=f"best filter {FILTERS_MS[best]} ms: `target_correlation` {spread(target)}, "
            f"`worst_target` {spread(worst)}",
            control=f"MRIL {spread(mril)}; best low-passed letter {spread(raw)}",
            checks={
                f"mean `worst_target` < {SELECTIVE}": worst.mean() < SELECTIVE,
                "below MRIL": exceeds(mril, target),
            },
            remark=remark,
        )

    return [
        claim("SOBI", "most units respond to every chunk", WHY),
        claim("SFA", "no stable output", SINGULAR),
    ]
