"""Asabuki and Fukai (2020), Fig. 3."""

from typing import ClassVar

from brian_models.engine.parameters import OURS, PAPER, override
from selfteach.protocols.experiments.assemblies import Assemblies
from selfteach.protocols.protocol import Presets


class SmallAssembly(Assemblies):
    """A pattern in only a few of the inputs is detected (MRIL Fig. 3)."""

    name = "small-assembly"
    # More inputs put more noise in the weights, which slower learning averages away.
    presets: ClassVar[Presets] = {"slow": {"eta": 2.5e-6, "gamma": 0.4, "duration": "6000s"}}

    patterns: int = override(1, PAPER)
    pattern_share: float = override(0.1, PAPER)
    N_in: int = override(500, PAPER)
    # A lone output learns the pattern's silences as often as its spikes. Of two, one takes each.
    N_out: int = override(2, OURS)
    istdp: str = override("fixed", OURS)
    theta0: float = override(1.7, OURS)
    # The pattern is faint, so the weights must average over 1 / (eta gamma) = 500 s.
    eta: float = override(1e-5, OURS)
    gamma: float = override(0.2, OURS)
    duration: float = override("3000s", OURS)
