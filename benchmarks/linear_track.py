"""`fit` on a rat's linear track: the best output's correlation with each running direction.

    python benchmarks/linear_track.py FOLDER [--seed 1000] [--trials 10]

FOLDER holds spikes.csv (unit,time) and runs.csv (start,stop,direction); see docs/your-data.md.
All scores are in-sample. The network never sees the directions.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

import selfteach
from analysis.chunks import chunk_correlations
from protocols.readers.spikes import read_spikes

PUBLISHED = {"conditioning": "none", "theta0": 0.5, "eta": 1e-6, "gamma": 5, "G_max": 0.1}


def best_correlations(responses: np.ndarray, times: np.ndarray, runs: np.ndarray) -> np.ndarray:
    labels = np.full(len(times), -1)
    for start, stop, direction in runs:
        labels[(times >= start) & (times < stop)] = direction
    return chunk_correlations(responses, labels, 2).max(axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--trials", type=int, default=10)
    options = parser.parse_args()
    file = options.folder / "spikes.csv"
    runs = np.loadtxt(options.folder / "runs.csv", delimiter=",", skiprows=1)

    print(f"| Mean ± SD, n = {options.trials} | Direction 0 | Direction 1 |\n| --- | --- | --- |")
    for name, settings in [("Defaults", {}), ("Fig. 2 values, no conditioning", PUBLISHED)]:
        run = selfteach.fit(
            file, seed=options.seed, trials=options.trials, settings=settings, progress=False
        )
        times = run.trials[0].arrays["times"]
        for state, key in [("trained", "responses"), ("untrained", "responses_before")]:
            best = np.array([best_correlations(t.arrays[key], times, runs) for t in run.trials])
            cells = [f"{column.mean():.2f} ± {column.std(ddof=1):.2f}" for column in best.T]
            print(f"| {name}, {state} | {' | '.join(cells)} |")

    spikes, width = read_spikes(file), times[1] - times[0]
    edges = np.append(times, times[-1] + width) - width / 2
    units = np.arange(len(spikes.names) + 1)
    counts = np.histogram2d(spikes.units, spikes.seconds, [units, edges])[0]
    cells = best_correlations(gaussian_filter1d(counts, 0.25 / width), times, runs)
    print(f"| Best single cell, smoothed over 250 ms | {cells[0]:.2f} | {cells[1]:.2f} |")


if __name__ == "__main__":
    main()
