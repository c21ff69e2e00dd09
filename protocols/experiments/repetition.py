"""Dellaferrera, Asabuki and Fukai (2022)."""

from brian_models.engine.parameters import CODE, OURS, PAPER, override
from brian_models.models.mril import MRIL
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers.learning import LearningCurve
from selfteach.protocols.scorers.recognition import Recognition
from selfteach.protocols.stimuli.materials import Material
from selfteach.protocols.stimuli.repeated_mixtures import RepeatedMixtures


class Repetition(
    Protocol, model=MRIL, stimulus=(Material, RepeatedMixtures), scorer=(LearningCurve, Recognition)
):
    """A sound or image that recurs in different mixtures is later recognised alone (2022 paper).

    Unless they are set, N_in, N_out, G_max, t0, passes and duration follow from the design.
    """

    name = "repetition"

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
