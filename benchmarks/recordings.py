"""`fit` on public recordings and symbol sequences. docs/discovery.md says where to get them.

python benchmarks/recordings.py {linear-track,w-maze,hvc,speech} PATH [--trials N] [--controls N]
"""

import argparse
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from pattern_peers import PEERS, binned
from scipy.ndimage import gaussian_filter1d
from sklearn.decomposition import NMF, FastICA

import selfteach
from selfteach.analysis.correlation import correlation_matrix
from selfteach.analysis.detection import event_f1
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.peaks import peaks_of
from selfteach.discovery.findings import passed
from selfteach.discovery.timeline import Timeline
from selfteach.io.readers.spikes import SpikeTrains, read_spikes

WIDTH, RUN = 0.1, 5  # in seconds: of a bin, and the least between two events of a peer
SMOOTHING = 0.25  # the SD, in seconds, of the Gaussian that smooths the peers' input
FITS = {"fit": {"restarts": 0}, "eta=0": {"restarts": 0, "eta": 0}}  # restarts change no finding


def show(name: str, rows: Sequence) -> None:
    cells = [f"{column.mean():.2f} ± {column.std(ddof=1):.2f}" for column in np.transpose(rows)]
    print(f"| {name}, n = {len(rows)} | {' | '.join(cells)} |", flush=True)


