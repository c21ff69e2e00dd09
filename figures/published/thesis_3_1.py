"""Thesis Fig. 3.1 (2017 paper, Fig. 1): two reservoirs learn a chunk among random letters."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import panels, reservoir_panels
from selfteach.figures.checks import (
    above,
    at_least,
    at_most,
    below,
    converges,
    share,
    share_at_least,
    spread,
)
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_claims import (
    GAIN,
    LEARNT,
    MATCHED,
    PAPERS,
    averages,
    beats_untrained,
    chunk_length,
    reaching,
    same_at_a_finer_step,
    tried,
    untrained,
)
from selfteach.figures.reservoir_runs import FINE, ONE_CHUNK, SINGLE, at_scale, swept
from selfteach.figures.samples import Scores
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 10.5)
CAPTION = (
    "**A** The input: the chunk abcd, shaded, comes among random letters. **B** The input neurons "
    "of its four letters. **D**, **E** A read-out, averaged around the chunk, before and after "
    "training: mean and SD over networks. **F** The same, if each reservoir neuron gets a share of "
    "all inputs and not just one. Below are the median network's read-out in the test, and every "
    "network's score. The thesis's panel C is a diagram."
)
SHARES = {"10%": 0.1, "40%": 0.4, "70%": 0.7}
NEAR = 50  # ms: a letter


def needs(paper: bool) -> dict[str, Need]:
    every = {
        "published": ONE_CHUNK,
        "brief": swept(20),
        "fine step": swept(8, **FINE),
        "preset": Need("reservoir-one-chunk", 10, SINGLE, "dependable"),
        **{name: swept(10, "input_share", input_share=part) for name, part in SHARES.items()},
        "40%, weaker": swept(4, "input_share", input_share=0.4, g_in=0.3),
        "40%, noisier": swept(4, "input_share", input_share=0.4, sigma=1),
    }
    return at_scale(every, paper)


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    def peak(name: str) -> float:
        times, means = averages(run, trial, name)
        return 1e3 * (times[means[0].mean(axis=0).argmax()] - chunk_length(run))

    return {"peak_ms": peak("responses"), "peak_ms_before": peak("responses_before")}


def draw(figure: Figure, runs: Runs) -> None:
    top, middle, bottom = reservoir_panels.bands(figure, 1, 1.1, 1.9)
    run, (stream, letters) = runs["published"], top.subplots(1, 2, width_ratios=(2, 1))
    arrays = run.typical(MATCHED).arrays
    levels, labels = arrays["input_levels"], arrays["labels"]
    times = np.arange(levels.shape[1]) * run.value("dt")
    panels.input_levels(stream, times, levels)
    panels.shade_chunks(stream, times, labels[: len(times)])
    stream.set_xlabel("Time (s)")
    panels.letter(stream, "A", "The input")
    shown = levels[:4, np.argmax(labels == 0) :][:, : round(0.3 / run.value("dt"))]
    for index, (letter, level) in enumerate(zip("abcd", shown, strict=True)):
        letters.plot(1e3 * times[: len(level)], level, color=colour(index))
        letters.text(1e3 * times[level.argmax()], 1.03 * level.max(), letter, ha="right")
    letters.set(xlabel=reservoir_panels.ONSET, ylabel="Input", ylim=(0, 1.2 * levels.max()))
    panels.letter(letters, "B", "Its letters")
    before, after, crowded = middle.subplots(1, 3)
    reservoir_panels.profile(before, run, CONTROL, name="responses_before")
    panels.letter(before, "D", "Before training")
    reservoir_panels.profile(after, run, colour(0))
    panels.letter(after, "E", "After training")
    for index, name in enumerate(SHARES, start=1):
        reservoir_panels.profile(crowded, runs[name], colour(index), name)
    crowded.legend(loc="upper left", handlelength=1, labelspacing=0.2)
    panels.letter(crowded, "F", "Many inputs a neuron")
    trace, points = bottom.subplots(2, height_ratios=(1, 1.6))
    reservoir_panels.readouts(trace, run, 4, MATCHED)
    groups = {"one input\na neuron": run} | {f"{name} of\ninputs": runs[name] for name in SHARES}
    reservoir_panels.every_trial(points, groups | {"our\npreset": runs["preset"]}, MATCHED)


def claims(scores: Scores) -> list[Claim]:
    run, brief, fine = scores["published"], scores["brief"], scores["fine step"]
    learnt = run[MATCHED] >= LEARNT
    peak, early = run["peak_ms"].where(learnt), run["peak_ms_before"].where(learnt)
    at_the_end, by_chance = abs(peak) <= NEAR, abs(early) <= NEAR
    steps = [own["peak_ms"].where(own[MATCHED] >= LEARNT) for own in (brief, fine)]
    few, many, most = (scores[name] for name in SHARES)
    return [
        judged(
            "Two reservoirs that teach each other come to respond to a chunk that recurs among "
            "random letters, in sequences that they were not trained on",
            place="Fig. 3.1D, E",
            published="one example; a clean ramp over the chunk correlates about 0.5 with it",
            ours=f"at the best delay, the correlation is {reaching(run, MATCHED)}; with no delay, "
            f"as the thesis measures it, {spread(run[PAPERS])}",
            control=f"{untrained(run, MATCHED)}, and with no delay "
            f"{spread(run[f'{PAPERS}_before'])}",
            checks=[at_least("the read-outs follow the chunk", run[MATCHED], LEARNT)],
            controls=[beats_untrained(run, MATCHED)],
            time_step=same_at_a_finer_step(brief, fine, MATCHED),
            central="learning one chunk",
        ),
        judged(
            "The learnt response builds up during the chunk and peaks at its end, like that of "
            "the striatum's stop cells",
            place="Fig. 3.1E, and section 3.3",
            published="one example",
            ours=f"it peaks {spread(peak, 0)} ms after the end, and within a letter of it in "
            f"{share(at_the_end)} networks that learnt",
            control=f"before training in {share(by_chance)}",
            checks=[share_at_least("most peak within a letter of the end", at_the_end, 0.5)],
            controls=[above("more than untrained", at_the_end, by_chance, margin=0.2)],
            time_step=[converges("the peak's time stays the same", steps, margin=NEAR / 2)],
            central="a peak at the chunk's end",
        ),
        judged(
            "The chunk is also learnt if each reservoir neuron gets 10% or 40% of the inputs",
            place="Fig. 3.1F",
            published="one example of each",
            ours=f"correlation at 10% {spread(few[MATCHED])}, and at 40% {spread(many[MATCHED])}",
            control=f"{untrained(few, MATCHED)} and {spread(many[f'{MATCHED}_before'])}",
            checks=[
                at_least("it is learnt at 10%", few[MATCHED], LEARNT),
                at_least("it is learnt at 40%", many[MATCHED], LEARNT),
            ],
            controls=[
                beats_untrained(few, MATCHED, "better than untrained at 10%"),
                beats_untrained(many, MATCHED, "better than untrained at 40%"),
            ],
            remark="The thesis does not say whether it scales the input weights down. Unscaled, "
            "more inputs raise the drive above the noise, so that the modules can agree on single "
            "random letters. Two tests of that, at 40%:"
            + tried(
                scores,
                {"40%, weaker": "With 0.3 of the input gain", "40%, noisier": "With σ = 1"},
                MATCHED,
            ),
        ),
        judged(
            "Learning fails if each reservoir neuron gets 70% of the inputs",
            place="Fig. 3.1F",
            published="one example",
            ours=f"correlation {spread(most[MATCHED])}",
            control=f"with one input a neuron {spread(brief[MATCHED])}",
            checks=[at_most("the chunk is not learnt", most[MATCHED], LEARNT)],
            controls=[below("worse than one input", most[MATCHED], brief[MATCHED], margin=GAIN)],
            premises=[at_least("at 10% it is learnt", few[MATCHED], LEARNT)],
        ),
    ]
