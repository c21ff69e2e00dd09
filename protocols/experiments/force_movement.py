"""Asabuki's thesis, chapter 2. Its rat recordings are not public, so the default is synthetic."""

from brian_models.engine.parameters import OURS, PAPER, count, override
from brian_models.models.reservoir import RESERVOIR
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers.responses import Readouts
from selfteach.protocols.scorers.targets import MovementScores
from selfteach.protocols.stimuli.movements import MovementTrials


class ForceMovement(
    Protocol, model=RESERVOIR, stimulus=MovementTrials, scorer=(Readouts, MovementScores)
):
    """A reservoir turns field potentials, by default synthetic, into movement (thesis Fig. 2.1)."""

    name = "force-movement"

    N_in: int = count(4, "independent components", PAPER)
    modules: int = override(1, PAPER)
    teacher: str = override("external", PAPER)
    rates: str = override("rectified", PAPER)
    N_G: int = override(1300, PAPER)
    n: int = override(1300, PAPER)
    tau: float = override("50ms", PAPER)
    p: float = override(0.1, PAPER)
    sigma: float = override(0, PAPER)
    w_initial: float = override(0, PAPER)
    alpha: float = override(100, OURS)
