"""A stimulus is a playlist of clips, made as it is needed, so that its length costs no memory."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError

NO_CHUNK = -1
MAX_STEPS = 2**31 - 1  # Brian2's `timestep` is a 32-bit integer on some platforms


@dataclass(frozen=True, eq=False)
class Clip:
    """A stretch of input: Poisson spikes, given spikes, or both; or, for rate neurons, levels.

    Clips that share an array share its storage, so reuse arrays where you can.

    Args:
        steps: Its length, in time steps.
        label: Which chunk it is, as an index into `chunk_names`, or -1 for none. Only the scores
            see it, never the network.
        rates: Poisson rates in Hz: one for each channel, or a row of them for every step.
        spikes: A row of (step, input) for each spike, in order of step. Rows may repeat.
        levels: Input to rate neurons: one value for each channel, or a row for every step.

    Example:
        >>> import numpy as np
        >>> tone = Clip(50, label=0, rates=np.array([20.0, 0.0]))  # channel 0 fires at 20 Hz
        >>> volley = Clip(10, spikes=np.array([[0, 3], [5, 1]]))  # input 3 fires, then input 1
        >>> tone.table.tolist(), volley.label
        ([20.0, 0.0], -1)
    """

    steps: int
    label: int = NO_CHUNK
    rates: NDArray[np.floating] | None = None
    spikes: NDArray[np.integer] | None = None
    levels: NDArray[np.floating] | None = None

    @property
    def table(self) -> NDArray[np.floating] | None:
        """Its levels, or else its rates."""
        return self.rates if self.levels is None else self.levels


def check_clip(clip: Clip, inputs: int, columns: int) -> None:
    if (table := clip.table) is not None:
        if not isinstance(table, np.ndarray) or table.dtype.kind not in "biuf":
            raise InputError("A clip's rates or levels must be a NumPy array of numbers.")
        rows_fit = table.ndim == 1 or (table.ndim == 2 and len(table) == clip.steps)
        if not rows_fit or table.shape[-1] < columns:
            raise InputError(
                f"A clip's rates or levels have shape {table.shape}, and need "
                f"({columns},) or, a row a step, ({clip.steps}, {columns})."
            )
        if clip.levels is None and not 0 <= table.min() <= table.max() < np.inf:
            raise InputError("A clip's rates must be numbers from 0 up, and not NaN or infinite.")
        if clip.levels is not None and not np.isfinite(table).all():
            raise InputError("A clip's levels must be numbers, and not NaN or infinite.")
    if clip.levels is not None and not (clip.rates is None and clip.spikes is None):
        raise InputError("A clip has either levels or spikes.")
    if clip.spikes is not None and np.size(clip.spikes) and not _spikes_fit(clip.spikes, inputs):
        raise InputError(
            f"A clip's spikes must be an array of rows of (step, input below {inputs}), "
            "sorted by step."
        )


class CheckedClips:
    """Most streams play a few small arrays thousands of times, and each is checked once."""

    _MOST_CLIPS, _MOST_VALUES = 64, 10_000

    def __init__(self, inputs: int, columns: int) -> None:
        self._sizes = inputs, columns
        self._known: dict[tuple[int, ...], Clip] = {}  # held, so that no id is used again

    def add(self, clip: Clip) -> None:
        arrays = (clip.rates, clip.spikes, clip.levels)
        key = (*map(id, arrays), clip.steps if getattr(clip.table, "ndim", 0) == 2 else 0)
        if key in self._known:
            return
        check_clip(clip, *self._sizes)
        is_small = all(own is None or np.size(own) <= self._MOST_VALUES for own in arrays)
        if is_small and len(self._known) < self._MOST_CLIPS:
            self._known[key] = clip


def _spikes_fit(spikes: NDArray[np.integer], inputs: int) -> bool:
    return bool(
        isinstance(spikes, np.ndarray)
        and spikes.shape[1:] == (2,)
        and spikes.dtype.kind in "iu"
        and spikes.min() >= 0
        and spikes[:, 1].max() < inputs
        and (spikes[1:, 0] >= spikes[:-1, 0]).all()
    )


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

    def __post_init__(self) -> None:
        if self.steps > MAX_STEPS:
            longest = max(self.phases, key=lambda phase: phase.steps).name
            raise InputError(
                f"This run has {self.steps:,} time steps, and the limit is {MAX_STEPS:,}. Its "
                f"longest phase is '{longest}': set a shorter duration, or fewer passes or repeats."
            )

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
