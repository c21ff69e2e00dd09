"""Asabuki and Fukai (2020), Figs. 7, 8 and S5."""

from typing import ClassVar

from brian_models.engine.parameters import CODE, OURS, PAPER, override
from brian_models.models.mril import MRIL
from selfteach.protocols.protocol import Presets, Protocol
from selfteach.protocols.scorers.learning import LearningCurve
from selfteach.protocols.scorers.unmixing import SourceScores, UnmixingWeights
from selfteach.protocols.stimuli.known_sources import KnownSources

# Those of Fig. 7.
UNMIXING_DEFAULTS = {
    "N_in": override(500, PAPER),
    "N_out": override(2, PAPER),
    "eta": override(5e-6, CODE),
    "gamma": override(0.5, CODE),
    "t0": override("9s", CODE),
    "g": override(0.5, CODE),
    "G_max": override(0.4, CODE),
    "istdp": override("fixed", PAPER),
    "duration": override("30000s", PAPER),
    "curve_interval": override("100s", OURS),
}
# docs/separation.md gives the reason for each.
SPECTRAL = {
    "encoding": "spectrum",
    "N_in": 2,
    "theta0": 2,
    "g": 0,
    "eta": 1e-4,
    "gamma": 0.05,
    "istdp": "decorrelating",
    "G_max": 0,
    "adaptation": "exponential",
    "t0": "50s",
    "duration": "2000s",
}
# The one case that the authors' program runs. Its first source is a little the weaker.
SINUSOIDS = {
    "players": "sines-1 sines-2",
    "samples": 50_000,
    "imbalance": 0.934,
    "duration": "5000s",
}
# The paper's rule for Fig. 7, with a window and an inhibition under which no soma latches on.
SHORT_WINDOW = {"g": 0, "t0": "500ms", "G_max": 0.2}


class SourceSeparation(
    Protocol,
    model=MRIL,
    stimulus=KnownSources,
    scorer=(LearningCurve, UnmixingWeights, SourceScores),
    defaults=UNMIXING_DEFAULTS,
):
    """Each output recovers one source from mixtures of sounds (Figs. 7, 8)."""

    name = "source-separation"
    presets: ClassVar[Presets] = {
        "spectral": SPECTRAL | {"decoding": "weights"},
        "sinusoids": SINUSOIDS,
        "short-window": SHORT_WINDOW,
    }
