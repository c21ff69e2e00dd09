"""A protocol is a model, a stimulus and scorers, under one flat set of names."""

import pickle

import numpy as np
import pytest

from brian_models.engine.stimulus import generator
from brian_models.errors import InputError
from selfteach.api.catalogue import protocol_from
from selfteach.experiment import Clip, MrilExperiment, quantity
from selfteach.protocols.experiments import all_protocols, find_protocol
from selfteach.protocols.stimuli.letters import LetterSpikes


def test_no_protocol_or_part_has_two_bases():
    for protocol in all_protocols().values():
        for kind in (protocol, *protocol.part_classes):
            assert all(len(own.__bases__) <= 1 for own in kind.__mro__), kind


def test_a_flat_setting_reaches_the_part_that_declares_it():
    protocol = find_protocol("distractors")().updated({"rate": "7Hz", "N_in": 40, "chunks": "xy"})
    letters = pickle.loads(pickle.dumps(protocol)).part(LetterSpikes)
    assert (letters.rate, letters.network.N_in, letters.inner.chunks) == (7, 40, "xy")
    assert (letters.network.tau_syn, letters.duration) == (0.05, 300)  # its own, and shared ones


def test_both_models_are_played_the_same_walk():
    def labels(name):
        stimulus = find_protocol(name)(duration=0).stimulus(generator(0, "stimulus"))
        return [cue.clip.label for cue in stimulus.cues(0)][:300]

    assert labels("communities") == labels("reservoir-communities")
    assert set(labels("communities")) == {0, 1, 2}


def test_the_parts_see_what_an_experiment_works_out_after_its_checks():
    class Mine(MrilExperiment):
        parts: float = quantity(3, "a name that ours must leave free", "user")

        def __post_init__(self):
            super().__post_init__()
            object.__setattr__(self, "duration", self.parts)

        def stream(self, rng):
            return lambda _: [Clip(10**6)], np.zeros(self.N_in, int)

    assert len(Mine().updated({"parts": 2}).stimulus(generator(0, "a")).span("training")) == 2000


@pytest.mark.parametrize("name", ["assemblies", "fit", "apply", "separate"])
def test_a_file_cannot_take_the_name_of_a_protocol_or_a_command(tmp_path, name):
    text = f"import selfteach.experiment as e\nclass Mine(e.MrilExperiment):\n    name = '{name}'\n"
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(InputError, match="needs a `name` of its own"):
        protocol_from(tmp_path / "mine.py")
