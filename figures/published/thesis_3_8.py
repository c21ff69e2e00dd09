"""Thesis Fig. 3.8 (2017 paper, Fig. 6): the role of noise."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure, SubFigure

from selfteach.analysis.reservoirs import NOT_ENCODING
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.checks import (
    above,
    at_least,
    below,
    equivalent,
    not_above,
    observed,
    share,
    spread,
)
from selfteach.figures.claims import Claim, judged
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_claims import (
    GAIN,
    LEARNT,
    MATCHED,
    PAPERS,
    beats_untrained,
    encoding,
    mean_of,
    same_at_a_finer_step,
    untrained,
)
from selfteach.figures.reservoir_runs import FINE, KEPT, at_scale, swept
from selfteach.figures.samples import Scores, by_seed
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 12)
CAPTION = (
    "**A** The median network's read-out after training at three levels of noise σ; the chunk is "
    "shaded. **B** The correlation with the chunk against σ, at the published recurrent gain, and "
    "with that gain lowered along with σ. **C** The norm of the read-out weights during training. "
    "Both show the mean and SD over networks. **D** All networks' read-out weights, from neurons "
    "that encode the chunk and from the others. **E** Of the weights above one SD, the share that "
    "comes from encoding neurons, in every network."
)
NOISE, SHOWN, SCALED, BEST = (0, 0.1, 0.25, 0.5, 1), (0, 0.25, 1), (0.1, 0.25), 0.5


def needs(paper: bool) -> dict[object, Need]:
    every: dict[object, Need] = {
        sigma: swept(12, "sigma", sigma=sigma, **(KEPT if sigma in SHOWN else {}))
        for sigma in NOISE
    }
    every |= {
        ("scaled", s): swept(12, "sigma", "g_G", sigma=s, g_G=round(3 * s, 2)) for s in SCALED
    }
    every |= {("fine step", s): swept(4, "sigma", sigma=s, **FINE) for s in (0, BEST)}
    return at_scale(every, paper)


def _weights(run: Run, trial: Trial) -> tuple[Array, Array]:
    """Both modules' read-out weights, and whether each comes from an encoding neuron."""
    return trial.arrays["weights"].ravel(), encoding(run, trial) != NOT_ENCODING


def _norms(trial: Trial) -> Array:
    return np.asarray(np.linalg.norm(trial.arrays["weight_curve"], axis=2).mean(axis=1))


def measure(key: object, run: Run, trial: Trial) -> dict[str, float]:
    if key not in SHOWN:
        return {}
    (weights, encodes), norms = _weights(run, trial), _norms(trial)
    strong = mean_of(encodes[weights > weights.std()])
    return {"norm": norms[-1], "first_norm": norms[0], "strong": strong, "encode": encodes.mean()}


def _distributions(canvas: SubFigure, runs: Runs) -> None:
    *row, points = canvas.subplots(1, 4, width_ratios=(1, 1, 1, 1.4))
    for axes, sigma in zip(row, SHOWN, strict=True):
        run = runs[sigma]
        weights, encodes = np.concatenate([_weights(run, trial) for trial in run.trials], axis=1)
        bins = np.linspace(weights.min(), weights.max(), 30).tolist()
        for chosen, label, shade in [(1, "encoding neurons", colour(0)), (0, "others", CONTROL)]:
            own = weights[encodes == chosen]
            axes.hist(own, bins, histtype="step", color=shade, label=label, log=True, lw=1.5)
        axes.set(xlabel="Weight", ylabel="Neurons", title=f"σ = {sigma}")
        axes.locator_params(axis="x", nbins=3)
    panels.letter(row[0], "D", "σ = 0")
    canvas.legend(*row[0].get_legend_handles_labels(), loc="outside lower left", ncols=2)
    shares = {
        str(s): np.array([measure(s, runs[s], trial)["strong"] for trial in runs[s].trials])
        for s in SHOWN
    }
    panels.trial_points(points, shares)
    points.set_xticks(range(len(SHOWN)), list(shares))
    points.set(xlabel="Noise σ", ylabel="Share from encoding")
    panels.letter(points, "E", "Strong weights")


def draw(figure: Figure, runs: Runs) -> None:
    top, middle, bottom = reservoir_panels.bands(figure, 1.3, 1, 1)
    traces, (scores, norms) = top.subplots(3, sharex=True), middle.subplots(1, 2)
    for index, (axes, sigma) in enumerate(zip(traces, SHOWN, strict=True)):
        run = runs[sigma]
        reservoir_panels.readouts(axes, run, 4, PAPERS)
        axes.set(ylabel=f"σ = {sigma}", yticks=[])
        axes.label_outer()
        rows = np.array([_norms(trial) for trial in run.trials])
        times = run.trials[0].arrays["weight_times"]
        panels.mean_and_sd(norms, times, rows, colour(index), f"σ = {sigma}")
    panels.letter(traces[0], "A", "The read-out after training")
    panels.score_curve(scores, NOISE, [runs[s] for s in NOISE], PAPERS, colour(2), "gain 1.5")
    scaled = [*(runs["scaled", sigma] for sigma in SCALED), runs[BEST]]
    panels.score_curve(scores, (*SCALED, BEST), scaled, PAPERS, colour(3), "gain 3σ")
    scores.set(xlabel="Noise σ", ylabel=reservoir_panels.CORRELATION, ylim=(-0.75, 0.9))
    scores.legend(loc="lower right", labelspacing=0.1)
    panels.letter(scores, "B", "Learning against noise")
    norms.set(xlabel="Training time (s)", ylabel="Norm", ylim=(0, None))
    norms.legend()
    panels.letter(norms, "C", "Read-out weights")
    _distributions(bottom, runs)


