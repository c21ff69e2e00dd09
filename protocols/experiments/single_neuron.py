"""Asabuki and Fukai (2020), Fig. 1."""

from brian_models.engine.parameters import CODE, PAPER, override
from brian_models.models.mril import MRIL
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers.chunks import CHUNK_SCORING
from selfteach.protocols.scorers.learning import LearningStages
from selfteach.protocols.stimuli.patterns import SpikePatterns


class SingleNeuron(
    Protocol, model=MRIL, stimulus=SpikePatterns, scorer=(*CHUNK_SCORING, LearningStages)
):
    """One neuron learns to respond to one of three spike patterns (MRIL Fig. 1)."""

    name = "single-neuron"

    N_in: int = override(2000, PAPER)
    N_out: int = override(1, PAPER)
    theta0: float = override(1.7, CODE)
    duration: float = override("500s", CODE)
    istdp: str = override("fixed", PAPER)
