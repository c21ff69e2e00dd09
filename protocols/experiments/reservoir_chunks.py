"""Asabuki's thesis, Figs. 3.1 to 3.10."""

from typing import ClassVar

from brian_models.engine.parameters import CODE, OURS, PAPER, override
from brian_models.models.reservoir import RESERVOIR
from selfteach.protocols.protocol import Presets, Protocol
from selfteach.protocols.scorers.reservoirs import READOUT_SCORING
from selfteach.protocols.stimuli.letters import LetterWaves
from selfteach.protocols.stimuli.sequences import Chunks

# Letters of equal strength, and little memory of the reservoir's own: see docs/reservoirs.md.
_EVEN_AND_CALM = {"input_share": 1, "g_G": 0.5, "g_fb": 0.3}


class OneChunk(Protocol, model=RESERVOIR, stimulus=(Chunks, LetterWaves), scorer=READOUT_SCORING):
    """Two reservoirs teach each other a chunk among random letters (thesis Fig. 3.1)."""

    name = "reservoir-one-chunk"
    presets: ClassVar[Presets] = {
        "dependable": _EVEN_AND_CALM
        | {"g_in": 0.2, "sigma": 0.4, "beta": 1, "forgetting": "0.05Hz", "duration": "200s"}
    }

    chunks: str = override("abcd", PAPER)
    between_min: int = override(5, PAPER)
    between_max: int = override(8, PAPER)


class ThreeChunks(OneChunk):
    """Three competing read-outs in each reservoir share out three chunks (thesis Fig. 3.3)."""

    name = "reservoir-three-chunks"
    presets: ClassVar[Presets] = {
        "dependable": _EVEN_AND_CALM
        | {"g_in": 0.5, "tau": "30ms", "forgetting": "0.15Hz", "duration": "300s"}
        | {"N_G": 300, "p": 1}
    }

    chunks: str = override("abcd efgh ijkl", PAPER)
    between_max: int = override(7, CODE)
    K: int = override(3, PAPER)
    N_G: int = override(600, PAPER)
    p: float = override(0.5, PAPER)
    sigma: float = override(0.2, CODE)


class Overlap(OneChunk):
    """Two read-outs tell apart chunks that share their middle letters (thesis Fig. 3.10)."""

    name = "reservoir-overlap"
    # Slow enough to sum a whole chunk, and few enough to be fitted from so slow a signal.
    presets: ClassVar[Presets] = {
        "dependable": _EVEN_AND_CALM
        | {"tau": "400ms", "sigma": 0.045, "forgetting": "0.02Hz", "duration": "3000s"}
        | {"N_G": 60, "n": 60, "dt": "10ms"}
    }

    chunks: str = override("abcdefgh ijkdelmn", CODE)
    between_max: int = override(12, CODE)
    K: int = override(2, PAPER)
    N_G: int = override(500, PAPER)
    sigma: float = override(0.1, PAPER)
    gamma: float = override(1, CODE)
    duration: float = override("25000s", PAPER)
    test_duration: float = override("60s", OURS)
