"""Gathers the public names, which `selfteach` hands out on first use."""

from brian_models.errors import InputError, RunError
from selfteach.api.descriptions import equations, list_protocols, parameters, synapse_paths
from selfteach.api.layer import layer
from selfteach.api.live import Parts, Simulation, build, parts
from selfteach.api.reading import inspect, read_spikes
from selfteach.api.recordings import apply, fit
from selfteach.api.reproductions import Reproduction, figure, list_figures, reproduce
from selfteach.api.runs import cache, collect, export, load, run, separate
from selfteach.api.sweeps import sweep
from selfteach.figures.claims import Claim
from selfteach.io.readers.spikes import SpikeTrains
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
    "SpikeTrains",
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
    "inspect",
    "layer",
    "list_figures",
    "list_protocols",
    "load",
    "parameters",
    "parts",
    "read_spikes",
    "reproduce",
    "run",
    "separate",
    "sweep",
    "synapse_paths",
]