def _of_weights(scores: Scores) -> list[Claim]:
    none, modest, strong = (scores[sigma] for sigma in SHOWN)
    return [
        judged(
            "With adequate noise, the read-out weights fall to a small value",
            place="Fig. 3.8C",
            published="one example",
            ours=f"at σ = 0.25, their norm falls from {spread(modest['first_norm'])} to "
            f"{spread(modest['norm'], 3)}",
            control=f"with no noise, it ends at {spread(none['norm'], 3)}",
            checks=[below("they fall by half", modest["norm"], modest["first_norm"] / 2)],
            controls=[
                below("further than with no noise", modest["norm"], none["norm"], margin=0.03)
            ],
        ),
        judged(
            "With adequate noise, more of the strong read-out weights come from neurons that "
            "encode the chunk than with no noise or with strong noise",
            place="Fig. 3.8D, E",
            published="p < 0.01 by the Mann–Whitney test",
            ours=f"their share at σ = 0.25 is {spread(modest['strong'])}",
            control=f"at σ = 0 {spread(none['strong'])}; at σ = 1 {spread(strong['strong'])}",
            checks=[
                above(words, modest["strong"], own["strong"], margin=0.05, test="mann-whitney")
                for words, own in [("more than at σ = 0", none), ("more than at σ = 1", strong)]
            ],
            departures=["Encoding neurons are found by the rule of our Fig. 3.5."],
            remark="The share depends on how many neurons count as encoding, whatever their "
            f"weight. That is {spread(none['encode'])} of all at σ = 0, {spread(modest['encode'])} "
            f"at 0.25, and {spread(strong['encode'])} at 1.",
        ),
    ]


def claims(scores: Scores) -> list[Claim]:
    none, best, strong = scores[0], scores[BEST], scores[1]
    fixed = by_seed(scores[sigma][PAPERS] for sigma in SCALED)
    scaled = by_seed(scores["scaled", sigma][PAPERS] for sigma in SCALED)
    astray = (none["agreement"] >= 0.5) & (none[MATCHED] < LEARNT)
    steps = [same_at_a_finer_step(scores[s], scores["fine step", s], PAPERS) for s in (0, BEST)]
    return [
        judged(
            "Chunks are learnt only with a modest amount of noise: learning is best at σ = 0.4 to "
            "0.6, and strong noise destroys it completely",
            place="Fig. 3.8A, B",
            published="one curve",
            ours="correlation " + "; ".join(f"σ = {s}: {spread(scores[s][PAPERS])}" for s in NOISE),
            control=f"at σ = 1, {untrained(strong, PAPERS)}",
            checks=[
                above("σ = 0.5 beats no noise", best[PAPERS], none[PAPERS], margin=GAIN),
                above("it beats σ = 1", best[PAPERS], strong[PAPERS], margin=GAIN),
                not_above(
                    "σ = 1 is no better than untrained",
                    strong[PAPERS],
                    strong[f"{PAPERS}_before"],
                    margin=GAIN,
                ),
            ],
            controls=[
                not_above("σ = 0.25 is no better", scores[0.25][PAPERS], best[PAPERS], margin=GAIN)
            ],
            premises=[beats_untrained(best, PAPERS, "at σ = 0.5 the chunk is learnt")],
            time_step=[
                replace(check, words=f"at σ = {sigma}, {check.words}")
                for sigma, (check,) in zip((0, BEST), steps, strict=True)
            ],
            central="the need for modest noise",
            remark="That is the thesis's measure, with no delay. At the best delay: "
            + "; ".join(f"σ = {sigma}: {spread(scores[sigma][MATCHED])}" for sigma in NOISE)
            + ".",
        ),
        judged(
            "Without noise the read-outs still learn to respond to some part of the input, but "
            "not necessarily to the chunk",
            place="Fig. 3.8A",
            published="one example",
            ours=f"the two read-outs correlate {spread(none['agreement'])}; {share(astray)} pairs "
            "agree but miss the chunk",
            control=untrained(none, "agreement"),
            checks=[
                at_least("they come to agree", none["agreement"], 0.5),
                observed("some agree on another part", astray.values.any(), share(astray), astray),
            ],
            controls=[beats_untrained(none, "agreement")],
        ),
        judged(
            "Lowering the recurrent gain along with the noise does not change how learning "
            "depends on noise",
            place="Fig. 3.8B",
            published="a gain that is not significant",
            ours=f"correlation {spread(scaled)}, each seed averaged over σ = 0.1 and 0.25",
            control=f"at the published gain {spread(fixed)}",
            checks=[equivalent("the two are alike", scaled, fixed, margin=GAIN)],
        ),
        *_of_weights(scores),
    ]
