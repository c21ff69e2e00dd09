"""A `DynamicalSystem` for each model, run by a compiled `for_loop`, in float64."""

import brainpy as bp
import brainpy.math as bm
import jax.numpy as jnp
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

bm.enable_x64()
bm.set_platform("cpu")


def _variables(count, *shape):
    return [bm.Variable(jnp.zeros(shape)) for _ in range(count)]


class Mril(bp.DynamicalSystem):
    def __init__(self, task):
        super().__init__()
        outputs, inputs = task.weights.shape
        self.spikes, self.w = bm.Variable(task.spikes), bm.Variable(task.weights)
        self.current, self.psp = _variables(2, inputs)
        self.u, self.f, self.mean, self.variance = _variables(4, outputs)

    def update(self, step):
        current = self.current.value + self.spikes.value[step % PERIOD] / (TAU * TAU_SYN)
        psp = self.psp.value * (1 - 1 / TAU) + E0 * current
        u, f, seen = self.u.value, self.f.value, jnp.minimum(step + 1, WINDOW)
        v = self.w.value @ psp
        u = u + G_D * (v - u) - u / TAU - INHIBITION / len(u) * (f.sum() - f)
        deviation = u - self.mean.value
        mean = self.mean.value + deviation / seen
        variance = jnp.maximum((1 - 1 / seen) * (self.variance.value + deviation**2 / seen), 1e-24)
        f = (step > WINDOW) / (1 + jnp.exp(BETA0 * (THETA0 - (u - mean) / jnp.sqrt(variance))))
        d, rate = 1 / (1 + jnp.exp(BETA0 * (THETA0 - ALPHA * v))), ETA * (step > WINDOW)
        change = jnp.outer(rate * BETA0 * (1 - d) * (f - d), psp)
        self.w.value = (1 - rate * GAMMA) * self.w.value + change
        self.current.value, self.psp.value = current * (1 - 1 / TAU_SYN), psp
        self.u.value, self.f.value, self.mean.value, self.variance.value = u, f, mean, variance


class Reservoirs(bp.DynamicalSystem):
    def __init__(self, task):
        super().__init__()
        size = task.weights.shape[1]
        self.task, self.w = type(task)(*map(jnp.asarray, task)), bm.Variable(task.weights)
        self.P = bm.Variable(np.array([np.eye(size) / REGULARISATION] * 2))
        self.x, self.r = _variables(2, 2, size)
        self.z, self.total, self.squares = _variables(3, 2)
        self.past, self.noise = *_variables(1, WINDOW, 2), *_variables(1)

    def update(self, step):
        task, x, seen = self.task, self.x.value, jnp.minimum(step + 1, WINDOW)
        recurrent = jnp.stack([task.recurrent[m] @ self.r.value[m] for m in range(2)])
        drive = G_G * recurrent + task.inputs @ task.levels[step % PERIOD]
        x = x + LEAK * (drive + task.feedback * self.z.value[:, None] - x)
        x = x + self.noise.value * bm.as_jax(bm.random.normal(size=x.shape))
        r, oldest = jnp.tanh(x), self.past.value[step % WINDOW]
        z = (self.w.value * r).sum(axis=1)
        self.total.value += z - oldest
        self.squares.value += z**2 - oldest**2
        self.past[step % WINDOW], mean = z, self.total.value / seen
        spread = jnp.sqrt(jnp.maximum(self.squares.value / seen - mean**2, 1e-24))
        teacher = jnp.maximum(jnp.tanh(((z - mean) / spread)[::-1] / SOFTNESS), 0)
        self.x.value, self.r.value, self.z.value = x, r, z
        return z - teacher

    def two_steps(self, step):
        """RLS follows every second step. A `cond` would copy its matrices."""
        self.update(step)
        error, r = self.update(step + 1), self.r.value
        k = jnp.einsum("mij,mj->mi", self.P.value, r)
        scaled = k * (step + 1 > WINDOW) / (1 + (r * k).sum(axis=1, keepdims=True))
        self.P.value -= scaled[:, :, None] * k[:, None, :]
        self.w.value -= error[:, None] * scaled


def _advancing(system, step, stride):
    loop, done = bm.jit(lambda steps: bm.for_loop(step, steps)), 0

    def advance(steps, noise=None):
        nonlocal done
        if noise is not None:
            system.noise.value = jnp.asarray(float(noise))
        loop(jnp.arange(done, done + steps, stride))
        done += steps
        return np.asarray(system.w.value)

    return advance


def mril(task):
    system = Mril(task)
    return _advancing(system, system.update, 1)


def reservoirs(task):
    system = Reservoirs(task)
    return _advancing(system, system.two_steps, 2)
