"""The cost of a learning step of the dual reservoir, 2 × 300, beside its peers in the same run.

pip install reservoirpy
python benchmarks/reservoir_speed.py [--rounds 3]
"""

import argparse
import functools
import time

import numpy as np
from reservoirpy.nodes import RLS, Reservoir
from scipy.linalg import blas
from speed import spread
from threadpoolctl import threadpool_limits

import selfteach

NEURONS, INPUTS, STEPS = 300, 26, 10_000


def ours(backend: str) -> float:
    settings = {"duration": f"{STEPS}ms", "window": "10ms", "test_duration": "10ms"}
    run = selfteach.run("reservoir-one-chunk", settings=settings, backend=backend, progress=False)
    return run.trials[0].simulate_seconds / run.trials[0].steps


def blas_loop() -> float:
    """Both modules, with RLS at every second step. It leaves out the sliding window."""
    rng = np.random.default_rng(0)
    recurrent = 1.5 * rng.normal(size=(2, NEURONS, NEURONS)) / NEURONS**0.5
    inputs, levels = rng.normal(size=(2, NEURONS, INPUTS)) / 5, rng.random((STEPS, INPUTS))
    feedback, x, weights = rng.uniform(-1, 1, (3, 2, NEURONS)) * [[[1]], [[1]], [[0.1]]]
    P = [np.asfortranarray(np.eye(NEURONS) / 100) for _ in range(2)]
    r, z = np.tanh(x), np.zeros(2)
    start = time.perf_counter()
    for step in range(STEPS):
        for m in range(2):
            drive = recurrent[m] @ r[m] + inputs[m] @ levels[step] + feedback[m] * z[m]
            x[m] += 0.1 * (drive - x[m]) + 0.3 * rng.standard_normal(NEURONS)
            np.tanh(x[m], out=r[m])
            z[m] = weights[m] @ r[m]
        for m in range(2 * (step % 2)):
            k = P[m] @ r[m]
            c = 1 / (1 + k @ r[m])
            blas.dger(-c, k, k, a=P[m], overwrite_a=True)
            weights[m] -= c * (z[m] - max(np.tanh(z[1 - m]), 0)) * k
    return (time.perf_counter() - start) / STEPS


def reservoirpy() -> float:
    """Twice one module's cost, with its reservoir at every step and its RLS at every second."""
    rng = np.random.default_rng(0)
    levels, targets = rng.random((STEPS, INPUTS)), rng.random((STEPS // 2, 1))
    matrix = 1.5 * rng.normal(size=(NEURONS, NEURONS)) / NEURONS**0.5
    reservoir = Reservoir(W=matrix, Win=rng.normal(size=(NEURONS, INPUTS)) / 5, lr=0.1)
    start = time.perf_counter()
    RLS(alpha=100).partial_fit(reservoir.run(levels)[1::2], targets)
    return 2 * (time.perf_counter() - start) / STEPS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    contenders = {
        name: functools.partial(ours, name) for name in ("standalone", "stock", "runtime")
    }
    peers = {"NumPy and BLAS loop": blas_loop, "ReservoirPy": reservoirpy}
    with threadpool_limits(1):
        times = np.array([[run() for run in (contenders | peers).values()] for _ in range(rounds)])
    print(f"| Median (range), n = {rounds} | µs a step | Over standalone | Over the BLAS loop |")
    print("| --- | --- | --- | --- |")
    for name, own in zip(contenders | peers, times.T, strict=True):
        cells = [
            spread(list(values)) for values in (1e6 * own, own / times[:, 0], own / times[:, 3])
        ]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
