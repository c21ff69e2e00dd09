"""`fit` on planted sequences and on noise, beside untrained networks and other methods.

    python benchmarks/planted.py {moderate,hard,noise,breakdown} [--trials N] [--out FOLDER]

Results are kept in FOLDER, so the same command resumes. seqNMF needs `pip install seqnmf`.
"""

import argparse
import dataclasses
import json
from pathlib import Path

import numpy as np
from pattern_peers import PEERS
from scipy.optimize import linear_sum_assignment

import selfteach
from selfteach.analysis.detection import event_f1
from selfteach.analysis.patterns.peaks import peaks_of
from selfteach.figures.style import CONTROL, colour, new_figure
from selfteach.protocols.stimuli.planted import Planted, Planting

FITS = {"fit": {}, "eta=0": {"eta": 0}, "eta=0, free": {"eta": 0, "refinement": "free"}}
AXES = {
    "cells": ("Cells in a pattern", (5, 7, 10, 20)),
    "length": ("Pattern length (s)", (0.2, 0.5, 1, 2)),
    "jitter": ("Jitter, SD (s)", (0.01, 0.025, 0.05, 0.1)),
    "lost": ("Share of spikes lost", (0.2, 0.4, 0.6, 0.7)),
    "occurrences": ("Occurrences of each", (10, 25, 50, 100)),
    "warp": ("Largest time warp (×)", (1, 1.5, 2, 3)),
}


def moderate(seed: int) -> Planting:
    """At the worst jitter and loss that count as moderate."""
    rng = np.random.default_rng([seed, 1])
    return Planting(
        units=(50, 100, 200, 500)[seed % 4],
        patterns=int(rng.integers(1, 7)),
        cells=int(rng.integers(15, 31)),
        length=round(rng.uniform(0.05, 0.3), 3),
    )


def by_fit(data: Planted, planting: Planting, seed: int, settings: dict) -> list[np.ndarray]:
    trains = [data.seconds[data.units == unit] for unit in range(planting.units)]
    settings = settings | {"restarts": 0}  # which change no finding
    events = selfteach.fit(trains, seed=seed, settings=settings, progress=False).trials[0]
    events = events.arrays["events"]
    middles = (events["start"] + events["stop"]) / 2
    return [middles[events["assembly"] == number] for number in np.unique(events["assembly"])]


def by_peer(data: Planted, planting: Planting, seed: int, name: str) -> list[np.ndarray]:
    """The truth picks each pattern's component and its threshold, which flatters the peer."""
    length = planting.length
    times, activity = PEERS[name](data.units, data.seconds, planting.patterns, length, seed)
    options = []
    for component in activity:
        peaks = peaks_of(component - component.mean(), times[1] - times[0], length)
        ranked = times[0] + peaks.times[np.argsort(-peaks.scores)]
        tops = [ranked[: int(share * planting.occurrences)] for share in np.arange(0.5, 2, 0.05)]
        options.append(
            [max(tops, key=lambda top: event_f1([top], [true], length)) for true in data.midpoints]
        )
    fits = [
        [event_f1([top], [true], length) for top, true in zip(row, data.midpoints, strict=True)]
        for row in options
    ]
    return [options[i][j] for i, j in zip(*linear_sum_assignment(fits, maximize=True), strict=True)]


def scores(folder: Path, planting: Planting, seed: int, method: str) -> tuple[int, float]:
    """The number of patterns that are found, and the event F1."""
    path = folder / "-".join(map(str, [*dataclasses.astuple(planting), seed, method])).replace(
        "/", ""
    )
    if not path.exists():
        data = planting.draw(seed)
        if method in FITS:
            found = by_fit(data, planting, seed, FITS[method])
        else:
            found = by_peer(data, planting, seed, method)
        f1 = event_f1(found, data.midpoints, planting.length) if planting.patterns else 0
        path.write_text(json.dumps([len(found), f1]))
    return tuple(json.loads(path.read_text()))


def show_moderate(folder: Path, seeds: range) -> None:
    print(
        f"| n = {len(seeds)} | Event F1 | Lowest | F1 ≥ 0.9 | Right number |\n" + "| --- " * 5 + "|"
    )
    for method in (*FITS, *PEERS):
        number, f1 = np.transpose([scores(folder, moderate(s), s, method) for s in seeds])
        right = (
            (number == [moderate(s).patterns for s in seeds]).sum() if method in FITS else "told"
        )
        spread = f"{f1.mean():.2f} ± {f1.std(ddof=1):.2f}"
        print(
            f"| {method} | {spread} | {f1.min():.2f} | {(f1 >= 0.9).sum()} | {right} |", flush=True
        )


def show_hard(folder: Path, seeds: range) -> None:
    print(f"| Event F1, n = {len(seeds)} | 2 s long | 100 ms of jitter |\n" + "| --- " * 3 + "|")
    for method in (*FITS, *PEERS):
        plantings = Planting(length=2), Planting(jitter=0.1)
        f1 = np.array([[scores(folder, own, s, method)[1] for s in seeds] for own in plantings])
        cells = [f"{row.mean():.2f} ± {row.std(ddof=1):.2f}" for row in f1]
        print(f"| {method} | {' | '.join(cells)} |", flush=True)


def show_noise(folder: Path, seeds: range) -> None:
    for name, drift in [("Noise alone", 0), ("With a slow shared change of rate", 0.8)]:
        numbers = [scores(folder, Planting(patterns=0, drift=drift), s, "fit")[0] for s in seeds]
        print(f"{name}: nothing found in {numbers.count(0)} of {len(seeds)}", flush=True)


def show_breakdown(folder: Path, seeds: range) -> None:
    with new_figure(10, 5.5, folder / "breakdown.png") as figure:
        panels = figure.subplots(2, 3, sharey=True)
        for axes, (name, (label, values)) in zip(panels.flat, AXES.items(), strict=True):
            plantings = [Planting(**{name: value}) for value in values]
            for index, method in enumerate((*FITS, *PEERS)):
                f1 = np.array([[scores(folder, p, s, method)[1] for s in seeds] for p in plantings])
                print(name, values, method, f1.mean(axis=1).round(2), flush=True)
                shade = CONTROL if method.startswith("eta") else colour(max(index - 2, 0))
                style = {"marker": "osd^v*P"[index], "ls": "-" if method == "fit" else ":"}
                axes.errorbar(values, f1.mean(1), f1.std(1, ddof=1), c=shade, label=method, **style)
            axes.set(xlabel=label, ylabel="Event F1", ylim=(-0.05, 1.05))
        figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper")
        figure.suptitle(f"One property changed at a time; mean ± SD, n = {len(seeds)}")


if __name__ == "__main__":
    parts = {"moderate": show_moderate, "hard": show_hard, "noise": show_noise}
    parts["breakdown"] = show_breakdown
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--out", type=Path, default=Path("runs/planted"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    parts[options.part](options.out, range(options.seed, options.seed + options.trials))
