"""Noisy images of oriented bars (Asabuki's thesis, section 4.4.3)."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.parameters import OURS, PAPER, count, quantity
from brian_models.engine.stimulus import Clip, Stream
from brian_models.errors import InputError
from brian_models.models.mril import MrilParameters
from selfteach.protocols.stimuli.phases import Endless


def _coordinates(side: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """x to the right and y upwards, from the centre."""
    offsets = np.arange(side) - (side - 1) / 2
    x, y = np.meshgrid(offsets, -offsets)
    return x, y


def bar(side: int, width: float, degrees: float) -> NDArray[np.bool_]:
    """A bar through the centre, anticlockwise from the horizontal."""
    x, y = _coordinates(side)
    angle = np.radians(degrees)
    across = np.round(y * np.cos(angle) - x * np.sin(angle), 9)
    # Half-open, or a bar along an axis would be a pixel wider than the others.
    return (-width / 2 <= across) & (across < width / 2)


def disc(side: int) -> NDArray[np.bool_]:
    """Without this mask, diagonal bars would be longer than the others."""
    return np.hypot(*_coordinates(side)) <= side / 2


class NoisyBars(Endless):
    """A clip's label is the number of its bar's orientation."""

    network: MrilParameters
    orientations: int = count(36, "number of orientations", OURS, at_least=2, at_most=360)
    bar_width: float = quantity(7, "width of a bar, in pixels", PAPER, above=0)
    flips: float = quantity(0.1, "chance that a pixel is flipped", PAPER, at_least=0, at_most=1)
    rate: float = quantity("40Hz", "rate of an input whose pixel is on", PAPER, at_least=0)
    image_length: float = quantity("40ms", "how long an image is shown", PAPER, above=0)
    gap: float = quantity("30ms", "silence between images", PAPER, at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if math.isqrt(self.network.N_in) ** 2 != self.network.N_in:
            raise InputError("N_in must be a square number, like 784 for 28 × 28 pixels.")
        if self.steps(self.image_length) < 1:
            raise InputError("image_length must span at least one time step.")

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        side = math.isqrt(self.network.N_in)
        angles = np.arange(self.orientations) * 180 / self.orientations
        bars, mask = [bar(side, self.bar_width, angle) for angle in angles], disc(side)

        def clips(order: np.random.Generator) -> Iterator[Clip]:
            while True:
                for label in order.permutation(self.orientations):
                    image = (bars[label] ^ (order.random(mask.shape) < self.flips)) & mask
                    yield Clip(self.steps(self.image_length), int(label), self.rate * image.ravel())
                    yield Clip(self.steps(self.gap))

        return clips, np.arange(self.network.N_in)
