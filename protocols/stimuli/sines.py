"""A periodic target for an outside teacher."""

import itertools

import numpy as np

from brian_models.engine.parameters import OURS, quantity
from brian_models.engine.stimulus import Clip, Stimulus
from brian_models.errors import InputError
from brian_models.models.reservoir import ReservoirParameters
from selfteach.protocols.parts import StimulusPart
from selfteach.protocols.stimuli.phases import check_table_size, train_between_tests

AMPLITUDES = (1, 1 / 2, 1 / 6, 1 / 3)  # of the harmonics


class Sines(StimulusPart):
    network: ReservoirParameters
    period: float = quantity("600ms", "period of the target", OURS, above=0, at_most=1000)
    duration: float = quantity("30s", "training time, rounded to periods", OURS, at_least=0)
    test_duration: float = quantity("6s", "length of each test", OURS, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.network.teacher, self.network.N_in) != ("external", 0):
            raise InputError("force-sines has an outside teacher and no input.")
        if min(self.steps(self.period), self.steps(self.test_duration)) < 2:
            raise InputError("period and test_duration must span at least two time steps.")
        harmonics = self.steps(self.period) * len(AMPLITUDES)
        check_table_size("The target's harmonics", harmonics, "Shorten period, or lengthen dt.")

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        steps = self.steps(self.period)
        phase = 2 * np.pi * np.arange(steps)[:, np.newaxis] / steps
        target = np.sin(phase * np.arange(1, len(AMPLITUDES) + 1)) @ AMPLITUDES
        clip = Clip(steps, levels=target[:, np.newaxis] / np.abs(target).max())
        # Whole periods, so that the test's target goes on where training's stopped.
        training = round(self.steps(self.duration) / steps) * steps
        phases = train_between_tests(
            lambda _: itertools.repeat(clip), training, self.steps(self.test_duration)
        )
        return Stimulus(phases, np.zeros(self.network.K, int))
