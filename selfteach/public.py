"""Gathers the public names, which `selfteach` hands out on first use."""

from brian_models.errors import InputError, RunError
from selfteach.api.layer import layer
from selfteach.api.live import Parts, Simulation, build, parts
from selfteach.api.recordings import apply, fit
from selfteach.api.runs import (
    cache,
    collect,
    equations,
    export,
    list_protocols,
    load,
    parameters,
    run,
    separate,
    synapse_paths,
)
from selfteach.api.studies import Reproduction, figure, list_figures, reproduce, sweep
from selfteach.figures.claims import Claim
from selfteach.io.storage.recorded import Recorded
from selfteach.io.storage.results import Run, Trial
from selfteach.runs.sweep import Sweep

__all__ = [
    "Claim",
    "InputError",
    "Parts",
    "Recorded",
    "Reproduction",
    "Run",
    "RunError",
    "Simulation",
    "Sweep",
    "Trial",
    "apply",
    "build",
    "cache",
    "collect",
    "equations",
    "export",
    "figure",
    "fit",
    "layer",
    "list_figures",
    "list_protocols",
    "load",
    "parameters",
    "parts",
    "reproduce",
    "run",
    "separate",
    "sweep",
    "synapse_paths",
]
