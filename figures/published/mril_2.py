"""MRIL Fig. 2: assemblies, their inhibition, and three kinds of noise."""

from typing import Any, NamedTuple

from matplotlib.figure import Figure

from selfteach.figures import mril_panels, panels
from selfteach.figures.checks import (
    above,
    at_least,
    below,
    not_above,
    share,
    share_at_least,
    spread,
)
from selfteach.figures.claims import Claim, judged
from selfteach.figures.mril_claims import (
    FINE,
    LEARNT,
    MATCHED,
    SMALLEST_EFFECT,
    assemblies,
    assembly_measures,
    coherence,
    coherence_rises,
    same_at_a_finer_step,
)
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Scores, by_seed, slope
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 10)
CAPTION = (
    "Ten neurons that inhibit each other get the input of Fig. 1. **b** The change that a pair of "
    "spikes makes in an inhibitory weight. **c** The correlation of soma and dendrite during "
    "learning. **d** Every output's rate after training, in the median trial; shading shows the "
    "patterns. **e** That trial's inhibitory weights, in the same order. **f**, **g**, **h** The "
    "outputs' mean correlation with their preferred pattern under three kinds of noise, as mean "
    "and SD over trials."
)
SCORE = "unit_correlation"  # what the authors' program prints
INPUTS, PROGRAM_INPUTS = 2000, 500  # of Fig. 1b, which the caption refers to, and of the program


class Noise(NamedTuple):
    title: str
    axis: str
    unit: str
    levels: tuple[float, ...]
    moderate: tuple[float, ...] = ()


NOISE = {
    "background": Noise("Background spikes", "Noise / signal", "", (0.5, 1, 2, 4)),
    "failure": Noise("Transmission failure", "Probability", "", (0.2, 0.4, 0.6, 0.8), (0.2, 0.4)),
    "jitter": Noise("Jitter", "SD of spike times (ms)", "ms", (5, 10, 20, 40), (10, 20)),
}


