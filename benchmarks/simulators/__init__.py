"""Both models in other simulators, on one task, so that their weights can be compared with ours.

Each module has `mril(task)` and `reservoirs(task)`. They return a function that runs so many more
steps of 1 ms and returns the learnt weights. For the reservoirs it also takes the noise's size.
"""

from typing import NamedTuple

import numpy as np

PERIOD = 1000  # steps, after which the input repeats
WINDOW = 100  # steps in the running mean and SD, and before learning begins

# MRIL's values for Fig. 2, in steps. The inhibition is fixed, and the running moments exponential.
TAU, TAU_SYN, E0, G_D, BETA0, THETA0, ETA, GAMMA = 15, 5, 25, 0.7, 5, 0.5, 1e-6, 5
# Shared out among the outputs. With 0.1 for each of 100, rounding errors would grow.
INHIBITION = 1.0
ALPHA = G_D / (G_D + 1 / TAU)
# The reservoirs' values for the thesis's Fig. 3.1.
LEAK, G_G, SOFTNESS, REGULARISATION, NOISE, LETTERS = 0.1, 1.5, 3, 100, 0.3, 26


class MrilTask(NamedTuple):
    spikes: np.ndarray  # steps × inputs, true or false
    weights: np.ndarray  # outputs × inputs

    @classmethod
    def drawn(cls, inputs: int, outputs: int) -> "MrilTask":
        rng = np.random.default_rng(1000)
        spikes = rng.random((PERIOD, inputs)) < 0.005
        return cls(spikes, rng.normal(size=(outputs, inputs)) / inputs**0.5)


class ReservoirTask(NamedTuple):
    """The first axis of each matrix is the module. Neurons and read-outs start at 0."""

    levels: np.ndarray  # steps × letters
    recurrent: np.ndarray
    inputs: np.ndarray
    feedback: np.ndarray
    weights: np.ndarray

    @classmethod
    def drawn(cls, neurons: int) -> "ReservoirTask":
        rng = np.random.default_rng(1000)
        letters = np.repeat(rng.integers(LETTERS, size=PERIOD // 50), 50)
        return cls(
            2 * np.eye(LETTERS)[letters],
            rng.normal(size=(2, neurons, neurons)) / neurons**0.5,
            rng.normal(size=(2, neurons, LETTERS)) / LETTERS**0.5,
            rng.uniform(-1, 1, (2, neurons)),
            rng.normal(size=(2, neurons)) / neurons**0.5,
        )
