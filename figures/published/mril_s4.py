"""MRIL Fig. S4: chunks among random letters."""

from matplotlib.figure import Figure

from selfteach.figures import mril_panels, panels
from selfteach.figures.checks import spread
from selfteach.figures.claims import Claim
from selfteach.figures.mril_claims import (
    FINE,
    MATCHED,
    TASK_VALUES,
    chunks_are_learnt,
    least_margin,
)
from selfteach.figures.published import Need, Runs
from selfteach.figures.samples import Scores
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 8)
CAPTION = (
    "**a** Three chunks (shaded) are separated by 3 to 7 random letters. **b** The output that is "
    "matched to each chunk, in the median trial: of the network of Fig. 4g, and of one whose "
    "threshold and weight decay we raised. Dots are all trials, with their mean and SD."
)
DEPARTURES = (f"The network is that of Fig. 4g, as the paper's text says. {TASK_VALUES}",)
STATED = {"between_min": 3, "between_max": 7, "tau_syn": "50ms"}


def needs(paper: bool) -> dict[str, Need]:
    trials, few = (20, 8) if paper else (6, 2)

    def published(count: int, **changes: object) -> Need:
        return Need("letter-chunks", count, STATED | changes, stated=tuple(STATED))

    return {
        "published": published(trials),
        "fine step": published(few, **FINE),
        "threshold": published(few, theta0=1.5),
        "decay": published(few, gamma=0.5),
        "tuned": Need("distractors", trials),
    }


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    return least_margin(trial)


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("aa;ps;ts", width_ratios=(2.7, 1))
    run = runs["published"]
    trial = run.typical(MATCHED)
    mril_panels.input_raster(axes["a"], run, trial, run.value("N_in"), seconds=3)
    panels.chunk_legend(axes["a"], trial.arrays["chunk_names"].tolist())
    panels.letter(axes["a"], "a", "Input, sorted by letter")
    mril_panels.matched_responses(axes["p"], run, trial, seconds=3)
    panels.letter(axes["p"], "b", "The network of Fig. 4g")
    mril_panels.matched_responses(axes["t"], runs["tuned"], runs["tuned"].typical(MATCHED), 3)
    axes["t"].set_title("Tuned by us")
    groups = {
        "before": run.scores(f"{MATCHED}_before"),
        "Fig. 4g": run.scores(MATCHED),
        "tuned": runs["tuned"].scores(MATCHED),
    }
    mril_panels.every_trial(axes["s"], groups, mril_panels.MATCHED_WORDS, controls=["before"])
    axes["s"].set_title("All trials")


def claims(scores: Scores) -> list[Claim]:
    worst = {key: spread(run[MATCHED]) for key, run in scores.items()}
    return [
        chunks_are_learnt(
            "The network with slow synapses also learns chunks that are embedded among 3 to 7 "
            "random letters",
            "Fig. S4; thesis Fig. 4.8",
            scores["published"],
            scores["fine step"],
            remark="The verdict is on the only values that are published, and the paper may have "
            "used others. Among distractors each chunk fills less of the time than in Fig. 4, so a "
            "higher threshold may be needed. The same correlation is:\n"
            f"- {worst['threshold']} with θ₀ = 1.5;\n"
            f"- {worst['decay']} with γ = 0.5;\n"
            f"- {worst['tuned']} with both, which are our values for `distractors`.",
        ),
        chunks_are_learnt(
            "With our threshold and weight decay, chunks are learnt among 3 to 7 random letters",
            "Fig. S4",
            scores["tuned"],
            None,
            beyond_paper=True,
        ),
    ]
