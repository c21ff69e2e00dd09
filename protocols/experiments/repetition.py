"""Dellaferrera, Asabuki and Fukai (2022)."""

from typing import ClassVar

from brian_models.engine.job import Arrays
from brian_models.engine.parameters import CODE, OURS, PAPER, override
from brian_models.models.mril import MRIL
from selfteach.protocols.protocol import Presets, Protocol, Scores
from selfteach.protocols.scorers.learning import LearningCurve
from selfteach.protocols.scorers.recognition import Recognition
from selfteach.protocols.scorers.recovery import STRONG_DECAY, Recovery
from selfteach.protocols.stimuli.materials import Material
from selfteach.protocols.stimuli.repeated_mixtures import RepeatedMixtures

# Ours. docs/repetition.md gives the reason for each.
RECOVERING = {
    "gamma": 5000,
    "eta": 2e-9,
    "G_max": 0,
    "mixtures": 8,
    "passes": 400,
    "test_passes": 2,
}


class Repetition(
    Protocol,
    model=MRIL,
    stimulus=(Material, RepeatedMixtures),
    scorer=(LearningCurve, Recognition, Recovery),
):
    """A sound or image that recurs in different mixtures is later recognised alone (2022 paper).

    Unless they are set, N_in, N_out, G_max, t0, passes and duration follow from the design.
    """

    name = "repetition"
    presets: ClassVar[Presets] = {"recovering": RECOVERING}

    N_in: int = override(1353, CODE)
    N_out: int = override(8, PAPER)
    G_max: float = override(0.035, CODE)
    t0: float = override("0.8s", CODE)
    duration: float = override("2400s", PAPER)
    eta: float = override(5e-6, CODE)
    gamma: float = override(0.5, CODE)
    g: float = override(0.1, CODE)
    phi0: float = override("10Hz", CODE)
    curve_interval: float = override("20s", OURS)

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        """The first score heads the summary, and picks the trial that it shows."""
        arrays, scores = super().analyse(recorded)
        if self.gamma >= STRONG_DECAY:  # the responses then hardly differ
            scores = {"recovery": scores["recovery"]} | scores
        return arrays, scores
