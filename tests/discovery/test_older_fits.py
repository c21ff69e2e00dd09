"""`apply` of a fit in format version 1 or 2 gives what that version's own `apply` stored."""

from pathlib import Path

import numpy as np
import pytest

import selfteach
from selfteach.protocols.stimuli.planted import Planting

STORED = Path(__file__).parents[1] / "folders"
DATA = Planting(units=12, span=40, rate=1, patterns=1, cells=8, occurrences=40).draw(0)
TRAINS = [DATA.seconds[DATA.units == unit] for unit in range(12)]


@pytest.mark.parametrize("version", ["version-1", "version-2"])
def test_occurrences_and_their_test_are_as_they_were(version):
    run = selfteach.apply(STORED / version / "fit", TRAINS, backend="runtime", progress=False)
    now, then = (own.trials[0].arrays for own in (run, selfteach.load(STORED / version / "apply")))
    if version == "version-1":  # which did not recognise the recording that was fitted
        columns = ["assembly", "start", "stop", "score", "cells"]
        np.testing.assert_allclose(*(own["events"][columns].tolist() for own in (now, then)))
        return
    for name in ("events", "members", "candidates"):
        assert now[name].dtype == then[name].dtype
        np.testing.assert_allclose(now[name].tolist(), then[name].tolist(), atol=1e-9)
    for name in ("surrogate_z", "chance_events", "profiles"):
        np.testing.assert_allclose(now[name], then[name], atol=1e-6)


def test_an_older_fit_serves_to_look_for_replay():
    backward = [40 - train for train in TRAINS]
    options = {"replay": True, "backend": "runtime", "progress": False}
    run = selfteach.apply(STORED / "version-2/fit", backward, **options)
    speeds = run.trials[0].arrays["events"]["speed"]
    assert len(speeds) > 20 and (speeds < 0).mean() > 0.9
