"""The MRIL network, set up for recordings, and one playing of a recording to it."""

import dataclasses
from dataclasses import field
from typing import Any, Self

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import OURS, USER, count, override, quantity
from brian_models.engine.stimulus import Clip, Phase, Stimulus
from brian_models.models.mril import MRIL, MrilParameters
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.raster import Raster
from selfteach.protocols.parts import Scores
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers.learning import MrilTraining
from selfteach.protocols.stimuli.phases import Training, looped


class RecordedSpikes(Training):
    """Some passes of training on one clip, and one more as the test."""

    network: MrilParameters
    clip: Clip | None = field(default=None, repr=False)
    state: Arrays = field(default_factory=dict, repr=False)  # if given, there is no training
    bin: float = quantity(
        "0ms",
        "time scale: recording time for each ms of the network; 0 to search",
        OURS,
        at_least=0,
    )
    passes: int = count(0, "playings in a training; 0 to fill duration", OURS, at_least=0)

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        assert self.clip
        stream, steps = looped(self.clip), self.clip.steps
        training = Phase("training", self.passes * steps, stream, training=True, draw="training")
        test = Phase("test", steps, stream, training=False, draw="test")
        return Stimulus((training, test), np.zeros(self.network.N_in, int))

    def initial(self, rng: np.random.Generator) -> Arrays:
        return self.state


class StridedResponses(MrilTraining):
    shown: RecordedSpikes
    fit_settings: FitSettings = field(default=FitSettings(), repr=False)

    @property
    def stride(self) -> int:
        """The steps between two recorded responses."""
        assert self.shown.clip
        return max(
            -(-self.shown.clip.steps * self.network.N_out // self.fit_settings.most_responses),
            round(1e-3 / self.dt),
        )

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return {"responses": Recording("outputs.f", stimulus.span("test"), self.stride)}

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        return {"responses": recorded["responses"].T.astype(np.float32, order="C")}, {}


class Playback(Protocol, model=MRIL, stimulus=RecordedSpikes, scorer=StridedResponses):
    """The network keeps its own time, and takes 1 ms for each `bin` of the recording."""

    fit_settings: FitSettings = field(default=FitSettings(), repr=False)
    N_in: int = count(1, "input neurons: one for each unit of the recording", USER)
    duration: float = override("300s", OURS)
    precision: str = override("single", OURS)
    N_out: int = override(16, OURS)
    # Short time constants let a step cover much of the recording.
    tau: float = override("3ms", OURS)
    tau_syn: float = override("2ms", OURS)
    e0: float = override("3ms", OURS)
    conditioning: str = override("contrast", OURS)
    # A high, soft threshold seeks rare events, without learning single ones by heart.
    beta0: float = override(1, OURS)
    theta0: float = override(2, OURS)
    eta: float = override(3e-4, OURS)
    gamma: float = override(0.3, OURS)
    t0: float = override("2s", OURS)
    adaptation: str = override("exponential", OURS)
    G_max: float = override(0.05, OURS)
    istdp: str = override("fixed", OURS)
    sharpening: float = quantity(
        5, "of a second network, for when most outputs learn the same; 1 for none", OURS, at_least=1
    )
    is_sharp: bool = field(default=False, repr=False)

    def varied_constants(self, constants: dict[str, float]) -> dict[str, float]:
        """Steep outputs that inhibit each other share out strong patterns, and miss weak ones."""
        factor = self.sharpening if self.is_sharp else 1
        powers = {"beta0": 1, "G_max": 1, "sd_floor": 1, "eta": -1, "gamma": -1}
        varied = {name: value * factor ** powers.get(name, 0) for name, value in constants.items()}
        if "theta0" in varied:
            varied["theta0"] += self.fit_settings.sharp_threshold * (1 - 1 / factor)
        return varied

    def playing(self, raster: Raster, bin: float, state: Arrays | None = None) -> Self:
        """Spikes of one unit that share a step all count."""
        step = bin * (self.dt / 1e-3)
        steps = self.steps(raster.span / step * self.dt) + 1
        spikes = np.column_stack([(raster.times / step).astype(np.int32), raster.units])
        passes = self.passes or -(-self.steps(self.duration) // steps)
        played: dict[str, Any] = {"clip": Clip(steps, spikes=spikes), "bin": bin}
        played |= {"state": state or {}, "passes": 0 if state else passes}
        return dataclasses.replace(self, **played)

    @property
    def step(self) -> float:
        """The recording time that a step of the network covers."""
        return float(self.bin * (self.dt / 1e-3))

    @property
    def stride(self) -> int:
        return self.part(StridedResponses).stride
