"""Thesis Fig. 3.10 (2017 paper, Fig. 7): chunks that share their last or middle letters."""

import numpy as np
from matplotlib.figure import Figure

from selfteach.figures import reservoir_panels
from selfteach.figures.claims import Claim, share, spread
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_panels import SINGLE
from selfteach.figures.style import colour
from selfteach.io.storage.results import Run

SIZE = (13, 6)
WORST, SUCCESS = "worst_target", 0.3
# The thesis names only the shared d, so the other letters are ours.
LAST = {"chunks": "abcd efgd", "N_G": 800, "sigma": 0.15, "between_max": 8}
SHARED = {"last": (3, 4), "middle": (3, 5)}  # from and to, in letters
REMARKS = {
    "last": "Each read-out answers its own chunk, but late and long after it, which lowers the "
    "score.",
    "middle": "One read-out takes the shared letters in both chunks, and nothing improves after "
    "1000 s. One trial says little, as rounding changes what is learnt: after 1000 s, seeds 1000 "
    "and 1001 give 0.23 and 0.30 in single precision, and 0.27 and 0.09 in double.",
}


def needs(paper: bool) -> dict[str, Need]:
    last = "2500s" if paper else "500s"
    brief = Need("reservoir-overlap", 4 if paper else 2, {**SINGLE, "duration": "1000s"})
    return {
        "last": Need("reservoir-overlap", 3 if paper else 2, {**SINGLE, **LAST, "duration": last}),
        "middle": Need("reservoir-overlap", 1, SINGLE) if paper else brief,
        "brief": brief,
    }


def draw(figure: Figure, runs: Runs) -> None:
    rows = figure.subplots(2, 3, width_ratios=(3, 1, 1))
    for (traces, *means), name, panel in zip(rows, SHARED, ("BC", "EF"), strict=True):
        run = runs[name]
        title = f"{panel[0]}  Shared {name} letters, after {run.value('duration'):g} s"
        reservoir_panels.readouts(traces, run, title, WORST, seconds=8)
        trial = run.typical(WORST)
        times, averages = reservoir_panels.averages(run, trial)
        letter = 1e3 * run.value("letter_length")
        for axes, word, responses in zip(means, trial.arrays["chunk_names"], averages, strict=True):
            for chunk, readout in enumerate(reservoir_panels.best_readouts(trial)):
                axes.plot(1e3 * times, responses[readout], color=colour(chunk))
            axes.axvspan(0, letter * len(word), color="0.94", lw=0, zorder=0)
            axes.axvspan(*letter * np.array(SHARED[name]), color="0.8", lw=0, zorder=0)
            axes.set(title=f"{panel[1]}  {word}; shared is darker", ylabel="Mean read-out")
            axes.set_xlabel("Time from the onset (ms)")


def _slopes(run: Run, first: int, last: int) -> Array:
    """For each trial and chunk, the rise of its read-out per letter, from one letter to another."""
    slopes = []
    for trial in run.trials:
        times, averages = reservoir_panels.averages(run, trial)
        own = averages[np.arange(2), reservoir_panels.best_readouts(trial)]
        start, stop = np.searchsorted(times, run.value("letter_length") * np.array([first, last]))
        slopes += list((own[:, stop] - own[:, start]) / (last - first))
    return np.array(slopes)


def claims(runs: Runs) -> list[Claim]:
    def told_apart(name: str, run: Run) -> Claim:
        worst = run.scores(WORST)
        return Claim(
            f"Chunks that share their {name} letters are told apart",
            f"one example, after {'2500' if name == 'last' else '25,000'} s",
            ours=f"`{WORST}` {spread(worst)}, after {run.value('duration'):g} s"
            + f"; {spread(runs['brief'].scores(WORST))} after 1000 s" * (name == "middle"),
            control=f"untrained {spread(run.scores(f'{WORST}_before'))}",
            checks={
                f"mean ≥ {SUCCESS}": worst.mean() >= SUCCESS,
                "each above untrained": bool((worst > run.scores(f"{WORST}_before")).all()),
            },
            remark=REMARKS[name],
        )

    shared = np.concatenate([_slopes(runs[name], *span) for name, span in SHARED.items()])
    leading = np.concatenate([_slopes(runs[name], 0, span[0]) for name, span in SHARED.items()])
    stalls = (leading > 0) & (shared < leading / 4)
    return [
        *(told_apart(name, runs[name]) for name in SHARED),
        Claim(
            "A read-out stops rising during the shared letters",
            "two examples",
            ours=f"rise per letter {spread(shared, 3)}; it stalls in {share(stalls)} read-outs",
            control=f"before them {spread(leading, 3)}",
            checks={"most rise, then slow to under a quarter": stalls.mean() > 0.5},
            remark="Shared middle letters drive one read-out up and the other down. A shared last "
            "letter comes while the response, which lags its input, is often still rising. With "
            "`sigma=0.5` for 300 s, seeds 0 and 1 each learn only one of those chunks.",
        ),
    ]
