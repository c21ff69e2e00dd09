"""A learning step in Numba, BrainPy and ANNarchy over ours, on one core, in float64.

pip install numba brainpy ANNarchy
python benchmarks/other_simulators.py [--rounds 3]

Each first runs on the same input and initial weights as selfteach, and must learn the same.
"""

import argparse
import importlib
import os
import time

os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # before any library counts the cores

import numpy as np  # noqa: E402
import simulators  # noqa: E402
from speed import MRIL, MRIL_SIZES, RESERVOIR, RESERVOIR_SIZES, show, spread  # noqa: E402

from brian_models import backends  # noqa: E402
from brian_models.engine.job import Job  # noqa: E402
from brian_models.engine.stimulus import Clip, Phase, Stimulus  # noqa: E402
from selfteach.protocols.experiments import find_protocol  # noqa: E402
from selfteach.runs.setups import configure  # noqa: E402

PEERS = ("Numba", "BrainPy", "ANNarchy")
CHECKED_STEPS, TOLERANCE = 400, 1e-6  # of what was learnt
SYNAPSE_STEPS = 3e8  # in a timed run of a peer; ours runs ten times as long


def ours(protocol, settings, clip, initial, steps):
    setup = configure(find_protocol(protocol)(), settings)
    constants = {name: setup.values[name] for name in setup.blueprint.constants}
    phase = Phase("", steps, lambda _: [clip] * (steps // clip.steps + 1), True, "")
    stimulus = Stimulus((phase,), np.arange(*setup.blueprint.shapes["inputs"]))
    return backends.simulate(
        Job(setup.blueprint, constants, stimulus, {}, 0, initial), "standalone"
    )


def mril(task):
    outputs, inputs = task.weights.shape
    settings = {"N_in": inputs, "N_out": outputs, "t0": f"{simulators.WINDOW}ms"}
    settings |= {"adaptation": "exponential", "istdp": "fixed"}
    settings |= {"G_max": simulators.INHIBITION / outputs}
    clip = Clip(simulators.PERIOD, spikes=np.argwhere(task.spikes))

    def run(steps):
        outcome = ours(MRIL, settings, clip, {"feedforward.w": task.weights}, steps)
        return outcome.state["feedforward.w"], outcome.simulate_seconds

    return run


def reservoirs(task):
    size, clip = task.weights.shape[1], Clip(simulators.PERIOD, levels=task.levels)
    settings = {"N_G": size, "n": size, "window": f"{simulators.WINDOW}ms"}
    initial = {
        "recurrence.J": task.recurrent.reshape(2 * size, size),
        "input_weights.J_in": task.inputs.reshape(2 * size, -1),
        "feedback.J_fb": task.feedback.reshape(-1, 1),
        "readout.w": task.weights,
        **dict.fromkeys(["reservoir.x", "reservoir.r"], np.zeros(2 * size)),
        "outputs.z": np.zeros(2),
    }

    def run(steps, noise):
        # The update that follows a step is made at the start of the next.
        outcome = ours(RESERVOIR, settings | {"sigma": noise}, clip, initial, steps + 1)
        return outcome.state["readout.w"], outcome.simulate_seconds

    return run


def race(name, model, task, synapses, rounds, peers):
    quiet, noisy = ([0], [simulators.NOISE]) if model is reservoirs else ([], [])
    run, steps = model(task), 2 * round(SYNAPSE_STEPS / synapses / 2)
    expected, _ = run(CHECKED_STEPS, *quiet)
    advancing, errors = [], []
    for peer in peers:
        module = importlib.import_module(f"simulators.in_{peer.lower()}")
        advancing.append(getattr(module, model.__name__)(task))
        missed = np.abs(advancing[-1](CHECKED_STEPS, *quiet) - expected).max()
        errors.append(missed / np.abs(expected - task.weights).max())
        if not errors[-1] < TOLERANCE:
            raise SystemExit(f"{name}: {peer} differs by {errors[-1]:.2g} of what was learnt.")
        advancing[-1](steps, *noisy)  # BrainPy compiles for each number of steps

    def seconds(advance, count):
        start = time.perf_counter()
        advance(count, *noisy)
        return time.perf_counter() - start

    def step_cost(advance):
        """Without what a call costs, such as reading the weights back."""
        return (seconds(advance, steps) - min(seconds(advance, 0) for _ in range(2))) / steps

    times = np.array(
        [
            [run(10 * steps, *noisy)[1] / (10 * steps), *map(step_cost, advancing)]
            for _ in range(rounds)
        ]
    )
    ratios = map(spread, (times / times[:, :1]).T[1:])
    show(name, spread(1e6 * times[:, 0]), *ratios, f"{max(errors):.0e}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
    parser.add_argument("--sizes", type=int, default=3, help="how many for each model, up to 3")
    options = parser.parse_args()
    rounds, peers = options.rounds, options.peers
    show(f"Median (range), n = {rounds}", "standalone, µs", *peers, "Largest difference")
    for inputs, outputs in MRIL_SIZES[: options.sizes]:
        task = simulators.MrilTask.drawn(inputs, outputs)
        race(f"MRIL, {inputs} × {outputs}", mril, task, inputs * outputs, rounds, peers)
    for size in RESERVOIR_SIZES[: options.sizes]:
        task = simulators.ReservoirTask.drawn(size)
        race(f"Reservoirs, 2 × {size}", reservoirs, task, 4 * size**2, rounds, peers)
