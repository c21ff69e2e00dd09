"""Gathers the public names, which `selfteach` hands out on first use."""

from brian_models.errors import InputError, RunError
from figures.claims import Claim
from protocols.execution.sweep import Sweep
from protocols.storage.results import Run, Trial
from selfteach.api import (
    cache,
    collect,
    equations,
    export,
    list_protocols,
    load,
    parameters,
    run,
    separate,
)
from selfteach.live import Parts, Simulation, build, parts
from selfteach.recordings import apply, fit
from selfteach.studies import Reproduction, figure, list_figures, reproduce, sweep

__all__ = [
    "Claim",
    "InputError",
    "Parts",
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
    "list_figures",
    "list_protocols",
    "load",
    "parameters",
    "parts",
    "reproduce",
    "run",
    "separate",
    "sweep",
]
