"""Asabuki and Fukai (2020), Fig. 1."""

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import CODE, PAPER, override
from brian_models.engine.stimulus import Stimulus
from selfteach.protocols.experiments.assemblies import Assemblies
from selfteach.protocols.protocol import Scores

STAGES = ("early", "midway", "late")
STAGE_SECONDS = 2.0
MIDWAY = 0.1  # of the training time, by when about half of the learning is done


class SingleNeuron(Assemblies):
    """One neuron learns to respond to one of three spike patterns (MRIL Fig. 1)."""

    name = "single-neuron"

    N_in: int = override(2000, PAPER)
    N_out: int = override(1, PAPER)
    theta0: float = override(1.7, CODE)
    duration: float = override("500s", CODE)
    istdp: str = override("fixed", PAPER)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        recordings = super().recordings(stimulus)
        variables = {"soma": "outputs.f", "dendrite": "outputs.d", "labels": "protocol.label"}
        for stage, steps in self._stages(stimulus.span("training")).items():
            for name, variable in variables.items():
                recordings[f"{name}_{stage}"] = Recording(variable, steps)
        return recordings

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays, scores = super().analyse(recorded)
        for stage, steps in self._stages(range(self.steps(self.duration))).items():
            arrays[f"times_{stage}"] = np.array(steps) * self.dt
            for name in ("soma", "dendrite", "labels"):
                arrays[f"{name}_{stage}"] = recorded[f"{name}_{stage}"][:, 0]
        return arrays, scores

    def _stages(self, training: range) -> dict[str, range]:
        learning, length = training[self.steps(self.t0) + 1 :], self.steps(STAGE_SECONDS)
        midway = learning[int(MIDWAY * len(learning)) :]
        stretches = learning[:length], midway[:length], learning[-length:]
        return dict(zip(STAGES, stretches, strict=True))
