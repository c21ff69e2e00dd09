import numpy as np
import pytest

from brian_models.engine.stimulus import Phase, Stimulus
from selfteach.protocols.experiments import all_protocols
from selfteach.runs.export_timing import evaluate, probe, recording_formulas

PHASES = {"repetition": ["before", "pretraining"], "source-separation": ["before", "pretraining"]}


@pytest.mark.parametrize("name", sorted(set(all_protocols()) - {"force-movement"}))
def test_recordings_follow_durations_that_were_not_tried(name):
    protocol = all_protocols()[name]()
    training = protocol.steps(protocol.duration)
    test = protocol.steps(getattr(protocol, "test_duration", 6.0 * getattr(protocol, "repeats", 1)))
    lengths = dict.fromkeys(PHASES.get(name, ["before"]), test) | {
        "training": training,
        "test": test,
    }
    phases = [Phase(own, steps, list, "training" in own, "") for own, steps in lengths.items()]
    stimulus = Stimulus(tuple(phases), np.zeros(1, int))
    formulas = recording_formulas(protocol, stimulus)
    for steps in [(0, 2), (1, 2), (3001, 2999), (16_500, 3001), (150_001, 77), (2_000_000, 9999)]:
        boundaries, wanted = probe(protocol, stimulus, *steps)
        for own, recording in wanted.items():
            start, stop, every = (evaluate(formula, boundaries) for formula in formulas[own])
            assert (range(start, stop), every) == (recording.steps, recording.every), (own, steps)
