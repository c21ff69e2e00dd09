"""Asabuki and Fukai (2020), Fig. S3: both detectors on the STDP detector's own input."""

from typing import ClassVar

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.model import Model
from brian_models.engine.parameters import OURS, PAPER, override, quantity
from brian_models.engine.stimulus import Phase, Stimulus, Stream
from brian_models.errors import InputError
from brian_models.models.stdp import STDP, StdpParameters
from selfteach.analysis.chunks import chunk_correlations
from selfteach.analysis.detection import detection_scores, upward_crossings
from selfteach.protocols.families.mril import ChunkProtocol
from selfteach.protocols.families.phases import test_arrays, test_recordings, train_between_tests
from selfteach.protocols.protocol import Presets, Protocol, Scores
from selfteach.protocols.stimuli.dense_trains import SLOT_MS, hidden_pattern_stream

GRACE = 0.02  # seconds after a pattern in which a detection still counts, for both detectors
MAX_INPUTS = 20_000  # each takes a random walk, with a step every millisecond


def _stream(rng: np.random.Generator, inputs: int, share: float, dt: float) -> Stream:
    if inputs > MAX_INPUTS:
        raise InputError(f"N_in must be at most {MAX_INPUTS:,}: this input takes long to draw.")
    return hidden_pattern_stream(rng, inputs, round(share * inputs), dt)


def _detection(protocol: Protocol, arrays: Arrays, level: float) -> Scores:
    """The scores of the output that follows the pattern best."""
    scores: Scores = {}
    for when in ("", "_before"):
        responses = arrays[f"responses{when}"]
        best = chunk_correlations(responses, arrays["labels"], 1).argmax()
        detections = upward_crossings(responses[best], level)
        found = detection_scores(detections, arrays["labels"], protocol.dt, protocol.steps(GRACE))
        scores |= {f"{name}{when}": value for name, value in found.items()}
    return scores


class StdpDetector(Protocol, StdpParameters):
    """The STDP neuron of Masquelier et al. (2008) finds a pattern in dense input (MRIL Fig. S3)."""

    name = "stdp-detector"
    model: ClassVar[Model] = STDP

    duration: float = quantity("450s", "training time", PAPER, at_least=0)
    test_duration: float = quantity("30s", "length of each test", OURS, at_least=0.1, at_most=1000)

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        stream = _stream(rng, self.N_in, self.pattern_share, self.dt)
        phases = train_between_tests(
            stream, self.steps(self.duration), self.steps(self.test_duration)
        )
        return Stimulus(phases, np.zeros(self.N_in, int))

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        potential = Recording("outputs.u", stimulus.span("test")[: self.steps(1)])
        training, slot = stimulus.span("training"), self.steps(SLOT_MS * 1e-3)
        last_third = training[len(training) // slot * 2 // 3 * slot : len(training) // slot * slot]
        return test_recordings(stimulus, "outputs.fired", 1) | {
            "potential": potential,
            "late_spikes": Recording("outputs.fired", last_third, events=True),
            "late_labels": Recording("protocol.label", last_third, every=slot),
        }

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays = {**test_arrays(recorded), "potential": recorded["potential"][:, 0]}
        # The detector's authors score the last third of training, with learning still on.
        labels = np.repeat(
            recorded["late_labels"][:, 0].astype(np.int8), self.steps(SLOT_MS * 1e-3)
        )
        late = detection_scores(recorded["late_spikes"][:, 0].astype(int), labels, self.dt)
        scores = _detection(self, arrays, level=0.5)
        return arrays, scores | {f"late_{name}": value for name, value in late.items()}


class MrilDetector(ChunkProtocol):
    """A small MRIL network on the input of the STDP detector (MRIL Fig. S3)."""

    name = "mril-detector"
    # At 64 Hz the inputs' mean swamps a faint pattern, unless it is taken away first.
    presets: ClassVar[Presets] = {
        "conditioned": {"conditioning": "zscore", "eta": 2e-6, "gamma": 5, "istdp": "fixed"}
    }

    N_in: int = override(2000, OURS)
    N_out: int = override(4, OURS)
    readout: str = override("adaptive", OURS)
    theta0: float = override(1.3, OURS)
    eta: float = override(2e-5, OURS)
    gamma: float = override(0.5, OURS)
    duration: float = override("450s", OURS)
    test_duration: float = override("30s", OURS)
    pattern_share: float = quantity(
        0.5, "share of inputs in the pattern", PAPER, above=0, at_most=1
    )
    level: float = quantity(
        0.5, "somatic rate whose crossing is a detection", OURS, above=0, below=1
    )

    def chunk_names(self) -> list[str]:
        return ["pattern"]

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        return _stream(rng, self.N_in, self.pattern_share, self.dt), np.zeros(self.N_in, int)

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        """At 64 Hz the end of learning shifts the soma's mean, so the window refills first."""
        usual = super().stimulus(rng)
        before, training, test = usual.phases
        settling = Phase("settling", self.steps(self.t0), test.stream, False, draw="settling")
        return Stimulus((settling, before, training, settling, test), usual.channels)

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays, scores = super().analyse(recorded)
        return arrays, _detection(self, arrays, self.level) | scores
