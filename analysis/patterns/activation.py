"""A continuous trace of how strongly a pattern is under way."""

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.patterns.raster import ranges
from selfteach.analysis.patterns.templates import Occurrences


def activation(
    peaks: Occurrences, length: float, threshold: float, step: float, samples: int
) -> NDArray[np.float32]:
    """At the middle of each step. Every peak of the score, however low, adds an arch.

    The arch lasts as long as the occurrence would. It is 1 high at the threshold, less than 2 high
    however far above, and falls steeply below.
    """
    relative = (peaks.scores.clip(0) / max(threshold, 1e-9)) ** 3
    heights, halves = 2 * relative / (1 + relative), length / np.abs(2 * peaks.speeds)
    halves = np.maximum(halves, step)
    ends = (
        np.ceil((peaks.times + side) / step - 0.5).clip(0, samples) for side in (-halves, halves)
    )
    peak, sample = ranges(*(end.astype(np.intp) for end in ends))
    phase = ((sample + 0.5) * step - peaks.times[peak]) / halves[peak]
    trace = np.zeros(samples, np.float32)
    np.maximum.at(trace, sample, (heights[peak] * np.sqrt((1 - phase**2).clip(0))).astype("f4"))
    return trace
