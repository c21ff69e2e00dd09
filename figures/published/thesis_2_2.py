"""Thesis Fig. 2.2: classes of reservoir neurons, on SYNTHETIC field potentials."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.movement import CLASSES
from selfteach.figures import panels
from selfteach.figures.checks import at_least, spread
from selfteach.figures.claims import Claim, judged
from selfteach.figures.published import Need, Runs, thesis_2_1
from selfteach.figures.samples import Scores
from selfteach.figures.style import CONTROL, colour
from selfteach.io.storage.results import Run, Trial

SIZE = (11, 4.5)
CAPTION = (
    "**A** The share of the reservoir's neurons in each class of task-related activity, with all "
    "four independent components (IC) as input or with one: mean and SD over networks. The data "
    "are synthetic. The thesis's panel B shows the rat's neurons."
)
DEPARTURES = (
    *thesis_2_1.DEPARTURES,
    'The thesis\'s pre-movement neurons start "earlier than 500 ms before" the onset, which is '
    "inside their own baseline. Ours start within those 500 ms.",
)


def needs(paper: bool) -> dict[str, Need]:
    return thesis_2_1.needs(paper)


def measure(key: str, run: Run, trial: Trial) -> dict[str, float]:
    """In percent."""
    classes = trial.arrays["neuron_class"]
    return {name: 100 * float(np.mean(classes == index)) for index, name in enumerate(CLASSES)}


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplots()
    for index, name in enumerate(CLASSES):
        own = [[measure(key, run, t)[name] for t in run.trials] for key, run in runs.items()]
        means, spreads = [np.mean(v) for v in own], [np.std(v, ddof=1) for v in own]
        places = np.arange(len(runs)) + 0.16 * (index - 2)
        shade = CONTROL if name == "other" else colour(index)
        axes.bar(places, means, 0.16, yerr=spreads, color=shade, label=name)
    axes.set_xticks(range(len(runs)), list(runs))
    axes.set(xlabel="Input", ylabel="Neurons (%)")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    panels.letter(axes, "A", "Classes of neuron")


def claims(scores: Scores) -> list[Claim]:
    run = scores[thesis_2_1.ALL]
    alone = "; ".join(f"{n} {spread(scores[n]['pre-movement'], 1)}" for n in thesis_2_1.ALONE)
    return [
        judged(
            "The trained reservoir holds the motor cortex's classes of task-related neuron, in "
            "shares like the rat's",
            place="Fig. 2.2, and section 2.3",
            published="on rat recordings, which are not public",
            ours="percent on synthetic data: "
            + "; ".join(f"{name} {spread(run[name], 1)}" for name in CLASSES),
            control=f"pre-movement neurons with one component: {alone}",
            checks=[at_least(f"over 1% are {name} neurons", run[name], 1) for name in CLASSES[:4]],
            method_only=True,
        )
    ]
