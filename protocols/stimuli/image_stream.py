"""Images that recur in a stream, for the reservoirs."""

import functools
from collections.abc import Iterator

import numpy as np

from brian_models.engine.parameters import GENERATED, PAPER, choice, count, data, quantity
from brian_models.engine.stimulus import NO_CHUNK, Clip, Stream, generator
from brian_models.errors import InputError
from brian_models.models.reservoir import ReservoirParameters
from selfteach.io.readers.images import Pictures, read_images
from selfteach.protocols.protocol import digest
from selfteach.protocols.stimuli.phases import Endless, check_table_size
from selfteach.protocols.stimuli.pictures import scattered_shapes

MAX_IMAGES = 20


class ImageStream(Endless):
    """The images are multiplied by the input weights once, here, and not again at every step."""

    network: ReservoirParameters
    images: str = data("picture files, or a folder of them")
    resolution: int = count(97, "pixels along a side", PAPER, at_least=2, at_most=200)
    image_length: float = quantity("250ms", "how long an image is shown", PAPER, above=0)
    between: str = choice(("noise", "nothing"), "what comes beside the images", PAPER)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.network.wiring != "direct" or not self.network.input_share:
            raise InputError("reservoir-images needs wiring=direct, and an input_share above 0.")
        if self.steps(self.image_length) < 1:
            raise InputError("image_length must span at least one time step.")

    @functools.cached_property
    def pictures(self) -> Pictures:
        if self.images == GENERATED:
            rng = generator(0, "pictures")
            return np.array([scattered_shapes(rng, self.resolution) for _ in range(2)])
        pictures = read_images("images", self.images, self.resolution)
        if not 2 <= len(pictures) <= MAX_IMAGES:
            raise InputError(f"images names {len(pictures)}, and needs 2 to {MAX_IMAGES}.")
        return pictures

    def data(self) -> dict[str, str]:
        return {"images_digest": digest(self.pictures.astype(np.float32))}

    def chunk_names(self) -> list[str]:
        return [f"image {number + 1}" for number in range(len(self.pictures))]

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        pixels = self.pictures.reshape(len(self.pictures), -1)
        pixels = (pixels - pixels.mean(axis=1, keepdims=True)) / pixels.std(axis=1, keepdims=True)
        neurons, steps = self.network.modules * self.network.N_G, self.steps(self.image_length)
        check_table_size("The input weights", neurons * pixels.shape[1], "Lower N_G or resolution.")
        weights = np.zeros((neurons, pixels.shape[1]), np.float32)
        fan_in = max(round(self.network.input_share * pixels.shape[1]), 1)
        for row in weights:  # ours: scaled for a drive of SD 1 at any resolution
            row[rng.choice(len(row), fan_in, replace=False)] = rng.normal(0, fan_in**-0.5, fan_in)
        drives = list((pixels.astype(np.float32) @ weights.T).astype(float))
        # White noise through the weights is Gaussian, with this square root of its covariance.
        variances, axes = np.linalg.eigh((weights @ weights.T).astype(float))
        root = axes * np.sqrt(variances.clip(0)) @ axes.T

        def clips(order: np.random.Generator) -> Iterator[Clip]:
            while True:
                shown = int(order.integers(len(drives) + (self.between == "noise")))
                if shown < len(drives):
                    yield Clip(steps, shown, levels=drives[shown])
                else:
                    yield Clip(steps, NO_CHUNK, levels=root @ order.standard_normal(neurons))

        return clips, np.arange(neurons)
