"""A network's responses in the tests before and after training."""

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.stimulus import Stimulus
from brian_models.models.mril import MrilParameters
from brian_models.models.reservoir import ReservoirParameters
from selfteach.analysis.assemblies import group_outputs
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.stimuli.phases import RASTER_STEPS, check_recorded_size


def test_recordings(
    stimulus: Stimulus, response: str, outputs: int, spiking: bool = True
) -> dict[str, Recording]:
    """`response` is the variable that counts as the network's answer."""
    test = stimulus.span("test")
    check_recorded_size(outputs, len(test))
    return {
        "responses_before": Recording(response, stimulus.span("before")),
        "responses": Recording(response, test),
        "labels": Recording("protocol.label", test),
        "input_spikes" if spiking else "input_levels": Recording(
            "inputs.X", test[:RASTER_STEPS], events=spiking
        ),
    }


def test_arrays(recorded: Arrays) -> Arrays:
    if "input_spikes" in recorded:
        inputs = {"input_spikes": recorded["input_spikes"].astype(np.int32)}
    else:
        inputs = {"input_levels": recorded["input_levels"].T.astype(np.float32)}
    return inputs | {
        "responses": recorded["responses"].T.astype(np.float32, order="C"),
        "responses_before": recorded["responses_before"].T.astype(np.float32, order="C"),
        "labels": recorded["labels"][:, 0].astype(np.int32),
    }


class Responses(Scorer):
    """MRIL's somatic rates, and the assemblies that they fall into."""

    network: MrilParameters

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return test_recordings(stimulus, "outputs.f", self.network.N_out)

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        arrays = test_arrays(recorded)
        return arrays | {"assembly": group_outputs(arrays["responses"])}, {}


class Readouts(Scorer):
    """The read-outs of all reservoirs."""

    network: ReservoirParameters

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return test_recordings(
            stimulus, "outputs.z", self.network.modules * self.network.K, spiking=False
        )

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        return test_arrays(recorded), {}
