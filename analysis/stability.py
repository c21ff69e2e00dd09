"""Two ways in which a neuron follows itself, and not its input. Traces are samples × neurons."""

import numpy as np
from numpy.typing import NDArray

Traces = NDArray[np.floating]


def alternation(rates: Traces) -> NDArray[np.float64]:
    """For each neuron, the share of its rate's variance that flips sign at every step.

    It is (1 − r)/2, where r is the autocorrelation at one step: 0 for a smooth or constant rate,
    0.5 for white noise, and 1 for the oscillation of Euler steps that overshoot.
    """
    if len(rates) < 2:
        return np.zeros(rates.shape[1])
    jumps = np.mean(np.diff(rates.astype(np.float64), axis=0) ** 2, axis=0)
    return _ratio(jumps, 4 * rates.var(axis=0, dtype=np.float64), otherwise=0).clip(max=1)


def drift_share(learning: Traces, frozen: Traces) -> NDArray[np.float64]:
    """For each neuron, the share of its potential's variance that goes when its weights freeze."""
    if min(len(learning), len(frozen)) < 2:
        return np.zeros(learning.shape[1])
    before, after = (trace.var(axis=0, dtype=np.float64) for trace in (learning, frozen))
    return (1 - _ratio(after, before, otherwise=1)).clip(min=0)


def _ratio(
    top: NDArray[np.float64], bottom: NDArray[np.float64], otherwise: float
) -> NDArray[np.float64]:
    return np.divide(top, bottom, out=np.full_like(top, otherwise), where=bottom > 1e-24)
