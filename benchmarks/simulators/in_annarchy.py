"""Rate-coded populations with dense projections, in float64. It needs CMake."""

import tempfile

import ANNarchy as ann
import numpy as np
from scipy.linalg import blas

from simulators import (
    ALPHA,
    BETA0,
    E0,
    ETA,
    G_D,
    G_G,
    GAMMA,
    INHIBITION,
    LEAK,
    PERIOD,
    REGULARISATION,
    SOFTNESS,
    TAU,
    TAU_SYN,
    THETA0,
    WINDOW,
)

_BUILDS = tempfile.TemporaryDirectory()
LAG = 2  # each projection on the way to the outputs reads the step before


def _compile(network):
    network.compile(directory=f"{tempfile.mkdtemp(dir=_BUILDS.name)}/annarchy", silent=True)


def mril(task):
    step = f"(t - {LAG})"
    filters = ann.Neuron(
        equations=[
            "before = r",
            f"current = current*{1 - 1 / TAU_SYN} + sum(spikes)*{1 / (TAU * TAU_SYN)}",
            f"r = r*{1 - 1 / TAU} + {E0}*current",
        ]
    )
    somata = ann.Neuron(
        equations=[
            ann.Variable(f"seen = clip({step} + 1.0, 1.0, {WINDOW}.0)", locality="global"),
            ann.Variable(f"learning = if {step} > {WINDOW}: 1.0 else: 0.0", locality="global"),
            f"u = u + {G_D}*(sum(v) - u) - u*{1 / TAU} - sum(inhibition)",
            "deviation = u - average",
            "average = average + deviation/seen",
            ann.Variable(
                "spread = (1.0 - 1.0/seen)*(spread + deviation*deviation/seen)", min=1e-24
            ),
            f"r = learning/(1.0 + exp({BETA0}*({THETA0} - (u - average)/sqrt(spread))))",
            f"guess = 1.0/(1.0 + exp({BETA0}*({THETA0} - {ALPHA}*sum(v))))",
            f"change = learning*{ETA * BETA0}*(1.0 - guess)*(r - guess)",
            f"kept = 1.0 - learning*{ETA * GAMMA}",
        ]
    )
    rule = ann.Synapse(equations=["w = post.kept*w + post.change*pre.before"])
    network = ann.Network(dt=1.0)
    spikes = network.create(ann.TimedArray(rates=task.spikes.astype(float), period=float(PERIOD)))
    inputs = network.create(task.weights.shape[1], filters)
    outputs = network.create(len(task.weights), somata)
    network.connect(spikes, inputs, "spikes").one_to_one(1.0)
    network.connect(outputs, outputs, "inhibition").all_to_all(INHIBITION / len(task.weights))
    feedforward = network.connect(inputs, outputs, "v", rule)
    feedforward.from_matrix(task.weights, storage_format="dense")
    _compile(network)
    network.simulate(LAG)

    def advance(steps):
        network.simulate(steps)
        return np.array(feedforward.w)

    return advance


def reservoirs(task):
    """RLS has stages within a step, so it runs in NumPy between the network's steps."""
    neuron = ann.Neuron(
        parameters={"drive": ann.Parameter(0.0, locality="local"), "noise": 0.0},
        equations=[f"x += {LEAK}*(sum(exc) + drive - x) + noise*Normal(0.0, 1.0)", "r = tanh(x)"],
    )
    network, size, done = ann.Network(dt=1.0), task.weights.shape[1], 0
    modules = [network.create(size, neuron) for _ in range(2)]
    for module, matrix in zip(modules, task.recurrent, strict=True):
        network.connect(module, module, "exc").from_matrix(G_G * matrix, storage_format="dense")
    _compile(network)
    external, weights = np.einsum("mjl,tl->tmj", task.inputs, task.levels), task.weights.copy()
    P = [np.asfortranarray(np.eye(size) / REGULARISATION) for _ in modules]
    z, past = np.zeros(2), np.zeros((WINDOW, 2))

    def advance(steps, noise):
        nonlocal done
        modules[0].noise = modules[1].noise = float(noise)
        for step in range(done, done + steps):
            for m, module in enumerate(modules):
                module.drive = external[step % PERIOD, m] + task.feedback[m] * z[m]
            network.step()
            rates = [module.r for module in modules]
            z[:] = past[step % WINDOW] = weights[0] @ rates[0], weights[1] @ rates[1]
            if step > WINDOW and step % 2:
                standard = (z - past.mean(axis=0)) / past.std(axis=0)
                errors = z - np.maximum(np.tanh(standard[::-1] / SOFTNESS), 0)
                for m, r in enumerate(rates):
                    k = blas.dsymv(1.0, P[m], r)
                    c = 1 / (1 + r @ k)
                    blas.dsyr(-c, k, a=P[m], overwrite_a=True)
                    weights[m] -= c * errors[m] * k
        done += steps
        return weights

    return advance
