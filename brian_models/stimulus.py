"""A stimulus is a playlist of clips, made as it is needed, so that its length costs no memory."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError

NO_CHUNK = -1


@dataclass(frozen=True, eq=False)
class Clip:
    """A stretch of input: Poisson spikes, given spikes, or both; or, for rate neurons, levels.

    `rates`, in Hz, and `levels` have one value a channel, or a row of them for every step.
    `spikes` has a row of (step, input) for each spike, in order of step. Rows may repeat.
    Clips that share an array share its storage, so reuse arrays where you can.
    """

    steps: int
    label: int = NO_CHUNK
    rates: NDArray[np.floating] | None = None
    spikes: NDArray[np.integer] | None = None
    levels: NDArray[np.floating] | None = None

    @property
    def table(self) -> NDArray[np.floating] | None:
        return self.rates if self.levels is None else self.levels


Stream = Callable[[np.random.Generator], Iterable[Clip]]


@dataclass(frozen=True)
class Phase:
    """The first `steps` of a stream. Phases with one `draw` get the very same input."""

    name: str
    steps: int
    stream: Stream
    training: bool
    draw: str


class Cue(NamedTuple):
    """A clip's turn in the playlist. `key` picks its Poisson spikes."""

    clip: Clip
    steps: int
    training: bool
    key: int


def generator(seed: int, purpose: str) -> np.random.Generator:
    """An independent random stream for each purpose, so that changing one leaves the others."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


@dataclass(frozen=True)
class Stimulus:
    phases: tuple[Phase, ...]
    channels: NDArray[np.integer]  # for each input neuron, its column in a clip's rates

    @property
    def steps(self) -> int:
        return sum(phase.steps for phase in self.phases)

    def span(self, name: str) -> range:
        """The steps of the phase called `name`."""
        index = [phase.name for phase in self.phases].index(name)
        start = sum(phase.steps for phase in self.phases[:index])
        return range(start, start + self.phases[index].steps)

    def cues(self, seed: int) -> Iterator[Cue]:
        for phase in self.phases:
            left, key = phase.steps, zlib.crc32(phase.draw.encode()) << 31
            clips = iter(phase.stream(generator(seed, phase.draw)))
            while left:
                clip = next(clips, None)
                if clip is None:
                    raise InputError(
                        f"The stimulus of phase '{phase.name}' ends {left} steps early."
                    )
                steps = min(int(clip.steps), left)
                if steps > 0:
                    yield Cue(clip, steps, phase.training, key)
                    left, key = left - steps, key + 1
