"""MRIL Fig. S1: strong and weak inhibition and weight decay."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import mril_panels, panels
from selfteach.figures.checks import Check, above, at_least, at_most, below, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.mril_claims import (
    FINE,
    LEARNT,
    MATCHED,
    SMALLEST_EFFECT,
    assemblies,
    assembly_measures,
    same_at_a_finer_step,
)
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Condition, Scores
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 11.5)
CAPTION = (
    "The task of Fig. 2 with 200 inputs. Traces are every output's rate after training, all on one "
    "scale, in each condition's median trial; shading shows the patterns. **a** Strong and **b** "
    "weak inhibition, each with the weights that it ends with. **c** Weak, usual and strong weight "
    "decay. Dots are all trials, with their mean and SD; grey is the usual network."
)
DEPARTURES = ("The paper gives no values for too strong and too weak, so they are ours.",)
USUAL, INPUTS = "usual", 200
CHANGES: dict[str, dict[str, Any]] = {
    "strong inhibition": {"G_max": 0.3},
    "weak inhibition": {"G_max": 0.0033},
    "weak decay": {"gamma": 0.17},
    USUAL: {},
    "strong decay": {"gamma": 150},
}


def needs(paper: bool) -> dict[Any, Need]:
    trials, few = (20, 8) if paper else (6, 2)
    return {
        **{name: assemblies(trials, N_in=INPUTS, **own) for name, own in CHANGES.items()},
        **{
            (name, "fine step"): assemblies(few, N_in=INPUTS, **own, **FINE)
            for name, own in CHANGES.items()
        },
        **{
            (name, "500 inputs"): assemblies(trials, N_in=500, **CHANGES[name])
            for name in (USUAL, "weak inhibition")
        },
    }


def measure(key: object, run: Run, trial: Trial) -> dict[str, float]:
    ranges = np.ptp(trial.arrays["responses"], axis=1)
    sizes = {"range": ranges.mean(), "silent_share": np.mean(ranges < ranges.max() / 5)}
    return assembly_measures(run, trial) | sizes


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("0000aa;1111bb;223344;uuummm")
    mril_panels.pattern_key(figure, runs[USUAL].trials[0].arrays["chunk_names"].tolist())
    for row, name in enumerate(CHANGES):
        run, traces = runs[name], axes[str(row)]
        trial = run.typical(MATCHED)
        mril_panels.every_response(traces, run, trial, seconds=2 if row < 2 else 1)
        value = f"up to {run.value('G_max'):g}" if row < 2 else f"γ = {run.value('gamma'):g}"
        title = f"{name.capitalize()}: {value}"
        traces.set_title(title)
        if row < 3:
            panels.letter(traces, "abc"[row], title)
        if row < 2:
            mril_panels.sorted_inhibition(axes["ab"[row]], run, trial)
    for place, ending in [("m", "decay"), ("u", "inhibition")]:
        names = {"weak": f"weak {ending}", USUAL: USUAL, "strong": f"strong {ending}"}
        groups = {short: runs[name].scores(MATCHED) for short, name in names.items()}
        words = "Correlation for the\nworst-learnt pattern"
        mril_panels.every_trial(axes[place], groups, words, controls=[USUAL])
        axes[place].set_title(f"All trials, by {ending}")


def claims(scores: Scores) -> list[Claim]:
    strong, weak, lax, usual, faint = (scores[name] for name in CHANGES)
    fewer = (scores[name, "500 inputs"] for name in ("weak inhibition", USUAL))
    most, more = _unselective(weak, usual)
    ratio = faint["range"] / usual["range"]
    return [
        _claim(
            "Too strong inhibition fails to generate chunk-specific assemblies",
            "a",
            scores,
            "strong inhibition",
            [
                at_most("some pattern has no output that follows it", strong[MATCHED], LEARNT),
                at_most("the inhibition forms no clusters", strong["inhibition_contrast"], 0.2),
            ],
            "At a step of 1 ms, strong inhibition can make the somata flip at every step, so the "
            f"finer step matters here. Alternation is {spread(strong['alternation'])}, and "
            f"{spread(scores['strong inhibition', 'fine step']['alternation'])} at 0.25 ms; for "
            f"the usual network it is {spread(usual['alternation'])}. The thesis adds that about "
            "half of the outputs fall almost silent. Here the share with under a fifth of the "
            f"largest response is {spread(strong['silent_share'])}.",
            [below("worse than usual", strong[MATCHED], usual[MATCHED], margin=SMALLEST_EFFECT)],
        ),
        _claim(
            "Too weak inhibition fails to generate chunk-specific assemblies: most neurons have "
            "more than one preferred pattern",
            "b",
            scores,
            "weak inhibition",
            [most],
            "With the 500 inputs of the authors' program:"
            + "".join(f"\n- {check}." for check in _unselective(*fewer)),
            [more],
        ),
        _claim(
            "Too small a weight decay does not generate selective responses to the chunks",
            "c",
            scores,
            "weak decay",
            _unselective(lax, usual),
            'The thesis says only that selectivity is "impaired", which is the second check.',
        ),
        _claim(
            "Too large a weight decay suppresses all responses",
            "c",
            scores,
            "strong decay",
            [at_most("the rates keep under a fifth of their usual range", ratio, 0.2)],
            f"The range of an output's rate is {spread(faint['range'])} of the highest rate, "
            f"against the usual {spread(usual['range'])}.",
        ),
    ]


def _unselective(changed: Condition, usual: Condition) -> list[Check]:
    mixed = changed["mixed_share"]
    return [
        at_least("most outputs prefer several patterns", mixed, 0.5),
        above("more do than usual", mixed, usual["mixed_share"], margin=SMALLEST_EFFECT),
    ]


def _claim(
    statement: str,
    panel: str,
    scores: Scores,
    name: str,
    checks: list[Check],
    remark: str,
    controls: Sequence[Check] = (),
) -> Claim:
    changed, usual = scores[name], scores[USUAL]
    fine, fine_usual = scores[name, "fine step"], scores[USUAL, "fine step"]
    more = above(
        "at 0.25 ms more outputs prefer several patterns than usual",
        fine["mixed_share"],
        fine_usual["mixed_share"],
        margin=SMALLEST_EFFECT,
    )
    return judged(
        statement,
        place=f"Fig. S1{panel}; thesis Fig. 4.4{panel.upper()}",
        published="one example",
        ours=f"the worst-learnt pattern correlates {spread(changed[MATCHED])} with an output of its"
        f" own, and a share {spread(changed['mixed_share'])} of outputs prefer several patterns",
        control=f"the usual network: {spread(usual[MATCHED])} and {spread(usual['mixed_share'])}",
        checks=checks,
        controls=controls,
        premises=[
            above(
                "the usual network learns",
                usual[MATCHED],
                usual[f"{MATCHED}_before"],
                margin=SMALLEST_EFFECT,
            )
        ],
        time_step=[
            same_at_a_finer_step("the correlation stays the same", MATCHED, changed, fine),
            more,
        ],
        remark=remark,
    )
