"""Asabuki and Fukai (2020), Fig. 2."""

from typing import ClassVar

from brian_models.models.mril import MRIL
from selfteach.protocols.protocol import Presets, Protocol
from selfteach.protocols.scorers.chunks import CHUNK_SCORING
from selfteach.protocols.scorers.stability import Stability
from selfteach.protocols.stimuli.patterns import SpikePatterns


class Assemblies(Protocol, model=MRIL, stimulus=SpikePatterns, scorer=(*CHUNK_SCORING, Stability)):
    """Ten competing neurons form an assembly for each of three spike patterns (MRIL Fig. 2)."""

    name = "assemblies"
    # At the published threshold an output is often active enough to cover two patterns.
    presets: ClassVar[Presets] = {"selective": {"theta0": 1}}
