"""Asabuki and Fukai (2020), Fig. 6."""

import math
from collections.abc import Iterator

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import OURS, PAPER, count, override, quantity
from brian_models.engine.stimulus import Clip, Stimulus, Stream
from brian_models.errors import InputError
from selfteach.analysis import tuning
from selfteach.protocols.families.mril import StreamProtocol
from selfteach.protocols.protocol import Scores
from selfteach.protocols.stimuli.bars import bar, disc


class Orientation(StreamProtocol):
    """Noisy bars, shown in random order, give an orientation map (MRIL Fig. 6)."""

    name = "orientation"

    N_in: int = count(784, "input neurons: the pixels of a square image", PAPER)
    N_out: int = override(10, OURS)
    theta0: float = override(1, OURS)
    eta: float = override(1e-6, OURS)
    gamma: float = override(5, OURS)
    G_max: float = override(0.1, OURS)
    istdp: str = override("fixed", PAPER)
    duration: float = override("400s", PAPER)
    orientations: int = count(36, "number of orientations", OURS, at_least=2, at_most=360)
    bar_width: float = quantity(7, "width of a bar, in pixels", PAPER, above=0)
    flips: float = quantity(0.1, "chance that a pixel is flipped", PAPER, at_least=0, at_most=1)
    rate: float = quantity("40Hz", "rate of an input whose pixel is on", PAPER, at_least=0)
    image_length: float = quantity("40ms", "how long an image is shown", PAPER, above=0)
    gap: float = quantity("30ms", "silence between images", PAPER, at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if math.isqrt(self.N_in) ** 2 != self.N_in:
            raise InputError("N_in must be a square number, like 784 for 28 × 28 pixels.")
        if self.steps(self.image_length) < 1:
            raise InputError("image_length must span at least one time step.")

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        side = math.isqrt(self.N_in)
        angles = np.arange(self.orientations) * 180 / self.orientations
        bars, mask = [bar(side, self.bar_width, angle) for angle in angles], disc(side)

        def clips(order: np.random.Generator) -> Iterator[Clip]:
            while True:
                for label in order.permutation(self.orientations):
                    image = (bars[label] ^ (order.random(mask.shape) < self.flips)) & mask
                    yield Clip(self.steps(self.image_length), int(label), self.rate * image.ravel())
                    yield Clip(self.steps(self.gap))

        return clips, np.arange(self.N_in)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        initial = Recording("feedforward.w", range(1))
        return {**super().recordings(stimulus), "weights_before": initial}

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays, scores = super().analyse(recorded)
        arrays["weights_before"] = recorded["weights_before"].reshape(self.N_out, self.N_in)
        for when in ("", "_before"):
            curves = tuning.tuning_curves(
                arrays[f"responses{when}"], arrays["labels"], self.orientations
            )
            preferred, selectivity = tuning.preference(curves)
            arrays |= {f"tuning{when}": curves, f"preferred{when}": preferred}
            scores[f"largest_gap{when}"] = tuning.largest_gap(preferred)
            scores[f"selectivity{when}"] = float(selectivity.mean())
        return arrays, scores
