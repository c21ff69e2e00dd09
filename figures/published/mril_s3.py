"""MRIL Fig. S3: against the STDP detector of Masquelier et al. (2008)."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.statistics import wilson_interval
from selfteach.figures import panels
from selfteach.figures.claims import Claim, share, spread
from selfteach.figures.published import Need, Runs
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run

SIZE = (12, 7)
CONDITIONED = "MRIL, z-scored inputs (ours)"
DETECTORS = {
    "STDP": ("stdp-detector", None),
    "MRIL": ("mril-detector", None),
    CONDITIONED: ("mril-detector", "conditioned"),
}
PAIR = ("STDP", "MRIL")
PUBLISHED_SHARE = 0.5
SUCCESS = "over 90% hits and under one false alarm a second"
SETTING = (
    "The paper's text gives neither the input nor the criterion of this comparison, so both "
    "detectors get the STDP detector's own input. STDP is the single neuron of 2008, not the "
    "competitive form of 2009, with its threshold and initial weights scaled to the number of "
    "pattern inputs. MRIL is scored on whichever of its outputs follows the pattern best."
)
FEW_INPUTS = (
    "With few pattern inputs, the STDP neuron's weights mostly saturate and it fires nonstop. "
    "Four other settings of its potentiation and depression, on two tuning seeds each, gave that "
    "or silence; a wider search might do better. The published MRIL neuron is swamped by the mean "
    "of 64 Hz input, which the preset takes away. Four other settings of `eta` and `gamma` do not "
    "help it: at 10%, none succeeds on seed 0 or 1."
)


def needs(paper: bool) -> dict[tuple[str, float], Need]:
    shares = (0.05, 0.1, 0.2, PUBLISHED_SHARE) if paper else (0.1, PUBLISHED_SHARE)
    return {
        (name, part): Need(protocol, 10 if paper else 2, {"pattern_share": part}, preset)
        for name, (protocol, preset) in DETECTORS.items()
        for part in shares
    }


def _successes(run: Run, when: str = "") -> np.ndarray:
    """One criterion for both, on a fresh stream with learning off."""
    return (run.scores(f"hit_rate{when}") > 0.9) & (
        run.scores(f"false_alarms_per_second{when}") < 1
    )


def _shares(runs: Runs) -> list[float]:
    return sorted({part for _, part in runs})


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("aab;mmc")
    stdp, mril = (runs[name, PUBLISHED_SHARE] for name in PAIR)
    arrays = stdp.typical().arrays
    times = np.arange(len(arrays["potential"])) * stdp.value("dt")
    axes["a"].plot(times, arrays["potential"], "k", lw=0.7)
    threshold = stdp.value("threshold_per_input") * PUBLISHED_SHARE * stdp.value("N_in")
    axes["a"].axhline(threshold, color=colour(2), ls="--", lw=1, label="threshold")
    panels.shade_chunks(axes["a"], times, arrays["labels"][: len(times)])
    axes["a"].set(
        title="a  The STDP neuron after training; the pattern is shaded", xlabel="Time (s)"
    )
    axes["a"].set_ylabel("Potential (peaks of a unit input)")
    axes["a"].legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    axes["b"].hist(arrays["weights"].ravel(), 20, range=(0, 1), color=colour(2))
    axes["b"].set(title="b  Its weights", xlabel="Weight", ylabel="Synapses")
    panels.selective_responses(axes["m"], mril, mril.typical("target_correlation"), seconds=1)
    axes["m"].set(
        title="MRIL on such input (the median trial)", ylabel="Normalised rate", yticks=[]
    )
    for index, name in enumerate(DETECTORS):
        outcomes = [_successes(runs[name, part]) for part in _shares(runs)]
        rates = np.mean(outcomes, axis=1)
        bounds = np.array([wilson_interval(int(won.sum()), len(won)) for won in outcomes]).T
        percent = 100 * np.array(_shares(runs)) + 0.6 * (
            index - 1
        )  # apart, so that all can be seen
        look: dict[str, Any] = {
            "marker": "os^"[index],
            "color": colour((0, 2, 5)[index]),
            "label": name,
        }
        axes["c"].errorbar(percent, rates, np.abs(bounds - rates), capsize=2, **look)
    axes["c"].set(xlabel="Inputs in the pattern (% of 2000)", ylabel="Success rate")
    axes["c"].set_title(f"c  With 95% intervals, n = {len(stdp.trials)}")
    axes["c"].legend(loc="upper center", bbox_to_anchor=(0.5, -0.2))


def claims(runs: Runs) -> list[Claim]:
    stdp, mril = (runs[name, PUBLISHED_SHARE] for name in PAIR)
    strict = (
        (stdp.scores("late_hit_rate") > 0.98)
        & (stdp.scores("late_false_alarms_per_second") == 0)
        & (stdp.scores("late_latency_ms") < 10)
    )
    small = [part for part in _shares(runs) if part <= 0.1]
    few = {
        name: np.concatenate([_successes(runs[name, part]) for part in small]) for name in DETECTORS
    }
    intervals = {name: wilson_interval(int(won.sum()), len(won)) for name, won in few.items()}
    return [
        Claim(
            "The STDP detector works in its own setting (Masquelier et al. 2008)",
            "over 98% hits, no false alarm and latency under 10 ms, in the last 150 s",
            ours=f"met in {share(strict)} trials; hits {spread(stdp.scores('late_hit_rate'), 3)}, "
            f"latency in ms {spread(stdp.scores('late_latency_ms'), 1)}",
            control="untrained, false alarms a second "
            + spread(stdp.scores("false_alarms_per_second_before"), 0),
            checks={"in most trials": strict.mean() > 0.5},
        ),
        Claim(
            "Both detectors succeed when half of the inputs carry the pattern",
            "high success rates",
            ours=f"{SUCCESS}: STDP {share(_successes(stdp))}, MRIL {share(_successes(mril))}",
            control=f"untrained: {share(_successes(stdp, '_before'))} "
            f"and {share(_successes(mril, '_before'))}",
            checks={
                f"{name} in 80% of trials": _successes(runs[name, PUBLISHED_SHARE]).mean() >= 0.8
                for name in PAIR
            },
            remark=SETTING,
        ),
        Claim(
            "MRIL does better when few inputs carry the pattern",
            "higher success rates",
            ours=f"at 10% of inputs or fewer, MRIL succeeds in {share(few['MRIL'])}; "
            f"with our preset `conditioned`, in {share(few[CONDITIONED])}",
            control=f"STDP in {share(few['STDP'])}",
            checks={
                "MRIL's 95% interval lies above STDP's": intervals["MRIL"][0] > intervals["STDP"][1]
            },
            remark=FEW_INPUTS,
        ),
    ]
