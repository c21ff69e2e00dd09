"""The plan that most protocols follow: test, train, and test again."""

import itertools

import numpy as np

from brian_models.engine.parameters import CODE, OURS, quantity
from brian_models.engine.stimulus import Clip, Phase, Stimulus, Stream
from brian_models.errors import InputError
from selfteach.protocols.parts import StimulusPart

RASTER_STEPS = 3000
MAX_RESPONSE_VALUES = 50_000_000
MAX_TABLE_VALUES = 200_000_000


def looped(*clips: Clip) -> Stream:
    return lambda _: itertools.cycle(clips)


def train_between_tests(stream: Stream, training_steps: int, test_steps: int) -> tuple[Phase, ...]:
    """Both tests get the same input, which training never sees. The first is the control."""
    return (
        Phase("before", test_steps, stream, training=False, draw="test"),
        Phase("training", training_steps, stream, training=True, draw="training"),
        Phase("test", test_steps, stream, training=False, draw="test"),
    )


def check_table_size(what: str, values: int, advice: str, limit: int = MAX_TABLE_VALUES) -> None:
    """For what a stimulus makes in memory, before its first clip."""
    if values > limit:
        raise InputError(f"{what} would hold {values:,} values; the limit is {limit:,}. {advice}")


def check_recorded_size(outputs: int, steps: int) -> None:
    if steps * outputs > MAX_RESPONSE_VALUES:
        raise InputError(
            f"{outputs} outputs × {steps:,} test steps is more than the limit of "
            f"{MAX_RESPONSE_VALUES:,} recorded values."
        )


class Training(StimulusPart):
    """A stimulus that is trained on for a set time."""

    duration: float = quantity("750s", "training time", CODE, at_least=0)


class Endless(Training):
    """One endless `stream`, which is played in a test, in training, and in the test again."""

    test_duration: float = quantity("20s", "length of each test", OURS, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.steps(self.test_duration) < 2:
            raise InputError("test_duration must span at least two time steps.")

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        """The clips, and each input neuron's column in their rates."""
        raise NotImplementedError

    def chunk_names(self) -> list[str]:
        """What the clips' labels index, if they mark chunks."""
        return []

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        stream, channels = self.stream(rng)
        steps = self.steps(self.duration), self.steps(self.test_duration)
        return Stimulus(train_between_tests(stream, *steps), channels)
