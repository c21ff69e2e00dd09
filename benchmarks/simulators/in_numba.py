"""Plain loops under `njit(fastmath=True)`, with one pass over each matrix in a step."""

import numba
import numpy as np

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

compiled = numba.njit(fastmath=True, error_model="numpy")


@compiled
def _mril_steps(first, steps, starts, spiking, weights, inputs, outputs):
    current, psp, before = inputs[0], inputs[1], inputs[2]
    u, f, mean, variance, change = outputs[0], outputs[1], outputs[2], outputs[3], outputs[4]
    for step in range(first, first + steps):
        for spike in range(starts[step % PERIOD], starts[step % PERIOD + 1]):
            current[spiking[spike]] += 1 / (TAU * TAU_SYN)
        for i in range(len(psp)):
            before[i] = psp[i]
            psp[i] += E0 * current[i] - psp[i] / TAU
            current[i] *= 1 - 1 / TAU_SYN
        kept, seen, total = 1 - ETA * GAMMA * (step > WINDOW + 1), min(step + 1, WINDOW), f.sum()
        for j in range(len(u)):
            v, row, gain = 0.0, weights[j], change[j]
            for i in range(len(psp)):  # with the change that the last step left waiting
                row[i] = kept * row[i] + gain * before[i]
                v += row[i] * psp[i]
            u[j] += G_D * (v - u[j]) - u[j] / TAU - INHIBITION / len(u) * (total - f[j])
            deviation = u[j] - mean[j]
            mean[j] += deviation / seen
            variance[j] = max((1 - 1 / seen) * (variance[j] + deviation**2 / seen), 1e-24)
            standard = (u[j] - mean[j]) / np.sqrt(variance[j])
            f[j] = (step > WINDOW) / (1 + np.exp(BETA0 * (THETA0 - standard)))
            d = 1 / (1 + np.exp(BETA0 * (THETA0 - ALPHA * v)))
            change[j] = (step > WINDOW) * ETA * BETA0 * (1 - d) * (f[j] - d)


def mril(task):
    times, spiking = np.nonzero(task.spikes)
    starts, weights = np.searchsorted(times, np.arange(PERIOD + 1)), task.weights.copy()
    inputs, outputs, done = np.zeros((3, weights.shape[1])), np.zeros((5, len(weights))), 0

    def advance(steps):
        nonlocal done
        _mril_steps(done, steps, starts, spiking.copy(), weights, inputs, outputs)
        done += steps
        return (1 - ETA * GAMMA) * weights + np.outer(outputs[4], inputs[1])

    return advance


@compiled
def _reservoir_steps(first, steps, noise, rng, task, P, neurons, outputs, past):
    x, r, loss, k = neurons[0], neurons[1], neurons[2], neurons[3]
    z, total, squares, standard = outputs[0], outputs[1], outputs[2], outputs[3]
    size = x.shape[1]
    for step in range(first, first + steps):
        seen = min(step + 1, WINDOW)
        for m in range(2):
            drive = G_G * (task.recurrent[m] @ r[m]) + task.inputs[m] @ task.levels[step % PERIOD]
            for j in range(size):
                x[m, j] += LEAK * (drive[j] + task.feedback[m, j] * z[m] - x[m, j])
                x[m, j] += noise * rng.standard_normal()
                r[m, j] = np.tanh(x[m, j])
            z[m], oldest = task.weights[m] @ r[m], past[step % WINDOW, m]
            total[m] += z[m] - oldest
            squares[m] += z[m] ** 2 - oldest**2
            past[step % WINDOW, m], mean = z[m], total[m] / seen
            standard[m] = (z[m] - mean) / np.sqrt(max(squares[m] / seen - mean**2, 1e-24))
        for m in range(2 if step > WINDOW and step % 2 else 0):
            rates, lost = r[m], loss[m]
            for j in range(size):  # with the change that the last update left waiting
                product, row, own = 0.0, P[m, j], lost[j]
                for i in range(size):
                    row[i] -= own * lost[i]
                    product += row[i] * rates[i]
                k[m, j] = product
            c, teacher = 1 / (1 + rates @ k[m]), max(np.tanh(standard[1 - m] / SOFTNESS), 0)
            for j in range(size):
                lost[j] = np.sqrt(c) * k[m, j]
                task.weights[m, j] -= c * (z[m] - teacher) * k[m, j]


def reservoirs(task):
    task, size, done = task._replace(weights=task.weights.copy()), task.weights.shape[1], 0
    P, rng = np.array([np.eye(size) / REGULARISATION] * 2), np.random.default_rng(0)
    state = np.zeros((4, 2, size)), np.zeros((4, 2)), np.zeros((WINDOW, 2))

    def advance(steps, noise):
        nonlocal done
        _reservoir_steps(done, steps, float(noise), rng, task, P, *state)
        done += steps
        return task.weights

    return advance
