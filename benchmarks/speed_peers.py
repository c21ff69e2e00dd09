"""The seconds that a learning step takes in other implementations of the two models."""

import functools
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.linalg import blas

INPUTS = 26  # of a reservoir
_BUILDS = tempfile.TemporaryDirectory()


@functools.cache
def _compiled(name: str, *definitions: str) -> Path:
    program = Path(_BUILDS.name, "".join([name, *definitions]))
    source = Path(__file__).with_name(f"{name}.c")
    flags = ["-O3", "-march=native", "-ffast-math", *(f"-D{d}" for d in definitions)]
    subprocess.run(["cc", *flags, source, "-o", program, "-lm"], check=True)
    return program


def c_loop(steps: int, copies: int, **sizes: int) -> float:
    """Copies that run at once share only the memory, so they show what more cores can give."""
    program = _compiled(
        "limit", "REAL=double", *(f"{name.upper()}={n}" for name, n in sizes.items())
    )
    runs = [subprocess.Popen([program, str(steps)], stdout=subprocess.PIPE) for _ in range(copies)]
    return 1 / sum(1 / float(run.communicate()[0]) for run in runs)


def c_at_spikes(steps: int, inputs: int, outputs: int) -> float:
    program = _compiled("spike_limit", f"INPUTS={inputs}", f"OUTPUTS={outputs}")
    if (distance := float(subprocess.check_output([program, "128", "check"]))) > 1e-9:
        raise SystemExit(f"spike_limit.c differs from its dense loops by {distance}.")
    return float(subprocess.check_output([program, str(steps)]))


def mril_blas(steps: int, inputs: int, outputs: int) -> float:
    """The arithmetic of limit.c."""
    rng = np.random.default_rng(0)
    weights = np.asfortranarray(rng.normal(size=(inputs, outputs)) / inputs**0.5)
    current, potential, soma = np.zeros(inputs), np.zeros(inputs), np.zeros(outputs)
    spikes = rng.integers(inputs, size=(steps, inputs // 200))
    start = time.perf_counter()
    for step in range(steps):
        current[spikes[step]] += 0.33
        potential *= 0.93
        potential += current
        current *= 0.8
        dendrite = potential @ weights
        soma = 0.23 * soma + 0.7 * dendrite
        rate, guess = 1 / (1 + np.exp(3 - 15 * soma)), 1 / (1 + np.exp(3 - 5 * dendrite))
        change = ((1 - guess) * (rate - guess))[np.newaxis]
        blas.dgemm(5e-6, potential[:, np.newaxis], change, 0.999995, weights, overwrite_c=True)
    return (time.perf_counter() - start) / steps


def reservoir_blas(steps: int, neurons: int) -> float:
    """Both modules, with RLS at every second step. It leaves out the sliding window."""
    rng = np.random.default_rng(0)
    recurrent = 1.5 * rng.normal(size=(2, neurons, neurons)) / neurons**0.5
    inputs, levels = rng.normal(size=(2, neurons, INPUTS)) / 5, rng.random((steps, INPUTS))
    feedback, x, weights = rng.uniform(-1, 1, (3, 2, neurons)) * [[[1]], [[1]], [[0.1]]]
    P = [np.asfortranarray(np.eye(neurons) / 100) for _ in range(2)]
    r, z = np.tanh(x), np.zeros(2)
    start = time.perf_counter()
    for step in range(steps):
        for m in range(2):
            drive = recurrent[m] @ r[m] + inputs[m] @ levels[step] + feedback[m] * z[m]
            x[m] += 0.1 * (drive - x[m]) + 0.3 * rng.standard_normal(neurons)
            np.tanh(x[m], out=r[m])
            z[m] = weights[m] @ r[m]
        for m in range(2 * (step % 2)):
            k = P[m] @ r[m]
            c = 1 / (1 + k @ r[m])
            blas.dger(-c, k, k, a=P[m], overwrite_a=True)
            weights[m] -= c * (z[m] - max(np.tanh(z[1 - m]), 0)) * k
    return (time.perf_counter() - start) / steps


def reservoirpy(steps: int, neurons: int) -> float:
    """Twice one module's cost, with its reservoir at every step and its RLS at every second."""
    from reservoirpy.nodes import RLS, Reservoir

    rng = np.random.default_rng(0)
    levels, targets = rng.random((steps, INPUTS)), rng.random((steps // 2, 1))
    matrix = 1.5 * rng.normal(size=(neurons, neurons)) / neurons**0.5
    reservoir = Reservoir(W=matrix, Win=rng.normal(size=(neurons, INPUTS)) / 5, lr=0.1)
    start = time.perf_counter()
    RLS(alpha=100).partial_fit(reservoir.run(levels)[1::2], targets)
    return 2 * (time.perf_counter() - start) / steps
