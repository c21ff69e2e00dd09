"""What the MRIL experiments share: test, train, test again, and keep the learning curve."""

from typing import ClassVar

import numpy as np

from analysis.assemblies import group_outputs
from analysis.chunks import chunk_scores, preferred_pattern
from analysis.correlation import correlation_from_sums
from brian_models.errors import InputError
from brian_models.job import Arrays, Recording
from brian_models.model import Model
from brian_models.mril import CURVE_SUMS, MRIL, MrilParameters
from brian_models.parameters import CODE, OURS, PAPER, quantity
from brian_models.stimulus import Phase, Stimulus, Stream
from protocols.protocol import Protocol, Scores

RASTER_STEPS = 3000
MAX_RESPONSE_VALUES = 50_000_000


def train_between_tests(stream: Stream, training_steps: int, test_steps: int) -> tuple[Phase, ...]:
    """Both tests get the same input, which training never sees. The first is the control."""
    return (
        Phase("before", test_steps, stream, training=False, draw="test"),
        Phase("training", training_steps, stream, training=True, draw="training"),
        Phase("test", test_steps, stream, training=False, draw="test"),
    )


class MrilProtocol(Protocol, MrilParameters):
    model: ClassVar[Model] = MRIL

    duration: float = quantity("750s", "training time", CODE, at_least=0)
    curve_interval: float = quantity("15s", "span of a learning-curve point", PAPER, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.steps(self.curve_interval) < 2:
            raise InputError("curve_interval must span at least two time steps.")

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        test = stimulus.span("test")
        if len(test) * self.N_out > MAX_RESPONSE_VALUES:
            raise InputError(
                f"{self.N_out} outputs × {len(test):,} test steps is more than the limit of "
                f"{MAX_RESPONSE_VALUES:,} recorded values."
            )
        learning = stimulus.span("training")[self.steps(self.t0) :]
        block = self.steps(self.curve_interval)
        return {
            "responses_before": Recording("outputs.f", stimulus.span("before")),
            "responses": Recording("outputs.f", test),
            "labels": Recording("protocol.label", test),
            "input_spikes": Recording("inputs.X", test[:RASTER_STEPS], events=True),
            **{name: Recording(f"outputs.{name}", learning, block) for name in CURVE_SUMS},
        }

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        block = self.steps(self.curve_interval)
        x, y, xx, yy, xy = (np.diff(recorded[name], axis=0, prepend=0) for name in CURVE_SUMS)
        arrays: Arrays = {
            "responses": recorded["responses"].T.astype(np.float32, order="C"),
            "responses_before": recorded["responses_before"].T.astype(np.float32, order="C"),
            "labels": recorded["labels"][:, 0].astype(np.int32),
            "input_spikes": recorded["input_spikes"].astype(np.int32),
            "learning_curve": correlation_from_sums(x, y, xx, yy, xy, block).T,
            "learning_curve_times": self.t0 + block * self.dt * np.arange(1, len(x) + 1),
        }
        arrays["assembly"] = group_outputs(arrays["responses"])
        return arrays, {}


class ChunkProtocol(MrilProtocol):
    """An experiment in which labelled chunks recur. Subclasses give `chunk_count` and `stream`."""

    test_duration: float = quantity("20s", "length of each test", OURS, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.steps(self.test_duration) < 2:
            raise InputError("test_duration must span at least two time steps.")

    def chunk_count(self) -> int:
        raise NotImplementedError

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        """An endless stream of clips, and each input neuron's column in their rates."""
        raise NotImplementedError

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        stream, channels = self.stream(rng)
        steps = self.steps(self.duration), self.steps(self.test_duration)
        return Stimulus(train_between_tests(stream, *steps), channels)

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays, _ = super().analyse(recorded)
        labels, chunks = arrays["labels"], self.chunk_count()
        preference = preferred_pattern(arrays["responses"], labels, chunks)
        arrays["preferred"], arrays["runner_up"] = preference
        scores = chunk_scores(arrays["responses"], labels, chunks)
        control = chunk_scores(arrays["responses_before"], labels, chunks)
        return arrays, scores | {f"{name}_before": value for name, value in control.items()}
