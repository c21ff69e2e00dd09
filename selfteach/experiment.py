"""What a file needs to define a new experiment. `docs/protocols.md` says how.

Of the two base classes, `name`, `presets`, `chunk_names`, `stream`, `steps` and the parameters are
public.
"""

from selfteach.name_clashes import require_own_packages

require_own_packages()

from brian_models.parameters import choice, count, override, quantity  # noqa: E402
from brian_models.stimulus import Clip  # noqa: E402
from protocols.families.mril import ChunkProtocol as MrilExperiment  # noqa: E402
from protocols.families.reservoir import ReservoirProtocol as ReservoirExperiment  # noqa: E402

__all__ = [
    "Clip",
    "MrilExperiment",
    "ReservoirExperiment",
    "choice",
    "count",
    "override",
    "quantity",
]
