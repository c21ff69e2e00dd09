"""Plain FORCE learning (Asabuki's thesis, appendix A), on a periodic target."""

import itertools
from typing import ClassVar

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.model import Model
from brian_models.engine.parameters import OURS, PAPER, override, quantity
from brian_models.engine.stimulus import Clip, Stimulus
from brian_models.errors import InputError
from brian_models.models.reservoir import RESERVOIR, ReservoirParameters
from selfteach.analysis.correlation import correlation_matrix
from selfteach.protocols.families.phases import (
    check_table_size,
    test_arrays,
    test_recordings,
    train_between_tests,
)
from selfteach.protocols.protocol import Protocol, Scores

AMPLITUDES = (1, 1 / 2, 1 / 6, 1 / 3)  # of the harmonics


class ForceSines(Protocol, ReservoirParameters):
    """One reservoir learns by FORCE to produce a sum of sinusoids by itself (thesis appendix A)."""

    name = "force-sines"
    model: ClassVar[Model] = RESERVOIR

    modules: int = override(1, PAPER)
    teacher: str = override("external", PAPER)
    w_initial: float = override(0, PAPER)
    N_in: int = override(0, OURS)
    N_G: int = override(500, OURS)
    n: int = override(500, OURS)
    g_G: float = override(1.25, OURS)  # at 1.5, chaos wins in about one network in five
    sigma: float = override(0, PAPER)
    alpha: float = override(1, OURS)
    period: float = quantity("600ms", "period of the target", OURS, above=0, at_most=1000)
    duration: float = quantity("30s", "training time, rounded to periods", OURS, at_least=0)
    test_duration: float = quantity("6s", "length of each test", OURS, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.teacher, self.N_in) != ("external", 0):
            raise InputError(f"{self.name} has an outside teacher and no input.")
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
        return Stimulus(phases, np.zeros(self.K, int))

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        target = Recording("outputs.f", stimulus.span("test"))
        return {
            **test_recordings(stimulus, "outputs.z", self.modules * self.K, spiking=False),
            "target": target,
        }

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays = {**test_arrays(recorded), "target": recorded["target"][:, 0]}
        return arrays, {
            f"correlation{when}": float(
                correlation_matrix(arrays[f"responses{when}"], arrays["target"]).mean()
            )
            for when in ("", "_before")
        }
