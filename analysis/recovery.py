"""Which output's weights stand for an item that recurs in the input."""

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.correlation import correlation_matrix


def recurring_output(weights: NDArray[np.floating], inputs: NDArray[np.floating]) -> int:
    """The row of `weights` that is most like the mean of `inputs`, which is items × pixels.

    What recurs weighs most in that mean, so the choice needs no labels and no clean item.
    """
    return int(correlation_matrix(weights, inputs.mean(axis=0)).argmax())
