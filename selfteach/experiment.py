"""What a file needs to define a new experiment. `docs/own-experiment.md` says how."""

from brian_models.engine.parameters import choice, count, override, quantity
from brian_models.engine.stimulus import Clip
from selfteach.protocols.templates import ModelExperiment, MrilExperiment, ReservoirExperiment

__all__ = [
    "Clip",
    "ModelExperiment",
    "MrilExperiment",
    "ReservoirExperiment",
    "choice",
    "count",
    "override",
    "quantity",
]
