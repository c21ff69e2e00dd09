"""Thesis Fig. 3.7 (2017 paper, Fig. 5): network size, chunk size and links between modules."""

import string

import numpy as np
from matplotlib.figure import Figure

from selfteach.analysis.statistics import exceeds
from selfteach.figures import panels, reservoir_panels
from selfteach.figures.claims import Claim, spread
from selfteach.figures.panels import Array
from selfteach.figures.published import Need, Runs
from selfteach.figures.reservoir_panels import SCORE, SWEPT
from selfteach.figures.style import colour

SIZE = (13, 7.5)
NEURONS, LENGTHS, CHUNK_SIZES = (30, 100, 200, 300, 500), (4, 7), (4, 7, 10, 13, 16)
LINKS = (0, 0.03, 0.1, 0.3, 1)


def _among_its_own_fillers(size: int) -> dict[str, object]:
    symbols = [f"s{number}" for number in range(5 * size)]
    words = {"chunks": "-".join(symbols[:size]), "fillers": "-".join(symbols[size:])}
    return {**words, "N_in": 5 * size, "between_min": size + 2, "between_max": size + 5}


def needs(paper: bool) -> dict[tuple[object, ...], Need]:
    settings: dict[tuple[object, ...], dict[str, object]] = {
        ("network", length, size): {
            "chunks": string.ascii_lowercase[:length],
            "N_G": size,
            "n": size,
        }
        for length in LENGTHS
        for size in NEURONS
    }
    settings |= {("chunk", size): _among_its_own_fillers(size) for size in CHUNK_SIZES}
    settings |= {("links", q): {"q": q} for q in LINKS}
    return {
        key: Need("reservoir-one-chunk", 20 if paper else 2, SWEPT | changes)
        for key, changes in settings.items()
    }


def draw(figure: Figure, runs: Runs) -> None:
    axes = figure.subplot_mosaic("123;BCD")
    for panel, size in zip("123", (30, 300, 500), strict=True):
        reservoir_panels.curves(
            axes[panel], {f"{n} letters": runs["network", n, size] for n in LENGTHS}
        )
        axes[panel].set(title=f"A  {size} neurons", ylim=(-0.2, 0.85))
    for index, length in enumerate(LENGTHS):
        series = [runs["network", length, size] for size in NEURONS]
        panels.score_curve(axes["B"], NEURONS, series, SCORE, colour(index), f"{length} letters")
    for panel, kind, values in [("C", "chunk", CHUNK_SIZES), ("D", "links", LINKS)]:
        series = [runs[kind, value] for value in values]
        panels.score_curve(axes[panel], values, series, SCORE, colour(2), "trained")
    axes["B"].set(title="B  Network size", xlabel="Neurons in a reservoir")
    axes["C"].set(title="C  Chunk size", xlabel="Letters in the chunk", xticks=CHUNK_SIZES)
    axes["D"].set(title="D  Links between the modules", xlabel="Connection probability")
    axes["D"].set_xscale("symlog", linthresh=0.03, linscale=0.5)
    axes["D"].set_xticks(LINKS, map(str, LINKS))
    for panel in "BCD":
        axes[panel].set(ylabel=SCORE, ylim=(-0.25, 0.85))
        axes[panel].legend(ncols=2, loc="upper left")


def claims(runs: Runs) -> list[Claim]:
    def pooled(*keys: tuple[object, ...]) -> Array:
        return np.concatenate([runs[key].scores(SCORE) for key in keys])

    short, long = (pooled(*(("network", n, size) for size in NEURONS[2:])) for n in LENGTHS)
    tiny, middling, large = (pooled(*(("network", n, s) for n in LENGTHS)) for s in (30, 200, 500))
    up_to_ten = pooled(*(("chunk", size) for size in CHUNK_SIZES if size <= 10))
    over_ten = pooled(*(("chunk", size) for size in CHUNK_SIZES if size > 10))
    apart, linked = pooled(("links", 0)), pooled(*(("links", q) for q in LINKS if q > 0.1))
    return [
        Claim(
            "A chunk of seven letters is learnt about as well as one of four",
            "lower, but not significantly; 20 trials",
            ours=f"`{SCORE}` from 200 neurons up {spread(long)}",
            control=f"four letters {spread(short)}",
            checks={"mean ≥ 0.32": long.mean() >= 0.32, "not below four": not exceeds(short, long)},
        ),
        Claim(
            "More than 200 neurons bring no gain",
            "no significant rise; 20 trials",
            ours=f"500 neurons {spread(large)}",
            control=f"200 neurons {spread(middling)}; 30 neurons {spread(tiny)}",
            checks={"500 not above 200": not exceeds(large, middling)},
            remark="With 500 neurons, many seeds learn nothing in 300 s. The thesis shows no fall.",
        ),
        Claim(
            "Learning falls off for chunks of over ten letters",
            "a rapid drop",
            ours=f"13 and 16 letters {spread(over_ten)}",
            control=f"4 to 10 letters {spread(up_to_ten)}",
            checks={
                "below the control": exceeds(up_to_ten, over_ten),
                "under half of it": over_ten.mean() < up_to_ten.mean() / 2,
            },
            remark="Ours falls later: 20 letters give 0.21 ± 0.05, and 30 give 0.20 ± 0.05 "
            "(n = 4). A longer chunk comes less often, so the likely cause is the training time, "
            "which the thesis does not give.",
        ),
        Claim(
            "Links between the modules spoil learning",
            "under half, from a probability of about 0.1",
            ours=f"at 0.3 and 1 {spread(linked)}",
            control=f"no links {spread(apart)}",
            checks={
                "below the control": exceeds(apart, linked),
                "under half of it": linked.mean() < apart.mean() / 2,
            },
        ),
    ]
