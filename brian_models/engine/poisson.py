"""The Poisson spikes of a cue. `backends/cpp/player.h` draws the same ones in C++.

Each (step, input) cell spikes with probability rate × dt. Candidate cells are found by geometric
jumps at the clip's peak rate and thinned to their own, so the cost follows the number of spikes.
The random numbers are SplitMix64 (Steele, Lea and Flood 2014) of a counter: they depend on
the seed and the cue alone.
"""

import math

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.stimulus import Cue
from brian_models.errors import InputError

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def jump_scale(peak_rate: float, dt: float) -> float:
    """What turns the log of a uniform number into the count of cells to skip."""
    if peak_rate * dt > 1 + 1e-12:
        raise InputError(f"An input rate of {peak_rate:g} Hz is more than one spike a time step.")
    return 1 / math.log1p(-peak_rate * dt) if 0 < peak_rate * dt < 1 else 0.0


def cue_spikes(cue: Cue, channels: NDArray[np.integer], dt: float, seed: int) -> NDArray[np.int64]:
    """All spikes of a cue, given and Poisson, as rows of (step, input) in order of step."""
    parts = [np.empty((0, 2), np.int64)]
    if cue.clip.spikes is not None:
        parts.append(cue.clip.spikes[cue.clip.spikes[:, 0] < cue.steps].astype(np.int64))
    if cue.clip.rates is not None and cue.clip.rates.any():
        parts.append(_poisson_spikes(cue, np.atleast_2d(cue.clip.rates), channels, dt, seed))
    spikes = np.concatenate(parts)
    return spikes[np.argsort(spikes[:, 0], kind="stable")]


def _poisson_spikes(
    cue: Cue, rates: NDArray[np.floating], channels: NDArray[np.integer], dt: float, seed: int
) -> NDArray[np.int64]:
    peak, cells = float(rates.max()), cue.steps * len(channels)
    key = _mix(_mix(np.array([seed], np.uint64)) ^ np.uint64(cue.key))
    draws = int(1.1 * cells * peak * dt) + 32
    while True:
        counters = np.arange(2 * draws, dtype=np.uint64)
        uniform = ((_mix(key + counters * _GOLDEN) >> np.uint64(11)) + np.uint64(1)) * 2.0**-53
        skipped = np.minimum(np.log(uniform[0::2]) * jump_scale(peak, dt), cells)
        candidates = np.cumsum(skipped.astype(np.int64) + 1) - 1
        if candidates[-1] >= cells:
            break
        draws *= 2
    steps, inputs = np.divmod(candidates[candidates < cells], len(channels))
    rate = rates[np.minimum(steps, len(rates) - 1), channels[inputs]]
    return np.column_stack([steps, inputs])[uniform[1::2][: len(steps)] * peak <= rate]


def _mix(z: NDArray[np.uint64]) -> NDArray[np.uint64]:
    z = z + _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))
