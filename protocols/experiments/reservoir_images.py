"""Asabuki's thesis, Fig. 3.11B-D."""

from typing import ClassVar

from brian_models.engine.parameters import CODE, OURS, PAPER, override
from brian_models.models.reservoir import RESERVOIR
from selfteach.protocols.protocol import Presets, Protocol
from selfteach.protocols.scorers.reservoirs import READOUT_SCORING, ShownImages
from selfteach.protocols.stimuli.image_stream import ImageStream


class ReservoirImages(
    Protocol, model=RESERVOIR, stimulus=ImageStream, scorer=(*READOUT_SCORING, ShownImages)
):
    """Read-outs find the images that recur in a stream (thesis Fig. 3.11B-D)."""

    name = "reservoir-images"
    presets: ClassVar[Presets] = {"dependable": {"sigma": 1, "duration": "150s"}}

    input_share: float = override(0.1, PAPER)
    wiring: str = override("direct", OURS)
    K: int = override(2, PAPER)
    N_G: int = override(600, PAPER)
    p: float = override(0.5, PAPER)
    sigma: float = override(0.1, PAPER)
    duration: float = override("500s", CODE)
