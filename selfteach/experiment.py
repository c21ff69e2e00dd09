"""What a file needs to define a new experiment. `docs/protocols.md` says how.

Of the two base classes, `name`, `presets`, `chunk_names`, `stream`, `steps` and the parameters are
public.
"""

from brian_models.engine.parameters import choice, count, override, quantity
from brian_models.engine.stimulus import Clip
from selfteach.protocols.families.mril import ChunkProtocol as MrilExperiment
from selfteach.protocols.families.reservoir import ReservoirProtocol as ReservoirExperiment

__all__ = [
    "Clip",
    "MrilExperiment",
    "ReservoirExperiment",
    "choice",
    "count",
    "override",
    "quantity",
]
