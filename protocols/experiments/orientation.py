"""Asabuki and Fukai (2020), Fig. 6."""

from brian_models.engine.parameters import OURS, PAPER, count, override
from brian_models.models.mril import MRIL
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers.learning import LearningCurve
from selfteach.protocols.scorers.responses import Responses
from selfteach.protocols.scorers.tuning import Tuning
from selfteach.protocols.stimuli.bars import NoisyBars


class Orientation(
    Protocol, model=MRIL, stimulus=NoisyBars, scorer=(Responses, LearningCurve, Tuning)
):
    """Noisy bars, shown in random order, give an orientation map (MRIL Fig. 6)."""

    name = "orientation"

    N_in: int = count(784, "input neurons: the pixels of a square image", PAPER)
    N_out: int = override(10, OURS)
    theta0: float = override(1, OURS)
    eta: float = override(1e-6, OURS)
    gamma: float = override(5, OURS)
    G_max: float = override(0.1, OURS)
    istdp: str = override("fixed", PAPER)
    duration: float = override("400s", PAPER)