def during(times: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    return np.searchsorted(starts, times) > np.searchsorted(stops, times)


def widened(runs: np.ndarray) -> np.ndarray:
    """To at least one median run's length on both sides of the middle."""
    lengths = np.diff(runs)
    return runs.mean(axis=1, keepdims=True) + np.maximum(lengths / 2, np.median(lengths)) * [-1, 1]


def run_f1(times: np.ndarray, runs: np.ndarray) -> float:
    """An event is a hit if its middle is inside a run, once for each run."""
    hits = (np.searchsorted(times, runs[:, 1]) > np.searchsorted(times, runs[:, 0])).sum()
    return 2 * hits / (len(times) + len(runs))


def middles(arrays: dict) -> list[np.ndarray]:
    events = arrays["events"]
    times = (events["start"] + events["stop"]) / 2
    return [np.sort(times[events["assembly"] == n]) for n in passed(arrays)["assembly"]]


def scores_of_runs(spikes: SpikeTrains, runs_file: Path, seeds: range, controls: int) -> dict:
    """By method: seeds × (event F1, correlation) × kinds of run, on held-out time.

    The training time's labels pick each kind's trace, and its threshold.
    """
    table = np.loadtxt(runs_file, str, delimiter=",", skiprows=1)
    kinds = [table[table[:, 2] == label, :2].astype(float) for label in np.unique(table[:, 2])]
    times, counts = binned(spikes.units, spikes.seconds, WIDTH)
    timeline = Timeline.of(spikes, FitSettings())
    blocks = timeline.recorded(timeline.blocks(held_out=True)).T
    held_out, truth = during(times, *blocks), np.array([during(times, *runs.T) for runs in kinds])

    def f1(events: np.ndarray, runs: np.ndarray, tested: bool) -> float:
        """A run belongs to the time that holds its middle, and so do the events during it."""
        runs, own = widened(runs), during(runs.mean(axis=1), *blocks) == tested
        outside = ~during(events, *runs.T) & (during(events, *blocks) == tested)
        return run_f1(events[outside | during(events, *runs[own].T)], runs[own])

    def score(activity: np.ndarray, events: list[np.ndarray]) -> list:
        if not events:
            return [[0] * len(kinds)] * 2
        trained, tested = (
            correlation_matrix(activity[:, part], truth[:, part]) for part in (~held_out, held_out)
        )
        hits = [f1(max(events, key=lambda own: f1(own, runs, False)), runs, True) for runs in kinds]
        return [hits, tested[trained.argmax(axis=0), range(len(kinds))]]

    def thresholded(activity: np.ndarray) -> list:
        peaks = [peaks_of(row - row.mean(), WIDTH, RUN) for row in activity]
        tops = [
            np.sort(p.times[np.argsort(-p.scores)[:n]]) for p in peaks for n in range(10, 41, 2)
        ]
        return score(activity, [times[0] + top for top in tops])

    def by_peer(kind: type, **options: object) -> list:
        rates = gaussian_filter1d(counts, SMOOTHING / WIDTH).T
        activity = kind(10, **options).fit(rates[~held_out]).transform(rates).T
        return thresholded(np.vstack([activity, -activity]) if kind is FastICA else activity)

    def by_pp_seq(seed: int) -> list:
        told = len(kinds), float(np.median(np.diff(np.vstack(kinds)))), seed
        clock, rows = PEERS["PP-Seq"](
            spikes.units, spikes.seconds, *told, lambda own: ~during(own, *blocks)
        )
        return thresholded(np.array([np.interp(times, clock, row) for row in rows]))

    scores = {
        "NMF, 10 components": [by_peer(NMF, init="random", random_state=seed) for seed in seeds],
        "PCA/ICA, 10 components": [by_peer(FastICA, random_state=seed) for seed in seeds],
    }
    if "PP-Seq" in PEERS:
        scores["PP-Seq, best of 8 settings"] = list(map(by_pp_seq, seeds))
    for name, arrays in fits(spikes, seeds, controls):
        clock, found = arrays["activation_times"], middles(arrays)
        activity = np.array([np.interp(times, clock, row) for row in arrays["activations"]])
        scores.setdefault(f"{name}, activations", []).append(thresholded(activity))
        marked = np.array([during(times, *spans.T) for spans in spans_in(arrays)])
        scores.setdefault(f"{name}, events.csv", []).append(score(marked, found))
    return {name: np.array(rows) for name, rows in scores.items()}


def spans_in(arrays: dict) -> list[np.ndarray]:
    events = arrays["events"]
    spans = np.column_stack([events["start"], events["stop"]])
    return [np.sort(spans[events["assembly"] == n], axis=0) for n in passed(arrays)["assembly"]]


def fits(spikes: SpikeTrains, seeds: range, controls: int) -> Iterator[tuple[str, dict]]:
    """After each setting's last, it prints how far the seeds agree."""
    for name, settings in FITS.items():
        found = []
        for seed in seeds if name == "fit" else seeds[:controls]:
            run = selfteach.fit(spikes, seed=seed, settings=settings, progress=False)
            arrays = run.trials[0].arrays
            found.append(list(zip(middles(arrays), passed(arrays)["length"], strict=True)))
            print(name, seed, "has assemblies of", passed(arrays)["cells"], "cells", flush=True)
            yield name, arrays
        agreement = [
            max((event_f1([own], [other], length / 2) for other, _ in theirs), default=0)
            for mine, theirs in itertools.permutations(found, 2)
            for own, length in mine
        ]
        if agreement:
            print(f"{name}: event F1 with another seed's nearest, {np.mean(agreement):.2f}")


def linear_track(folder: Path, seeds: range, controls: int) -> None:
    scores = scores_of_runs(
        read_spikes(folder / "spikes.csv"), folder / "runs.csv", seeds, controls
    )
    print("| Held out | Event F1, 0 | 1 | Correlation, 0 | 1 |")
    for name, rows in scores.items():
        show(name, rows.reshape(len(rows), -1))


def w_maze(folder: Path, seeds: range, controls: int) -> None:
    scores = scores_of_runs(
        read_spikes(folder / "spikes.mat"), folder / "runs.csv", seeds, controls
    )
    print("| Held out, mean of six kinds | Event F1 | Correlation |")
    for name, rows in scores.items():
        show(name, rows.mean(axis=2))
        print("Event F1 by kind:", rows[:, 0].mean(axis=0).round(2))


def hvc(file: Path, seeds: range, controls: int) -> None:
    rows: dict[str, list] = {}
    for name, arrays in fits(read_spikes(file), seeds, controls):
        first_two = np.append(passed(arrays)["cells"], [0, 0])[:2]
        rows.setdefault(name, []).append([len(passed(arrays)), *first_two])
    print("| | Assemblies | Cells in the first | In the second |")
    for name, own in rows.items():
        show(name, own)


def speech(file: Path, seeds: range, _: int) -> None:
    print(f"| n = {len(seeds)} | Chunks | Boundary F1 | By transition probability |")
    for model, untrained in [("mril", {"eta": 0}), ("reservoir", {"duration": "0s"})]:
        for name, settings in [(model, {}), (f"{model}, untrained", untrained)]:
            runs = [
                selfteach.fit(file, model=model, seed=seed, settings=settings, progress=False)
                for seed in seeds
            ]
            names = ("assemblies", "boundary_f1", "boundary_f1_transitions")
            show(name, [[run.trials[0].scores[score] for score in names] for run in runs])


if __name__ == "__main__":
    parts = {"linear-track": linear_track, "w-maze": w_maze, "hvc": hvc, "speech": speech}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("path", type=Path)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--controls", type=int, default=10, help="seeds with eta=0")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.trials)
    parts[options.part](options.path, seeds, options.controls)
