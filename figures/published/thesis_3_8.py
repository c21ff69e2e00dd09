"""Thesis Fig. 3.8 (2017 paper, Fig. 6): the role of noise."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from selfteach.analysis.reservoirs import NOT_ENCODING
from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_panels import SCORE, SWEPT
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial

SIZE = (13, 9)
NOISE, SHOWN, SCALED = (0, 0.1, 0.25, 0.5, 0.75, 1), (0, 0.25, 1), (0.1, 0.25, 0.5)


def needs(paper: bool) -> dict[object, Need]:
    def need(sigma: float, gain: float) -> Need:
        settings = {**SWEPT, "kept_rates": "20s", "sigma": sigma, "g_G": gain}
        return Need("reservoir-one-chunk", 20 if paper else 2, settings)

    scaled: dict[object, Need] = {("scaled", s): need(s, round(3 * s, 2)) for s in SCALED}
    return scaled | {sigma: need(sigma, 1.5) for sigma in NOISE}


def _weights(run: Run, trial: Trial) -> tuple[Array, Array]:
    """Both modules' read-out weights, and whether each comes from an encoding neuron."""
    return trial.arrays["weights"].ravel(), reservoir_panels.encoding(run, trial) != NOT_ENCODING


def _strong_share(run: Run) -> Array:
    """Of the weights above the SD of all, the share from encoding neurons."""
    pairs = (_weights(run, trial) for trial in run.trials)
    return np.array([encodes[weights > weights.std()].mean() for weights, encodes in pairs])


def _norms(run: Run) -> Array:
    return np.array([np.linalg.norm(t.arrays["weight_curve"], axis=2).mean(1) for t in run.trials])


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("aaB;bbB;ccC;123", height_ratios=(1, 1, 1.4, 2))
    for index, (trace, histogram, sigma) in enumerate(zip("abc", "123", SHOWN, strict=True)):
        run = runs[sigma]
        reservoir_panels.readouts(axes[trace], run, f"A  σ = {sigma}")
        times = run.trials[0].arrays["weight_times"]
        panels.mean_and_sd(axes["C"], times, _norms(run), colour(index), f"σ = {sigma}")
        weights, encodes = np.concatenate([_weights(run, trial) for trial in run.trials], axis=1)
        bins = np.linspace(weights.min(), weights.max(), 40).tolist()
        for chosen, label, shade in [(1, "encoding", colour(0)), (0, "other", CONTROL)]:
            axes[histogram].hist(
                weights[encodes == chosen],
                bins,
                histtype="step",
                color=shade,
                label=label,
                log=True,
            )
        axes[histogram].set(xlabel="Read-out weight", ylabel="Neurons, in all trials")
        axes[histogram].set_title(
            f"D, E  σ = {sigma}; strong and encoding: {spread(_strong_share(run))}", size=8.5
        )
        axes[histogram].legend(loc="upper left")
        axes[histogram].locator_params(axis="x", nbins=5)
    panels.score_curve(axes["B"], NOISE, [runs[s] for s in NOISE], SCORE, colour(2), "gain 1.5")
    scaled = [runs["scaled", sigma] for sigma in SCALED]
    panels.score_curve(axes["B"], SCALED, scaled, SCORE, colour(3), "gain 3σ")
    axes["B"].set(
        title="B  Learning against noise", xlabel="Noise σ", ylabel=SCORE, ylim=(-0.3, 0.9)
    )
    axes["B"].legend(ncols=2)
    axes["C"].set(
        title="C  Read-out weights", xlabel="Training time (s)", ylabel="Norm", yscale="log"
    )
    axes["C"].legend(ncols=3)


def claims(runs: Runs) -> list[Claim]:
    score = {key: run.scores(SCORE) for key, run in runs.items()}
    modest = np.concatenate([score[0.25], score[0.5]])
    fixed, scaled = (
        np.concatenate([score[k] for k in keys])
        for keys in [SCALED[:2], [("scaled", s) for s in SCALED[:2]]]
    )
    norms = {sigma: _norms(runs[sigma])[:, -1] for sigma in SHOWN}
    strong = {sigma: _strong_share(runs[sigma]) for sigma in SHOWN}
    p = {
        s: stats.mannwhitneyu(strong[0.25], strong[s], alternative="greater").pvalue for s in (0, 1)
    }
    return [
        Claim(
            "Learning needs modest noise",
            "best at σ = 0.4 to 0.6",
            ours=f"`{SCORE}` at σ = 0.25 and 0.5 {spread(modest)}",
            control=f"σ = 0 {spread(score[0])}; σ = 1 {spread(score[1])}",
            checks={f"above σ = {sigma}": exceeds(modest, score[sigma]) for sigma in (0, 1)},
        ),
        Claim(
            "A lower gain does not make up for less noise",
            "a gain that is not significant",
            ours=f"at σ = 0.1 and 0.25 with gain 3σ {spread(scaled)}",
            control=f"with gain 1.5 {spread(fixed)}",
            checks={"not above the control": not exceeds(scaled, fixed)},
        ),
        Claim(
            "Noise keeps the read-out weights small",
            "one example",
            ours=f"final norm at σ = 0.25 {spread(norms[0.25], 3)}",
            control=f"σ = 0 {spread(norms[0], 3)}",
            checks={"below the control": exceeds(norms[0], norms[0.25])},
        ),
        Claim(
            "With modest noise, the strong weights come from the encoding neurons",
            "a larger share than at σ = 0 and 1; p < 0.01",
            ours=f"share at σ = 0.25 {spread(strong[0.25])}",
            control=f"σ = 0 {spread(strong[0])}; σ = 1 {spread(strong[1])}",
            checks={f"above σ = {s}, Mann-Whitney p < 0.01": p[s] < 0.01 for s in p},
            remark="Without noise the baseline is so steady that nearly half of all neurons count "
            "as encoding, whatever their weight.",
        ),
    ]
