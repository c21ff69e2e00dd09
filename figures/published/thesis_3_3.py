"""Thesis Fig. 3.3 (2017 paper, Fig. 2): three chunks, with and without letters between."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.correlation import correlation_matrix
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.checks import above, below, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_claims import (
    LEARNT,
    MATCHED,
    WORST,
    averages,
    beats_untrained,
    dependable,
    during,
    each_learnt,
    matches,
    mean_of,
    reaching,
    same_at_a_finer_step,
    tried,
    untrained,
)
from selfteach.figures.reservoir_runs import (
    FINE,
    SINGLE,
    THREE,
    THREE_BRIEFLY,
    THREE_CHUNKS,
    at_scale,
    changed,
    stated_training,
)
from selfteach.figures.samples import Scores
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 11)
CAPTION = (
    "**C** Each chunk's own read-out in the median network, trained with random letters between "
    "the chunks; shading shows the chunks. **D** The same with no letters between. **E** The "
    "read-out for abcd, averaged around that chunk, and **F** the size of the read-out weights "
    "during training: mean and SD over networks. Below is every network's score. The thesis's "
    "panels A and B are diagrams."
)
DEPARTURES = (THREE_BRIEFLY,)
KINDS = {"separated": "with letters", "unbroken": "without"}
TAKEN_BACK: dict[str, dict[str, object]] = {
    "no forgetting": {"forgetting": "0Hz"},
    "one input": {"input_share": 0, "g_in": 1},
    "published gains": {"g_G": 1.5, "g_fb": 1},
}


def needs(paper: bool) -> dict[str, Need]:
    usual = Need(THREE_CHUNKS.protocol, 10, THREE, stated=("sigma",))
    preset = Need(usual.protocol, 10, SINGLE, "dependable")
    every = {
        "separated": THREE_CHUNKS,
        "unbroken": changed(usual, 10, "between_min", "between_max", between_min=0, between_max=0),
        "long": stated_training(usual, "5000s", paper),
        "long, thesis": stated_training(changed(usual, 10, "sigma", sigma=0.1), "5000s", paper),
        "fine step": changed(usual, 4, **FINE),
        "preset": preset,
        **{name: changed(preset, 4, **changes) for name, changes in TAKEN_BACK.items()},
    }
    return at_scale(every, paper)


def _fall(run: Run, trial: Trial) -> float:
    """The ms from a learnt response's peak until it is half way back to its usual level."""
    (times, means), match, falls = averages(run, trial, after=0.3), matches(trial)[0], []
    for chunk in np.flatnonzero(match.correlation >= LEARNT):
        own = means[chunk, match.output[chunk]]
        usual = np.median(trial.arrays["responses"][match.output[chunk]])
        peak = own.argmax()
        is_down = np.append(own[peak:-1] < (own[peak] + usual) / 2, True)
        falls.append(1e3 * (times[peak + is_down.argmax()] - times[peak]))
    return mean_of(falls)


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    if key.startswith("long"):
        end = run.value("duration")
        return {"early": during(trial, 200, 300), "late": during(trial, end - 100, end)}
    if key not in KINDS:
        return {}
    weights = trial.arrays["weight_curve"]
    early = correlation_matrix(weights[len(weights) // 4], weights[-1]).diagonal()
    return {"fall_ms": _fall(run, trial), "settled": float(early.mean())}


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("CC;DD;EF;pp", height_ratios=(1, 1, 1.2, 1.1))
    for index, (name, label) in enumerate(KINDS.items()):
        run = runs[name]
        reservoir_panels.readouts(axes["CD"[index]], run, 6)
        reservoir_panels.profile(axes["E"], run, colour(index + 2), label)
        sizes = [np.abs(trial.arrays["weight_curve"]).mean(axis=(1, 2)) for trial in run.trials]
        times = run.trials[0].arrays["weight_times"]
        panels.mean_and_sd(axes["F"], times, np.array(sizes), colour(index + 2), label)
    axes["F"].set(xlabel="Training time (s)", ylabel="Mean size", yscale="log")
    axes["F"].legend()
    axes["E"].legend(loc="upper left", handlelength=1)
    titles = "With random letters between", "Without", "The response to abcd", "Read-out weights"
    for letter, title in zip("CDEF", titles, strict=True):
        panels.letter(axes[letter], letter, title)
    shown = {"separated": "with\nletters", "unbroken": "without\nletters", "preset": "our\npreset"}
    for key in ("long", "long, thesis"):
        shown[key] = f"{runs[key].value('duration'):g} s,\nσ = {runs[key].value('sigma'):g}"
    reservoir_panels.every_trial(axes["p"], {words: runs[key] for key, words in shown.items()})


def _long(scores: Scores, key: str, words: str) -> str:
    run = scores[key]
    return (
        f"\n- The stated training, at {words}: {spread(run[WORST])}. Its learning curve is at "
        f"{spread(run['early'])} by 300 s, and ends at {spread(run['late'])}."
    )


def claims(scores: Scores) -> list[Claim]:
    separated, unbroken = scores["separated"], scores["unbroken"]
    causes = {
        "preset": "Our preset `dependable`",
        "no forgetting": "The preset, but RLS never forgets",
        "one input": "The preset, but with one input a neuron",
        "published gains": "The preset, but with the published recurrent and feedback gains",
    }
    return [
        judged(
            "With three read-outs to a reservoir, each of three chunks among random letters gets a "
            "read-out that is selective for it",
            place="Fig. 3.3C",
            published="one example, after 5000 s",
            ours=f"the worst-learnt chunk's correlation is {reaching(separated)}; the mean over "
            f"chunks is {spread(separated[MATCHED])}",
            control=untrained(separated, WORST),
            checks=each_learnt(separated, scores["long"], scores["long, thesis"]),
            controls=[beats_untrained(separated, WORST)],
            time_step=same_at_a_finer_step(separated, scores["fine step"], MATCHED),
            central="learning three chunks",
            remark="The spread is from a shorter training than the stated one, which was run once "
            "at each published noise level. We chose the 2017 paper's level for the rest, as it "
            "learnt sooner in trials on other seeds. The worst-learnt chunk:"
            + _long(scores, "long", "the 2017 paper's σ = 0.3")
            + _long(scores, "long, thesis", "the thesis's σ = 0.1")
            + tried(scores, causes),
        ),
        judged(
            "The three chunks are also learnt if they follow each other with no letters between",
            place="Fig. 3.3D",
            published="one example",
            ours=f"the worst-learnt chunk's correlation is {reaching(unbroken)}",
            control=untrained(unbroken, WORST),
            checks=each_learnt(unbroken),
            controls=[beats_untrained(unbroken, WORST)],
        ),
        judged(
            "After its chunk, a read-out decays faster if no letters come between the chunks",
            place="Fig. 3.3E",
            published="one example",
            ours=f"learnt responses fall by half in {spread(unbroken['fall_ms'], 0)} ms",
            control=f"with letters between, in {spread(separated['fall_ms'], 0)} ms",
            checks=[below("it falls sooner", unbroken["fall_ms"], separated["fall_ms"], margin=10)],
        ),
        judged(
            "Learning proceeds faster if no letters come between the chunks",
            place="Fig. 3.3F",
            published="one example, by the read-out weights",
            ours="a quarter of the way through training, the weights correlate "
            f"{spread(unbroken['settled'])} with their final values",
            control=f"with letters between, {spread(separated['settled'])}",
            checks=[
                above("they settle sooner", unbroken["settled"], separated["settled"], margin=0.05)
            ],
        ),
        dependable("three chunks", scores["preset"], "Fig. 3.3C"),
    ]
