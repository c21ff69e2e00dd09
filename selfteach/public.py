"""Gathers the public names, which `selfteach` hands out on first use."""

from brian_models.errors import InputError, RunError
from figures.claims import Claim
from protocols.results import Run, Trial
from protocols.sweep import Sweep
from selfteach.api import (
    Simulation,
    build,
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
from selfteach.recordings import apply, fit
from selfteach.studies import Reproduction, figure, list_figures, reproduce, sweep

__all__ = [
    "Claim",
    "InputError",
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
    "reproduce",
    "run",
    "separate",
    "sweep",
]
