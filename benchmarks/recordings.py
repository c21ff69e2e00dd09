"""`fit` on public recordings and symbol sequences. docs/discovery.md says where to get them.

python benchmarks/recordings.py {linear-track,hvc,speech} PATH [--trials N]
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pattern_peers import binned
from scipy.ndimage import gaussian_filter1d
from sklearn.decomposition import NMF, FastICA

import selfteach
from selfteach.analysis.correlation import correlation_matrix
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.templates import peaks_of
from selfteach.discovery.findings import passed
from selfteach.discovery.timeline import Timeline
from selfteach.io.readers.spikes import read_spikes

WIDTH, RUN = 0.1, 5  # in seconds: of a bin, and the least between two events of a peer
FITS = {"fit": {}, "eta=0": {"eta": 0}}


def show(name: str, rows: Sequence) -> None:
    cells = [f"{column.mean():.2f} ± {column.std(ddof=1):.2f}" for column in np.transpose(rows)]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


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


def linear_track(folder: Path, seeds: range) -> None:
    """The training time's labels pick each direction's assembly, or component and threshold."""
    spikes = read_spikes(folder / "spikes.csv")
    table = np.loadtxt(folder / "runs.csv", delimiter=",", skiprows=1)
    directions = [table[table[:, 2] == direction, :2] for direction in (0, 1)]
    times, counts = binned(spikes.units, spikes.seconds, WIDTH)
    timeline = Timeline.of(spikes, FitSettings())
    blocks = timeline.recorded(timeline.blocks(held_out=True)).T
    held_out, truth = during(times, *blocks), [during(times, *runs.T) for runs in directions]

    def f1(events: np.ndarray, runs: np.ndarray, tested: bool) -> float:
        """A run belongs to the time that holds its middle, and so do the events during it."""
        runs, own = widened(runs), during(runs.mean(axis=1), *blocks) == tested
        outside = ~during(events, *runs.T) & (during(events, *blocks) == tested)
        return run_f1(events[outside | during(events, *runs[own].T)], runs[own])

    def score(activity: np.ndarray, events: list[np.ndarray]) -> list[float]:
        trained, tested = (
            correlation_matrix(activity[:, part], np.array(truth)[:, part])
            for part in (~held_out, held_out)
        )
        best = [max(events, key=lambda own: f1(own, runs, False)) for runs in directions]
        return [*map(f1, best, directions, (True, True)), *tested[trained.argmax(axis=0), [0, 1]]]

    def by_fit(seed: int, settings: dict) -> list[float]:
        run = selfteach.fit(spikes, seed=seed, settings=settings, progress=False)
        events = run.trials[0].arrays["events"]
        each = [events[events["assembly"] == n] for n in np.unique([0, *events["assembly"]])]
        activity = np.array([during(times, own["start"], own["stop"]) for own in each])
        return score(activity, [(own["start"] + own["stop"]) / 2 for own in each])

    def thresholded(activity: np.ndarray) -> list[float]:
        peaks = [peaks_of(row - row.mean(), WIDTH, RUN) for row in activity]
        tops = [
            np.sort(p.times[np.argsort(-p.scores)[:n]]) for p in peaks for n in range(10, 41, 2)
        ]
        return score(activity, [times[0] + top for top in tops])

    def by_peer(kind: type, smoothings: Sequence, numbers: Sequence, **options: object) -> list:
        smoothed = [gaussian_filter1d(counts, seconds / WIDTH).T for seconds in smoothings]
        activity = np.hstack(
            [
                kind(number, **options).fit(rates[~held_out]).transform(rates)
                for rates in smoothed
                for number in numbers
            ]
        ).T
        return thresholded(np.vstack([activity, -activity]) if kind is FastICA else activity)

    print(f"| Held out, n = {len(seeds)} | Event F1, 0 | 1 | Correlation, 0 | 1 |")
    for name, settings in FITS.items():
        show(name, [by_fit(seed, settings) for seed in seeds])
    usual, searched = ([0.25], [10]), ((0.25, 0.5, 1), (2, 3, 4, 6, 10))
    for name, grid in [("NMF, 10 components", usual), ("NMF, best of 15 settings", searched)]:
        show(name, [by_peer(NMF, *grid, init="random", random_state=seed) for seed in seeds])
    show("PCA/ICA, 10 components", [by_peer(FastICA, *usual, random_state=seed) for seed in seeds])


def hvc(file: Path, seeds: range) -> None:
    print(f"| n = {len(seeds)} | Assemblies | Cells in all | In the first | Its z |")
    for name, settings in FITS.items():
        rows = []
        for seed in seeds:
            trial = selfteach.fit(file, seed=seed, settings=settings, progress=False).trials[0]
            found, units = passed(trial.arrays), set(trial.arrays["members"]["unit"])
            rows.append([len(found), len(units), found["cells"][:1].sum(), found["z"][:1].sum()])
        show(name, rows)
        print("Assemblies by seed:", *(row[0] for row in rows))


def speech(file: Path, seeds: range) -> None:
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
    parts = {"linear-track": linear_track, "hvc": hvc, "speech": speech}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("path", type=Path)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--trials", type=int, default=10)
    options = parser.parse_args()
    parts[options.part](options.path, range(options.seed, options.seed + options.trials))
