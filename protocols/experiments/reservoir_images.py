"""Asabuki's thesis, Fig. 3.11B-D."""

import functools
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from brian_models.engine.job import Arrays
from brian_models.engine.parameters import (
    GENERATED,
    OURS,
    PAPER,
    choice,
    count,
    data,
    override,
    quantity,
)
from brian_models.engine.stimulus import NO_CHUNK, Clip, Stream, generator
from brian_models.errors import InputError
from selfteach.io.readers.images import Pictures, read_images
from selfteach.protocols.families.phases import check_table_size
from selfteach.protocols.families.reservoir import ReservoirProtocol
from selfteach.protocols.protocol import Presets, Scores, digest
from selfteach.protocols.stimuli.pictures import scattered_shapes

MAX_IMAGES = 20


class ReservoirImages(ReservoirProtocol):
    """Read-outs find the images that recur in a stream (thesis Fig. 3.11B-D).

    The images are multiplied by the input weights once, here, and not again at every step.
    """

    name = "reservoir-images"
    presets: ClassVar[Presets] = {"dependable": {"sigma": 1, "duration": "150s"}}

    images: str = data("picture files, or a folder of them")
    resolution: int = count(97, "pixels along a side", PAPER, at_least=2, at_most=200)
    image_length: float = quantity("250ms", "how long an image is shown", PAPER, above=0)
    between: str = choice(("noise", "nothing"), "what comes beside the images", PAPER)
    input_share: float = override(0.1, PAPER)
    wiring: str = override("direct", OURS)
    K: int = override(2, PAPER)
    N_G: int = override(600, PAPER)
    p: float = override(0.5, PAPER)
    sigma: float = override(0.1, PAPER)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.wiring != "direct" or not self.input_share:
            raise InputError(f"{self.name} needs wiring=direct, and an input_share above 0.")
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
        neurons, steps = self.modules * self.N_G, self.steps(self.image_length)
        check_table_size("The input weights", neurons * pixels.shape[1], "Lower N_G or resolution.")
        weights = np.zeros((neurons, pixels.shape[1]), np.float32)
        fan_in = max(round(self.input_share * pixels.shape[1]), 1)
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

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays, scores = super().analyse(recorded)
        arrays["input_levels"] = arrays["input_levels"][:50]
        return arrays | {"images": self.pictures.astype(np.float32)}, scores
