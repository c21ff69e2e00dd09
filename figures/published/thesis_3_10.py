"""Thesis Fig. 3.10 (2017 paper, Fig. 7): chunks that share their last or middle letters."""

from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure, SubFigure

from selfteach.analysis.chunks import intervals
from selfteach.analysis.matching import delayed_correlations
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.checks import at_least, at_most, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_claims import (
    LEARNT,
    WORST,
    averages,
    beats_untrained,
    dependable,
    during,
    each_learnt,
    matches,
    mean_of,
    own_readouts,
    reaching,
    same_at_a_finer_step,
    tried,
    untrained,
)
from selfteach.figures.reservoir_runs import FINE, SINGLE, at_scale, changed, stated_training
from selfteach.figures.samples import Sample, Scores, conditions_of
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 11.5)
CAPTION = (
    "**B** Each chunk's own read-out after the stated training, for two chunks that share their "
    "last letter; shading shows the chunks. **C** Both read-outs, in those colours, around "
    "each chunk, on average; the shared part is darker. **E**, **F** The same for chunks that "
    "share their middle letters. Below are the median network with our preset, and every "
    "network's score. The thesis's panels A and D are diagrams."
)
DEPARTURES = (
    "The thesis trains for 2500 s with a shared last letter, and for 25,000 s with shared middle "
    "letters. Each is run once, and the spreads are from a shorter training.",
)
NAME, APART = "reservoir-overlap", "worst_margin"
# The thesis names only the shared d, so the other letters are ours.
LAST = {"chunks": "abcd efgd", "between_max": 8}
SHARED = {"last": (3, 4), "middle": (3, 5)}  # from and to, in letters
STATED = {"last": "2500s", "middle": "25000s"}
OF_THE_PUBLISHED = {"less competition": {"gamma": 0.5}, "more noise": {"sigma": 0.5}}
OF_THE_PRESET: dict[str, dict[str, object]] = {
    "faster": {"tau": "100ms", "sigma": 0.18},  # at the same ratio of signal to noise
    "less noise": {"sigma": 0.005},
    "no forgetting": {"forgetting": "0Hz"},
    "one input": {"input_share": 0},
    "published gains": {"g_G": 1.5, "g_fb": 1},
}
WORDS = {
    "less competition": "Published, but with γ = 0.5, as for three chunks",
    "more noise": "Published, but with σ = 0.5",
    "preset": "Our preset `dependable`",
    "faster": "The preset, but with τ = 100 ms, shorter than a chunk, and noise to match",
    "less noise": "The preset, but with a ninth of its noise",
    "no forgetting": "The preset, but RLS never forgets",
    "one input": "The preset, but with one input a neuron",
    "published gains": "The preset, but with the published recurrent and feedback gains",
    "preset, fine step": "The preset, at the published time step of 1 ms",
}


def needs(paper: bool) -> dict[str, Need]:
    middle = Need(NAME, 8, {**SINGLE, "duration": "300s", "test_duration": "20s"})
    last = changed(middle, 5, "N_G", "sigma", **LAST, N_G=800, sigma=0.15)
    preset = Need(NAME, 20, SINGLE, "dependable")
    every = {"last": last, "middle": middle}
    for name, need in dict(every).items():
        every[f"{name}, long"] = stated_training(
            changed(need, 3, test_duration="60s"), STATED[name], paper
        )
    every |= {name: changed(middle, 3, **own) for name, own in OF_THE_PUBLISHED.items()}
    every |= {name: changed(preset, 5, **own) for name, own in OF_THE_PRESET.items()}
    every |= {"preset": preset, "last, preset": changed(preset, 10, **LAST)}
    every |= {"fine step": changed(middle, 3, **FINE)}
    return at_scale(every | {"preset, fine step": changed(preset, 3, dt="1ms")}, paper)


def _shared_letters(run: Run, trial: Trial, span: tuple[int, int]) -> float:
    """The best read-out's correlation with the shared letters, in whichever chunk they come."""
    labels, letter = trial.arrays["labels"], round(run.value("letter_length") / run.value("dt"))
    shared = np.full(len(labels), -1)
    for onset in intervals(labels >= 0)[:, 0]:
        shared[onset + span[0] * letter : onset + span[1] * letter] = 0
    return float(delayed_correlations(trial.arrays["responses"], shared, 1).max())


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    span, end = SHARED["last" if key.startswith("last") else "middle"], run.value("duration")
    found = {
        f"{APART}{when}": np.mean([own.margin for own in matches(trial, when)], axis=0).min()
        for when in ("", "_before")
    }
    (times, means), match = averages(run, trial), matches(trial)[0]
    learnt = np.flatnonzero(match.margin >= LEARNT)
    edges = np.searchsorted(times, run.value("letter_length") * np.array([0, *span]))
    rises = np.diff(means[learnt, match.output[learnt]][:, edges]) / np.diff([0, *span])
    found |= {"rise_before": mean_of(rises[:, 0]), "rise_shared": mean_of(rises[:, 1])}
    if key.endswith("long"):
        found |= {"early": during(trial, 100, 300), "late": during(trial, 0.9 * end, end)}
    return found | {"shared": _shared_letters(run, trial, span)}


