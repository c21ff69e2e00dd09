"""MRIL Fig. S2: conventional inhibitory STDP."""

from matplotlib.figure import Figure

from selfteach.figures import mril_panels, panels
from selfteach.figures.checks import above, at_least, below, equivalent, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.mril_claims import MATCHED, SMALLEST_EFFECT, assemblies, assembly_measures
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Scores
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 7)
CAPTION = (
    "The task of Fig. 2 with conventional inhibitory STDP. **a** Spikes that come together "
    "strengthen the inhibition. **b** Every output's rate after training, in the median trial; "
    "shading shows the patterns. **c** That trial's inhibitory weights, in the same order. Dots "
    "are all trials, with their mean and SD, beside those of Fig. 2's rule in grey."
)
DEPARTURES = (
    "The conventional window is ours: that of Fig. 2 with its sign reversed. We do not have the "
    "paper's Fig. S2a, and the thesis omits it.",
)


def needs(paper: bool) -> dict[str, Need]:
    trials = 20 if paper else 4
    return {
        "Fig. 2": assemblies(trials, N_in=2000),
        "conventional": assemblies(trials, N_in=2000, istdp="hebbian"),
    }


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    return assembly_measures(run, trial)


def draw(figure: Figure, runs: Runs) -> None:
    run = runs["conventional"]
    axes, trial = figure.subplot_mosaic("abb;cuw"), run.typical(MATCHED)
    mril_panels.pattern_key(figure, trial.arrays["chunk_names"].tolist())
    mril_panels.stdp_window(axes["a"], run)
    panels.letter(axes["a"], "a", "Conventional STDP")
    mril_panels.every_response(axes["b"], run, trial, seconds=2.5)
    panels.letter(axes["b"], "b", "Responses after training")
    mril_panels.sorted_inhibition(axes["c"], run, trial)
    panels.letter(axes["c"], "c", "Inhibition")
    for name, score, words in [
        ("u", "unit_correlation", "Correlation of an output\nwith its preferred pattern"),
        ("w", MATCHED, "Correlation for the\nworst-learnt pattern"),
    ]:
        groups = {rule: own.scores(score) for rule, own in runs.items()}
        mril_panels.every_trial(axes[name], groups, words, controls=["Fig. 2"])
    axes["u"].set_title("All trials")


def claims(scores: Scores) -> list[Claim]:
    usual, hebbian = scores["Fig. 2"], scores["conventional"]
    mixed, contrast = hebbian["mixed_share"], hebbian["inhibition_contrast"]
    return [
        judged(
            "With conventional inhibitory STDP only a small portion of neurons are chunk-specific, "
            "so the anti-Hebbian rule suits the task better",
            place="Fig. S2b",
            published="one example, which names three of its ten neurons as specific",
            ours=f"a share {spread(mixed)} of outputs prefer several patterns, and outputs "
            f"correlate {spread(hebbian['unit_correlation'])} with their preferred one",
            control=f"Fig. 2's rule: {spread(usual['mixed_share'])} and "
            + spread(usual["unit_correlation"]),
            checks=[
                at_least("most outputs prefer several patterns", mixed, 0.5),
                below(
                    "outputs follow their patterns less well than with Fig. 2's rule",
                    hebbian["unit_correlation"],
                    usual["unit_correlation"],
                    margin=SMALLEST_EFFECT,
                ),
            ],
        ),
        judged(
            "With conventional inhibitory STDP the inhibitory weights show no assembly structure",
            place="Fig. S2c",
            published="one example",
            ours="the weights between outputs that prefer different patterns exceed those within "
            f"a group by {spread(contrast)} of the largest weight",
            control=f"Fig. 2's rule: {spread(usual['inhibition_contrast'])}",
            checks=[equivalent("they are alike between and within", contrast, 0, margin=0.2)],
            controls=[
                above(
                    "Fig. 2's rule sets them apart",
                    usual["inhibition_contrast"],
                    contrast,
                    margin=0.2,
                )
            ],
        ),
    ]