def needs(paper: bool) -> dict[object, Need]:
    trials = 20 if paper else 4

    def noisy(name: str, level: float, inputs: int) -> Need:
        settings: dict[str, Any] = {name: f"{level}{NOISE[name].unit}"}
        return assemblies(trials, N_in=inputs, **settings)

    return {
        "clean": assemblies(trials, N_in=INPUTS),
        **{(name, x): noisy(name, x, INPUTS) for name, own in NOISE.items() for x in own.levels},
        "fine step": assemblies(trials, N_in=INPUTS, **FINE),
        "selective": assemblies(trials, "selective", N_in=INPUTS),
        "500 inputs": assemblies(trials, N_in=PROGRAM_INPUTS),
        "500 inputs, no inhibition": assemblies(max(trials // 4, 2), N_in=PROGRAM_INPUTS, G_max=0),
        **{
            ("500 inputs", name, x): noisy(name, x, PROGRAM_INPUTS)
            for name, own in NOISE.items()
            for x in own.moderate
        },
    }


def measure(key: object, run: Run, trial: Trial) -> dict[str, float]:
    if isinstance(key, tuple):
        return {}
    return coherence(trial) | (assembly_measures(run, trial) if run.value("G_max") else {})


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["clean"]
    trial = run.typical(MATCHED)
    mosaic: list[Any] = [["b", "c", "c"], ["d", "d", "e"], list(NOISE)]
    axes = figure.subplot_mosaic(mosaic, height_ratios=(1, 1.3, 1.1))
    mril_panels.pattern_key(figure, trial.arrays["chunk_names"].tolist())
    mril_panels.stdp_window(axes["b"], run)
    panels.letter(axes["b"], "b", "Inhibitory STDP")
    panels.learning_curve(axes["c"], run)
    panels.letter(axes["c"], "c", "Learning curve")
    mril_panels.every_response(axes["d"], run, trial, seconds=2.5)
    panels.letter(axes["d"], "d", "Responses after training")
    mril_panels.sorted_inhibition(axes["e"], run, trial)
    panels.letter(axes["e"], "e", "Inhibition")
    for letter, (name, noise) in zip("fgh", NOISE.items(), strict=True):
        series = [run, *(runs[name, level] for level in noise.levels)]
        panels.score_curve(axes[name], (0, *noise.levels), series, SCORE, colour(2), "trained")
        axes[name].set(xlabel=noise.axis, ylabel="Correlation with\nthe pattern", ylim=(0, 1.15))
        panels.letter(axes[name], letter, noise.title)
    axes["background"].legend(loc="upper right")


def claims(scores: Scores) -> list[Claim]:
    run, program = scores["clean"], scores["500 inputs"]
    contrast = run["inhibition_contrast"]
    levels = NOISE["background"].levels
    series = [run[SCORE], *(scores["background", level][SCORE] for level in levels)]
    trend = slope((0, *levels), series)
    return [
        coherence_rises(
            "During learning, each neuron's soma and dendrite become more coherent",
            "Fig. 2c",
            run,
            remark="Inhibition acts on the soma and not on the dendrite, so it can drive them "
            f"apart. With the 500 inputs of the authors' program, {_course(scores, '500 inputs')}; "
            f"with those and no inhibition, {_course(scores, '500 inputs, no inhibition')}.",
        ),
        _three_ensembles(scores),
        judged(
            "Inhibitory STDP leaves mutual inhibition between the ensembles, and removes it within",
            place="Fig. 2e",
            published="one example",
            ours="the weights between outputs that prefer different patterns exceed those within "
            f"a group by {spread(contrast)} of the largest weight",
            control="0 before training, when all weights are equal",
            checks=[at_least("by at least half of the largest weight", contrast, 0.5)],
            remark=f"With 500 inputs the difference is {spread(program['inhibition_contrast'])}.",
        ),
        judged(
            "Background spikes degrade performance as the signal-to-noise ratio falls",
            place="Fig. 2f",
            published="a falling curve, of 20 trials a point",
            ours=f"with {levels[-1]} background spikes to each of the pattern's, the outputs "
            f"correlate {spread(series[-1])} with their patterns",
            control=f"with none {spread(series[0])}",
            checks=[
                below("the curve slopes down", trend, 0 * trend, margin=0.025),
                below("it ends below its start", series[-1], series[0], margin=SMALLEST_EFFECT),
                not_above("a little does not help", by_seed(series[1:3]), series[0], margin=0.05),
            ],
            remark="The paper sets this noise apart from failure and jitter, as one that does not "
            "improve learning. The last check tests that, at the two lowest levels. It was added "
            "after the first two of these trials had been seen.",
        ),
        _optimum(scores, "failure", "synaptic transmission failure", "Fig. 2g"),
        _optimum(scores, "jitter", "jitter in the times of presynaptic spikes", "Fig. 2h"),
    ]


def _course(scores: Scores, key: str) -> str:
    first, last = (spread(scores[key][f"{when}_coherence"]) for when in ("first", "last"))
    return f"the correlation goes from {first} to {last}"


def _three_ensembles(scores: Scores) -> Claim:
    run = scores["clean"]
    trained, untrained = run[MATCHED], run[f"{MATCHED}_before"]
    whole = {
        key: scores[key]["own_patterns"] == 3
        for key in ("clean", "fine step", "500 inputs", "selective")
    }
    return judged(
        "The neurons self-organise into three ensembles, each of which detects one pattern",
        place="Fig. 2d",
        published="one example",
        ours=f"the worst-learnt pattern correlates {spread(trained)} with an output of its own; "
        f"each pattern has an output that prefers it alone in {share(whole['clean'])} trials",
        control=f"before training {spread(untrained)}",
        checks=[
            at_least("every pattern has an output that follows it", trained, LEARNT),
            share_at_least("most networks tell all three apart", whole["clean"], 0.5),
        ],
        controls=[above("better than before training", trained, untrained, margin=SMALLEST_EFFECT)],
        time_step=[
            same_at_a_finer_step(
                "the correlation stays the same", MATCHED, run, scores["fine step"]
            )
        ],
        central="an assembly for each spike pattern",
        remark="An output prefers one pattern alone if its second peak is at most half of its "
        "first, as in Fig. 1e. At the authors' threshold an output can be active long enough to "
        "cover two patterns. All three are told apart:\n"
        f"- with the 500 inputs of the authors' program, in {share(whole['500 inputs'])} trials;\n"
        f"- at a step of 0.25 ms, in {share(whole['fine step'])};\n"
        f"- with the higher threshold of our preset `selective`, in {share(whole['selective'])}.",
    )


def _optimum(scores: Scores, name: str, subject: str, place: str) -> Claim:
    noise, clean = NOISE[name], scores["clean"][SCORE]
    noisy = by_seed(scores[name, level][SCORE] for level in noise.moderate)
    fewer = by_seed(scores["500 inputs", name, level][SCORE] for level in noise.moderate)
    words = "moderate noise does better than none"
    levels = " and ".join(f"{level} {noise.unit}".strip() for level in noise.moderate)
    return judged(
        f"Learning is optimal at a finite level of {subject}",
        place=place,
        published="a peak at finite noise, of 20 trials a point",
        ours=f"at {levels}, averaged within a seed, the outputs correlate {spread(noisy)} with "
        "their patterns",
        control=f"with no noise {spread(clean)}",
        checks=[above(words, noisy, clean, margin=0.05)],
        remark="The two levels were chosen before these seeds were run. With the 500 inputs of the "
        f"authors' program, {above(words, fewer, scores['500 inputs'][SCORE], margin=0.05)}.",
    )
