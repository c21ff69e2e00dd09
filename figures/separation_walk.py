"""From the case that the authors' program runs to the paper's, and what breaks the separation."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from selfteach.figures.checks import OUTCOMES, spread
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Condition, Scores
from selfteach.figures.separation_runs import BRIEF, EXCERPTS, PRESET, Duets, separates
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Trial

# Each step keeps the changes before it. By its key: its name in the picture, and in the report.
WALK = {
    "sinusoids": ("Sinusoids", "The program's own case: slow sinusoids, the noisy rule, 5000 s"),
    "long": ("Longer", "Trained for the paper's 30,000 s"),
    "fast": ("Faster", "The sinusoids 20 times faster, about as fast as the notes' waveforms"),
    "shallow": ("Shallower", "The input rates modulated about as weakly as by the music"),
    "noisy rule": ("Music", "The music in place of the sinusoids"),
    ("dependent", "program"): ("No noise", "The plain rule: this is the paper's case"),
}
# Each is one change to the brief form of the paper's case.
CHANGES: dict[str, tuple[str, dict[str, Any]]] = {
    "double": ("Double precision", {"precision": "double"}),
    "slow music": ("The music 8 times slower", {"stretch": 8, "test_share": 0.02}),
    "deep": ("The input rates modulated about twice as deeply", {"swing": 2}),
    "weak decay": ("A fifth of the weight decay", {"gamma": 0.1}),
    "weak inhibition": ("Half of the inhibition", {"G_max": 0.2}),
    "short window": ("A window `t0` of 1 s in place of 9 s", {"t0": "1s"}),
}


def needs(duets: Duets) -> dict[object, Need]:
    long = {"duration": "30000s"}
    return {
        "sinusoids": duets.sinusoids(10),
        "long": duets.sinusoids(4, **long),
        "fast": duets.sinusoids(4, **long, stretch=0.05),
        "shallow": duets.sinusoids(4, **long, stretch=0.05, swing=3.7),
        "noisy rule": duets.need(4, **EXCERPTS, g=0.5),
        "plain sinusoids": duets.sinusoids(4, g=0),
        ("brief", "program"): duets.need(5, **BRIEF, crosstalk=0.5),
        ("brief", "preset"): duets.need(5, PRESET, **BRIEF, crosstalk=0.5),
        ("fine step", "program"): duets.need(5, **BRIEF, dt="0.25ms"),
        ("fine step", "preset"): duets.need(4, PRESET, **BRIEF, dt="0.25ms"),
        **{key: duets.need(4, **BRIEF | change) for key, (_, change) in CHANGES.items()},
    }


def latching(trial: Trial) -> float:
    """The share of the power of the two somata's difference that survives a mean over a second.

    It is near 1 if one soma stays on and the other off, and near 0 if they follow the music.
    """
    lead = np.subtract(*trial.arrays["teaching"][:2]).astype(float)
    seconds = trial.arrays["teaching_times"].astype(int)
    slow = (np.bincount(seconds, lead) / np.bincount(seconds))[seconds]
    return float(slow @ slow / (lead @ lead)) if lead.any() else np.nan


def _line(words: str, own: Condition) -> str:
    said = f"- {words}: correlation {spread(own['correlation'])}, leak {spread(own['leak'])}"
    said += f", latching {spread(own['latching'])}" if "latching" in own else ""
    return f"{said}. More selective than the mixtures: **{OUTCOMES[separates(own).held]}**."


def account(scores: Scores) -> str:
    changed = [
        ("Nothing changed", ("brief", "program")),
        ("A time step of 0.25 ms", ("fine step", "program")),
        *((words, key) for key, (words, _) in CHANGES.items()),
        (f"The preset `{PRESET}`: a window of 0.5 s, half of the inhibition", ("brief", "preset")),
    ]
    return "\n".join(
        [
            "From the authors' program to the paper, one change at a time. Latching is near 1 if, "
            "late in training, one soma stays on for seconds and holds the other off, and near 0 "
            "if both follow the music. A latched soma teaches its dendrite nothing of the sound.",
            "",
            *(_line(words, scores[key]) for key, (_, words) in WALK.items()),
            "",
            "The last change by itself:",
            "",
            _line("The plain rule on the program's sinusoids", scores["plain sinusoids"]),
            "",
            "Single changes to the paper's case, each trained for 10,000 s:",
            "",
            *(_line(words, scores[key]) for words, key in changed),
        ]
    )


def draw_walk(axes: Axes, runs: Runs) -> None:
    steps = {name: runs[key] for key, (name, _) in WALK.items()}
    steps["Our preset"] = runs["dependent", "preset"]
    places = np.arange(len(steps))
    for score, shade, label in [("correlation", 2, "own source"), ("leak", 0, "other source")]:
        values = [run.scores(score) for run in steps.values()]
        means, errors = [v.mean() for v in values], [v.std(ddof=1) for v in values]
        axes.errorbar(places, means, errors, color=colour(shade), marker="o", label=label)
        mixture = [run.scores(f"{score}_mixture").mean() for run in steps.values()]
        axes.plot(places, mixture, ":", color=CONTROL, label="mixtures" if not shade else None)
    axes.set_xticks(places, list(steps), rotation=30, ha="right", rotation_mode="anchor")
    axes.set(ylabel="Correlation", ylim=(0, 1.25), yticks=np.linspace(0, 1, 6))
    axes.legend(loc="upper center", ncols=3, columnspacing=1, handlelength=1.2, borderaxespad=0)


def draw_teaching(axes: Axes, trials: dict[str, Trial], seconds: float = 15) -> None:
    for row, trial in enumerate(trials.values()):
        times = trial.arrays["teaching_times"]
        shown = times < seconds
        for index, rates in enumerate(trial.arrays["teaching"][:, shown]):
            label = None if row else f"soma {index + 1}"
            axes.plot(times[shown], 0.85 * rates - row, lw=0.6, color=colour(index), label=label)
    axes.set_yticks(0.42 - np.arange(len(trials)), list(trials))
    axes.set(xlabel="Time, late in training (s)", ylabel="Somatic rate")
    axes.set_ylim(0.9 - len(trials), 1.25)
    axes.legend(loc="upper center", ncols=2, borderaxespad=0)