def _example(canvas: SubFigure, run: Run, name: str, letters: str, title: str) -> None:
    traces, *means = canvas.subplots(1, 3, width_ratios=(2.6, 1, 1))
    reservoir_panels.readouts(traces, run, 5)
    traces.tick_params(axis="y", labelrotation=90)
    for label in traces.get_yticklabels():
        label.set_verticalalignment("center")
    trial, letter = run.typical(WORST), 1e3 * run.value("letter_length")
    (times, responses), words = averages(run, trial), trial.arrays["chunk_names"]
    means[1].sharey(means[0])
    for axes, word, own in zip(means, words, responses, strict=True):
        for chunk, readout in enumerate(own_readouts(trial)):
            axes.plot(1e3 * times, own[readout], color=colour(chunk))
        axes.axvspan(0, letter * len(word), color="0.94", lw=0, zorder=0)
        axes.axvspan(*letter * np.array(SHARED[name]), color="0.8", lw=0, zorder=0)
        axes.set(title=word, xlabel="From onset (ms)")
    means[0].set_ylabel("Mean read-out")
    means[1].tick_params(labelleft=False)
    traces.set_title(title)
    if letters:
        panels.letter(traces, letters[0], title)
        panels.letter(means[0], letters[1], words[0])


def draw(figure: Figure, runs: Runs) -> None:
    *rows, bottom = reservoir_panels.bands(figure, 1, 1, 1, 1)
    for canvas, name, letters in zip(rows, SHARED, ("BC", "EF"), strict=False):
        run = runs[f"{name}, long"]
        _example(canvas, run, name, letters, f"Shared {name}, after {run.value('duration'):g} s")
    _example(rows[2], runs["preset"], "middle", "", "Shared middle, with our preset")
    shown = ("middle", "middle, long", "preset", "last", "last, long", "last, preset")
    groups = {}
    for key in shown:
        how = "preset" if "preset" in key else f"{runs[key].value('duration'):g} s"
        groups[f"{'last' if 'last' in key else 'middle'},\n{how}"] = runs[key]
    reservoir_panels.every_trial(bottom.subplots(), groups)


def _told_apart(scores: Scores, name: str, shared: str, place: str, remark: str) -> Claim:
    run, long = scores[name], scores[f"{name}, long"]
    return judged(
        f"Two chunks that share their {shared} each get a read-out that is selective for them",
        place=place,
        published=f"one example, after {int(STATED[name][:-1]):,} s",
        ours=f"the worse chunk's selectivity is {reaching(run, APART)}; after the stated training "
        f"{spread(long[APART])}",
        control=untrained(run, APART),
        checks=each_learnt(run, long, score=APART),
        controls=[beats_untrained(run, APART)],
        time_step=same_at_a_finer_step(run, scores["fine step"], APART) * (name == "middle"),
        central="chunks that overlap" if name == "middle" else False,
        remark="Selectivity is a read-out's correlation with its own chunk, less any with the "
        "other. The spread is from a shorter training than the stated one, which was run once: its "
        f"learning curve is at {spread(long['early'])} by 300 s, and ends at "
        f"{spread(long['late'])}. " + remark,
    )


def _rises(scores: Scores, name: str) -> Sample:
    """Each seed's mean over its read-outs that have learnt a chunk, in either task."""
    keys = [*SHARED, *(f"{task}, long" for task in SHARED)]
    samples = [scores[key][name].defined() for key in keys]
    values = defaultdict(list)
    for sample in samples:
        for seed, value in zip(sample.seeds, sample.values, strict=True):
            values[seed].append(value)
    return Sample(values, [np.mean(own) for own in values.values()], conditions_of(samples))


def claims(scores: Scores) -> list[Claim]:
    before, shared = _rises(scores, "rise_before"), _rises(scores, "rise_shared")
    preset = scores["preset"]
    last = f"With our preset `dependable` it is {reaching(scores['last, preset'], APART)}."
    middle = (
        "A read-out might follow the shared letters, which come twice as often as a chunk's own. "
        "The best read-out's correlation with those, in whichever chunk, is "
        f"{spread(scores['middle']['shared'])}, and {spread(scores['middle, long']['shared'])} "
        f"after the stated training; with our slow preset it is {spread(preset['shared'])}. The "
        "worse chunk's selectivity in other conditions:" + tried(scores, WORDS, APART)
    )
    return [
        _told_apart(scores, "last", "last letter", "Fig. 3.10B", last),
        _told_apart(scores, "middle", "middle letters", "Fig. 3.10E", middle),
        judged(
            "A chunk's read-out ceases to rise during the letters that the chunks share",
            place="Fig. 3.10C, F",
            published="two examples",
            ours=f"read-outs that learnt a chunk rise by {spread(shared, 3)} a shared letter",
            control=f"by {spread(before, 3)} a letter before them",
            checks=[at_most("the rise slows to a quarter or less", shared - before / 4, 0)],
            premises=[at_least("they rise before the shared letters", before, 0)],
            remark=f"With our preset, they rise by {spread(preset['rise_before'], 3)} a letter "
            f"before the shared middle letters, and by {spread(preset['rise_shared'], 3)} in them.",
        ),
        dependable("chunks that share middle letters", preset, "Fig. 3.10E", APART),
        dependable("chunks that share a last letter", scores["last, preset"], "Fig. 3.10B", APART),
    ]
