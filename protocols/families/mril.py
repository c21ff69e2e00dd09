"""What the MRIL experiments share: their tests, their learning curve and their scores."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.model import Model
from brian_models.engine.parameters import CODE, OURS, PAPER, quantity
from brian_models.engine.stimulus import Stimulus, Stream
from brian_models.errors import InputError
from brian_models.models.mril import CURVE_SUMS, MRIL, MrilParameters
from selfteach.analysis.assemblies import group_outputs
from selfteach.analysis.chunks import chunk_scores, preferred_pattern
from selfteach.analysis.correlation import correlation_from_sums
from selfteach.protocols.families.phases import (
    checked,
    test_arrays,
    test_recordings,
    train_between_tests,
)
from selfteach.protocols.protocol import Protocol, Scores


class MrilProtocol(Protocol, MrilParameters):
    model: ClassVar[Model] = MRIL

    duration: float = quantity("750s", "training time", CODE, at_least=0)
    curve_interval: float = quantity("15s", "span of a learning-curve point", PAPER, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.steps(self.curve_interval) < 2:
            raise InputError("curve_interval must span at least two time steps.")

    def cautions(self) -> list[str]:
        idle = f"Nothing will be learnt: learning starts after t0, {self.t0:g} s, of training."
        return super().cautions() + [idle] * (0 < self.duration <= self.t0)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return test_recordings(stimulus, "outputs.f", self.N_out) | self.curve_recordings(stimulus)

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays = test_arrays(recorded) | self.curve_arrays(recorded)
        arrays["assembly"] = group_outputs(arrays["responses"])
        return arrays, {}

    def curve_recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        """From the first training phase, because the sums start there."""
        first = next(phase.name for phase in stimulus.phases if phase.training)
        start, stop = stimulus.span(first).start, stimulus.span("training").stop
        learning, block = range(start + self.steps(self.t0), stop), self.steps(self.curve_interval)
        return {name: Recording(f"outputs.{name}", learning, block) for name in CURVE_SUMS}

    def curve_arrays(self, recorded: Arrays) -> Arrays:
        block = self.steps(self.curve_interval)
        x, y, xx, yy, xy = (np.diff(recorded[name], axis=0, prepend=0) for name in CURVE_SUMS)
        return {
            "learning_curve": correlation_from_sums(x, y, xx, yy, xy, block).T,
            "learning_curve_times": self.t0 + block * self.dt * np.arange(1, len(x) + 1),
        }


class StreamProtocol(MrilProtocol):
    """An experiment that trains and tests on one endless `stream`."""

    test_duration: float = quantity("20s", "length of each test", OURS, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.steps(self.test_duration) < 2:
            raise InputError("test_duration must span at least two time steps.")

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        """The clips, and each input neuron's column in their rates."""
        raise NotImplementedError

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        stream, channels = self.stream(rng)
        steps = self.steps(self.duration), self.steps(self.test_duration)
        return Stimulus(train_between_tests(stream, *steps), channels)


class ChunkProtocol(StreamProtocol):
    """An experiment that is scored on chunks. A clip's label indexes `chunk_names`."""

    def chunk_names(self) -> list[str]:
        raise NotImplementedError

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        whole, chunks = super().stimulus(rng), len(self.chunk_names())
        phases = (replace(phase, stream=checked(phase.stream, chunks)) for phase in whole.phases)
        return Stimulus(tuple(phases), whole.channels)

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays, _ = super().analyse(recorded)
        if not self.chunk_names():
            return arrays, {}
        arrays["chunk_names"] = np.array(self.chunk_names())
        labels, chunks = arrays["labels"], len(self.chunk_names())
        preference = preferred_pattern(arrays["responses"], labels, chunks)
        arrays["preferred"], arrays["runner_up"] = preference
        scores = chunk_scores(arrays["responses"], labels, chunks)
        control = chunk_scores(arrays["responses_before"], labels, chunks)
        return arrays, scores | {f"{name}_before": value for name, value in control.items()}
