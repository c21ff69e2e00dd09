"""MRIL Fig. S3: against the STDP detector of Masquelier et al. (2008)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from selfteach.analysis.detection import detection_scores, upward_crossings
from selfteach.analysis.statistics import exact_interval
from selfteach.figures import panels
from selfteach.figures.checks import (
    Check,
    above,
    converges,
    share,
    share_at_least,
    share_at_most,
    spread,
)
from selfteach.figures.claims import Claim, judged
from selfteach.figures.mril_claims import FINE
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Sample, Scores
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.scorers.detection import GRACE

SIZE = (11, 7.5)
CAPTION = (
    "**a** The STDP neuron's potential after training, with half of its inputs in the pattern "
    "(shaded), in the median trial. **b** Its weights. **c** The share of trials that succeed, "
    "with 95% intervals. A success is over 90% hits and under one false alarm a second, on new "
    "input with learning off. The STDP neuron gets its own 64 Hz input. MRIL gets either that, or "
    "the 5 Hz input of Fig. 1."
)
DEPARTURES = (
    "The paper gives neither the input of this comparison nor its criterion of success. Ours is "
    "over 90% hits and under one false alarm a second, on new input with learning off.",
    "The STDP model is the single neuron of 2008, and not the competitive form of 2009. Its "
    "threshold and initial weights are scaled to the number of inputs in the pattern.",
)
LARGE, MIDDLE, SMALL = 0.5, 0.25, 0.1  # shares of the 2000 inputs
STDP, OWN, SHARED, CONDITIONED = "STDP", "MRIL at 5 Hz", "MRIL at 64 Hz", "conditioned"
LEVEL = 0.5  # the rate whose crossing is a detection, as in `mril-detector`
SCORES = ("hit_rate", "false_alarms_per_second")


def needs(paper: bool) -> dict[tuple[str, float], Need]:
    def need(
        protocol: str, part: float, trials: int, preset: str | None = None, **own: Any
    ) -> Need:
        stated = ("pattern_share", "patterns", "stability_scores")
        return Need(protocol, trials if paper else 2, {"pattern_share": part} | own, preset, stated)

    def stdp(part: float, trials: int, **own: Any) -> Need:
        return need("stdp-detector", part, trials, **own)

    def neuron(part: float, trials: int, **own: Any) -> Need:
        return need("single-neuron", part, trials, patterns=1, readout="adaptive", **own)

    def shared(part: float, trials: int, preset: str | None = None, **own: Any) -> Need:
        return need("mril-detector", part, trials, preset, stability_scores="on", **own)

    return {
        **{(STDP, part): stdp(part, n) for part, n in [(LARGE, 10), (MIDDLE, 3), (SMALL, 6)]},
        **{(OWN, part): neuron(part, 20) for part in (LARGE, MIDDLE, SMALL)},
        **{(SHARED, part): shared(part, 5) for part in (LARGE, SMALL)},
        **{
            (CONDITIONED, part): shared(part, n, "conditioned")
            for part, n in [(LARGE, 2), (SMALL, 5)]
        },
        ("STDP, small changes", SMALL): stdp(SMALL, 2, a_plus=2**-5 * SMALL / LARGE),
        ("STDP, 1 ms", LARGE): stdp(LARGE, 3, dt="1ms"),
        ("STDP, 0.05 ms", LARGE): stdp(LARGE, 4, dt="0.05ms"),
        ("STDP, 0.05 ms", SMALL): stdp(SMALL, 3, dt="0.05ms"),
        **{("5 Hz, 0.25 ms", part): neuron(part, 10, **FINE) for part in (LARGE, SMALL)},
        ("64 Hz, 0.25 ms", SMALL): shared(SMALL, 3, **FINE),
        ("64 Hz, Fig. 1's values", SMALL): shared(SMALL, 3, G_max=0, eta=1e-6, gamma=5, theta0=1.7),
    }


def measure(key: object, run: Run, trial: Trial) -> dict[str, float]:
    """`single-neuron` has no detection scores of its own."""
    found, dt = dict[str, float](), run.value("dt")
    for when in () if "hit_rate" in trial.scores else ("", "_before"):
        detections = upward_crossings(trial.arrays[f"responses{when}"][0], LEVEL)
        scores = detection_scores(detections, trial.arrays["labels"], dt, round(GRACE / dt))
        found |= {name + when: scores[name] for name in SCORES}
    return found


def _succeeds(numbers: Any, when: str = "") -> Any:
    hits, false_alarms = (numbers[name + when] for name in SCORES)
    return (hits > 0.9) & (false_alarms < 1)


def _success_rates(axes: Axes, runs: Runs) -> None:
    labels = {
        STDP: "STDP, 64 Hz input",
        OWN: "MRIL neuron of Fig. 1, 5 Hz input",
        SHARED: "MRIL, 64 Hz input, our values",
        CONDITIONED: "MRIL, 64 Hz input, z-scored and retuned",
    }
    for index, (name, label) in enumerate(labels.items()):
        parts = [part for part in (SMALL, MIDDLE, LARGE) if (name, part) in runs]
        outcomes = [
            [_succeeds({**own.scores, **measure(name, run, own)}) for own in run.trials]
            for run in (runs[name, part] for part in parts)
        ]
        rates = np.array([np.mean(won) for won in outcomes])
        bounds = np.array([exact_interval(sum(won), len(won)) for won in outcomes]).T
        percent = 100 * np.array(parts) + 0.7 * (index - 1.5)  # apart, so that all can be seen
        look: dict[str, Any] = {"marker": "os^v"[index], "color": colour((0, 2, 3, 4)[index])}
        look["ls"] = "-" if name in (STDP, OWN) else ":"
        axes.errorbar(percent, rates, np.abs(bounds - rates), capsize=3, label=label, ms=8, **look)
    axes.set(xlabel="Inputs in the pattern (%)", ylabel="Success rate")
    axes.set_xticks([100 * part for part in (SMALL, MIDDLE, LARGE)])


def draw(figure: Figure, runs: Runs) -> None:
    axes, stdp = figure.subplot_mosaic("aab;cck", height_ratios=(1, 1.2)), runs[STDP, LARGE]
    arrays = stdp.typical().arrays
    times = np.arange(len(arrays["potential"])) * stdp.value("dt")
    threshold = stdp.value("threshold_per_input") * stdp.value("pattern_share") * stdp.value("N_in")
    axes["a"].plot(times, arrays["potential"] / threshold, "k", lw=0.8)
    axes["a"].axhline(1, color=colour(2), ls="--", lw=1)
    panels.shade_chunks(axes["a"], times, arrays["labels"][: len(times)])
    axes["a"].set(xlabel="Time (s)", ylabel="Potential / threshold")
    panels.letter(axes["a"], "a", "The STDP neuron after training; the pattern is shaded")
    axes["b"].hist(arrays["weights"].ravel(), 20, range=(0, 1), color=colour(0))
    axes["b"].set(xlabel="Weight", ylabel="Synapses")
    panels.letter(axes["b"], "b", "Its weights")
    _success_rates(axes["c"], runs)
    panels.letter(axes["c"], "c", "Both models")
    axes["k"].remove()
    key = axes["c"].legend(loc="center left", bbox_to_anchor=(1.01, 0.5))
    key.set_in_layout(False)


def _beats_stdp(words: str, scores: Scores, name: str, stdp: str = STDP) -> Check:
    mril, peer = (_succeeds(scores[own, SMALL]) for own in (name, stdp))
    return above(words, mril, peer, margin=0.2, test="mann-whitney")


def _line(words: str, scores: Scores, name: str, part: float = SMALL) -> str:
    run = scores[name, part]
    return (
        f"\n- {words}: {share(_succeeds(run))} succeed; drift share {spread(run['drift_share'])}, "
        f"alternation {spread(run['alternation'])}."
    )


def claims(scores: Scores) -> list[Claim]:
    won: dict[Any, Sample] = {key: _succeeds(run) for key, run in scores.items()}
    untrained = [_succeeds(scores[name, LARGE], "_before") for name in (OWN, STDP)]

    def stays(words: str, score: str, margin: float, part: float, *names: str) -> Check:
        return converges(words, [scores[name, part][score] for name in names], margin=margin)

    return [
        judged(
            "Both models have high success rates when a large portion of the inputs carries the "
            "pattern",
            place="Fig. S3c; thesis Fig. 4.6C",
            published="high success rates",
            ours=f"with half of the inputs, each on its own input, MRIL succeeds in "
            f"{share(won[OWN, LARGE])} trials and STDP in {share(won[STDP, LARGE])}",
            control=f"before training, in {share(untrained[0])} and {share(untrained[1])}",
            checks=[share_at_least("MRIL succeeds in most trials", won[OWN, LARGE], 0.5)],
            controls=[
                share_at_least("STDP succeeds in most trials", won[STDP, LARGE], 0.5),
                share_at_most("neither does before training", untrained[0] | untrained[1], 0.5),
            ],
            time_step=[
                stays("MRIL's hits stay the same", "hit_rate", 0.1, LARGE, OWN, "5 Hz, 0.25 ms"),
                stays("STDP's hits stay the same", "hit_rate", 0.1, LARGE, STDP, "STDP, 0.05 ms"),
                stays("so do its false alarms", SCORES[1], 1, LARGE, STDP, "STDP, 0.05 ms"),
            ],
            remark="On the STDP neuron's input, MRIL with values of ours succeeds in "
            f"{share(won[SHARED, LARGE])} trials. The STDP neuron learns from the order of spikes, "
            f"and runs at 0.1 ms. It succeeds in {share(won['STDP, 0.05 ms', LARGE])} trials at "
            f"0.05 ms, and in {share(won['STDP, 1 ms', LARGE])} at MRIL's step of 1 ms.",
        ),
        judged(
            "MRIL outperforms the STDP model when only a small portion of the inputs carries the "
            "pattern",
            place="Fig. S3c; thesis Fig. 4.6C",
            published="higher success rates",
            ours=f"with a tenth of the inputs, MRIL succeeds in {share(won[OWN, SMALL])} trials on "
            f"its own input, and in {share(won[SHARED, SMALL])} on the STDP neuron's",
            control=f"STDP succeeds in {share(won[STDP, SMALL])}, with "
            f"{spread(scores[STDP, SMALL][SCORES[1]], 0)} false alarms a second",
            checks=[_beats_stdp("it does with each model on its own input", scores, OWN)],
            premises=[_beats_stdp("it also does when both get the same input", scores, SHARED)],
            time_step=[
                _beats_stdp(
                    "at 0.25 and 0.05 ms it does, each on its own input",
                    scores,
                    "5 Hz, 0.25 ms",
                    "STDP, 0.05 ms",
                ),
                stays("MRIL's hits stay the same", "hit_rate", 0.1, SMALL, OWN, "5 Hz, 0.25 ms"),
            ],
            central="the advantage over STDP",
            remark="The paper does not say which input the models got, so a verdict needs both "
            "readings to agree. With its weight changes scaled down like its threshold, STDP "
            f"succeeds in {share(won['STDP, small changes', SMALL])} trials; other values might "
            "serve it better. "
            "At 64 Hz the inputs have a large mean, so learning moves all "
            "weights together, and the soma can follow that drift instead of its input. The drift "
            "share is the part of the dendrite's variance that goes when learning stops, and "
            "alternation is 1 for a soma that flips at every step. On the 64 Hz input:"
            + _line("With our values", scores, SHARED)
            + _line("At 0.25 ms", scores, "64 Hz, 0.25 ms")
            + _line("With Fig. 1's values and no inhibition", scores, "64 Hz, Fig. 1's values")
            + _line(
                "With our preset `conditioned`, which removes the mean, and also changes η and γ "
                "and fixes the inhibition",
                scores,
                CONDITIONED,
            )
            + _line(
                "With our values, and the pattern in half of the inputs", scores, SHARED, LARGE
            ),
        ),
    ]
