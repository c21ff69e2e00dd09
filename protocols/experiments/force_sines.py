"""Plain FORCE learning (Asabuki's thesis, appendix A), on a periodic target."""

from brian_models.engine.parameters import OURS, PAPER, override
from brian_models.models.reservoir import RESERVOIR
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers.responses import Readouts
from selfteach.protocols.scorers.targets import TargetCorrelation
from selfteach.protocols.stimuli.sines import Sines


class ForceSines(Protocol, model=RESERVOIR, stimulus=Sines, scorer=(Readouts, TargetCorrelation)):
    """One reservoir learns by FORCE to produce a sum of sinusoids by itself (thesis appendix A)."""

    name = "force-sines"

    modules: int = override(1, PAPER)
    teacher: str = override("external", PAPER)
    w_initial: float = override(0, PAPER)
    N_in: int = override(0, OURS)
    N_G: int = override(500, OURS)
    n: int = override(500, OURS)
    g_G: float = override(1.25, OURS)  # at 1.5, chaos wins in about one network in five
    sigma: float = override(0, PAPER)
    alpha: float = override(1, OURS)
