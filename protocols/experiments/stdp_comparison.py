"""Asabuki and Fukai (2020), Fig. S3: both detectors on the STDP detector's own input."""

from typing import ClassVar

from brian_models.engine.parameters import OURS, PAPER, override, quantity
from brian_models.models.mril import MRIL
from brian_models.models.stdp import STDP
from selfteach.protocols.protocol import Presets, Protocol
from selfteach.protocols.scorers.chunks import ChunkScores
from selfteach.protocols.scorers.detection import RateDetection, SpikeDetection
from selfteach.protocols.scorers.learning import LearningCurve
from selfteach.protocols.scorers.responses import Responses
from selfteach.protocols.scorers.stability import Stability
from selfteach.protocols.stimuli.dense_trains import DenseTrains, SettledDenseTrains


class StdpDetector(Protocol, model=STDP, stimulus=DenseTrains, scorer=SpikeDetection):
    """The STDP neuron of Masquelier et al. (2008) finds a pattern in dense input (MRIL Fig. S3)."""

    name = "stdp-detector"

    duration: float = override("450s", PAPER)
    test_duration: float = quantity("30s", "length of each test", OURS, at_least=0.1, at_most=1000)


class MrilDetector(
    Protocol,
    model=MRIL,
    stimulus=SettledDenseTrains,
    scorer=(Responses, LearningCurve, RateDetection, ChunkScores, Stability),
):
    """A small MRIL network on the input of the STDP detector (MRIL Fig. S3)."""

    name = "mril-detector"
    # At 64 Hz the inputs' mean swamps a faint pattern, unless it is taken away first.
    presets: ClassVar[Presets] = {
        "conditioned": {"conditioning": "zscore", "eta": 2e-6, "gamma": 5, "istdp": "fixed"}
    }

    N_in: int = override(2000, OURS)
    N_out: int = override(4, OURS)
    readout: str = override("adaptive", OURS)
    theta0: float = override(1.3, OURS)
    eta: float = override(2e-5, OURS)
    gamma: float = override(0.5, OURS)
    duration: float = override("450s", OURS)
    test_duration: float = override("30s", OURS)
