"""The measure that tells a latched soma from one that follows the sound."""

from types import SimpleNamespace

import numpy as np
import pytest

from selfteach.figures.separation_walk import latching

TIMES = np.arange(1000) / 100


@pytest.mark.parametrize(
    ("lead", "expected"),
    [
        (np.where(TIMES < 4, 1.0, -1), 1),
        (np.sin(2 * np.pi * 10 * TIMES), 0),
        (1 + np.sqrt(2) * np.sin(2 * np.pi * 10 * TIMES), 0.5),
    ],
)
def test_latching_is_the_slow_share_of_one_somas_lead(lead, expected):
    arrays = {"teaching": np.array([0.3 + lead, 0.3 - lead]), "teaching_times": TIMES}
    assert latching(SimpleNamespace(arrays=arrays)) == pytest.approx(expected, abs=1e-9)
