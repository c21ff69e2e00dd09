"""How MRIL's dendrite comes to predict its soma."""

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import PAPER, quantity
from brian_models.engine.stimulus import Stimulus
from brian_models.errors import InputError
from brian_models.models.mril import CURVE_SUMS, MrilParameters
from selfteach.analysis.correlation import correlation_from_sums
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.stimuli.phases import Training

STAGES = ("early", "midway", "late")
STAGE_SECONDS = 2.0
MIDWAY = 0.1  # of the training time, by when about half of the learning is done


class MrilTraining(Scorer):
    """What every training of MRIL has, even one that records no curve."""

    network: MrilParameters
    shown: Training
    curve_interval: float = quantity("15s", "span of a learning-curve point", PAPER, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.steps(self.curve_interval) < 2:
            raise InputError("curve_interval must span at least two time steps.")

    def cautions(self) -> list[str]:
        idle = (
            f"Nothing will be learnt: learning starts after t0, {self.network.t0:g} s, of training."
        )
        return super().cautions() + [idle] * (0 < self.shown.duration <= self.network.t0)


class LearningCurve(MrilTraining):
    """The correlation of soma and dendrite, in each `curve_interval` of training."""

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        """From the first training phase, because the sums start there."""
        first = next(phase.name for phase in stimulus.phases if phase.training)
        start, stop = stimulus.span(first).start, stimulus.span("training").stop
        learning, block = (
            range(start + self.steps(self.network.t0), stop),
            self.steps(self.curve_interval),
        )
        return {name: Recording(f"outputs.{name}", learning, block) for name in CURVE_SUMS}

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        block = self.steps(self.curve_interval)
        x, y, xx, yy, xy = (np.diff(recorded[name], axis=0, prepend=0) for name in CURVE_SUMS)
        return {
            "learning_curve": correlation_from_sums(x, y, xx, yy, xy, block).T,
            "learning_curve_times": self.network.t0 + block * self.dt * np.arange(1, len(x) + 1),
        }, {}


class LearningStages(Scorer):
    """Traces of the first output, early, midway and late in training."""

    network: MrilParameters
    shown: Training

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        recordings = {}
        variables = {"soma": "outputs.f", "dendrite": "outputs.d", "labels": "protocol.label"}
        for stage, steps in self._stages(stimulus.span("training")).items():
            for name, variable in variables.items():
                recordings[f"{name}_{stage}"] = Recording(variable, steps)
        return recordings

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        arrays = {}
        for stage, steps in self._stages(range(self.steps(self.shown.duration))).items():
            arrays[f"times_{stage}"] = np.array(steps) * self.dt
            for name in ("soma", "dendrite", "labels"):
                arrays[f"{name}_{stage}"] = recorded[f"{name}_{stage}"][:, 0]
        return arrays, {}

    def _stages(self, training: range) -> dict[str, range]:
        learning, length = training[self.steps(self.network.t0) + 1 :], self.steps(STAGE_SECONDS)
        midway = learning[int(MIDWAY * len(learning)) :]
        stretches = learning[:length], midway[:length], learning[-length:]
        return dict(zip(STAGES, stretches, strict=True))
