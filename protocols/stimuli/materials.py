"""What `repetition` shows: spectrograms that are Gaussian, of sounds or ready-made, or pictures."""

import functools

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.parameters import GENERATED, PAPER, Parameters, choice, count, data
from brian_models.errors import InputError
from selfteach.io.readers import audio
from selfteach.io.readers.files import named_files
from selfteach.io.readers.images import read_images
from selfteach.io.readers.spectrograms import read_spectrograms
from selfteach.protocols.protocol import digest
from selfteach.protocols.stimuli import pictures, sounds, spectrograms

Items = NDArray[np.float64]  # items × rows × columns
_LUMA = np.array([0.299, 0.587, 0.114])


class Material(Parameters):
    material: str = choice(("gaussian", "sounds", "images", "spectrograms"), "what is mixed", PAPER)
    files: str = data("sounds, images or spectrograms: files, or a folder of them")
    resolution: int = count(128, "images: pixels along a side", PAPER, at_least=4, at_most=256)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.files != GENERATED and self.material == "gaussian":
            raise InputError("Say what the files are: set material=sounds, images or spectrograms.")
        if self.files == GENERATED and self.material == "spectrograms":
            raise InputError("Set files to your spectrograms, or material=gaussian for ours.")

    def item_shape(self) -> tuple[int, int]:
        if self.material == "spectrograms":
            return self.own_items.shape[1], self.own_items.shape[2]
        return {
            "gaussian": spectrograms.GAUSSIAN_SHAPE,
            "sounds": spectrograms.MEL_SHAPE,
            "images": (self.resolution, self.resolution),
        }[self.material]

    @functools.cached_property
    def own_items(self) -> Items:
        """Files that give the same item count once, or a probe might not be unseen."""
        if self.material == "images":
            return np.unique(read_images("files", self.files, self.resolution) @ _LUMA, axis=0)
        if self.material == "spectrograms":
            return np.unique(read_spectrograms("files", self.files), axis=0)
        items = []
        for path in named_files("files", self.files, audio.SUFFIXES):
            wave = audio.read_sound(path).mono()
            if not np.ptp(wave.samples):
                raise InputError(f"{path} is silent.")
            items.append(spectrograms.mel(wave.at(spectrograms.MEL_RATE).samples[0]))
        return np.unique(items, axis=0)

    def files_digest(self) -> dict[str, str]:
        if self.files == GENERATED:
            return {}
        return {"files_digest": digest(self.own_items.astype(np.float32))}

    def items(
        self, rng: np.random.Generator, mixed: int, isolated: int, is_control: bool = False
    ) -> list[Items]:
        """Those that get mixed, an incorrect probe for each, and those that play alone.

        For a control, the last part starts with others to mix in place of the first.
        """
        further = isolated + mixed * is_control
        total = 2 * mixed + further
        if self.material == "gaussian":
            families = rng.integers(len(spectrograms.FAMILIES), size=mixed)
            drawn = [spectrograms.gaussian(rng, family) for family in families]
            pairs = list(zip(drawn, families, strict=True))
            drawn += [spectrograms.incorrect_probe(rng, *pair) for pair in pairs]
            others = rng.integers(len(spectrograms.FAMILIES), size=further)
            drawn += [spectrograms.gaussian(rng, family) for family in others]
        elif self.files == GENERATED:
            drawn = [self._generated(rng) for _ in range(total)]
        elif len(self.own_items) >= total:
            drawn = list(rng.permutation(self.own_items)[:total])
        else:
            raise InputError(
                f"files has {len(self.own_items)} different {self.material}. This needs {total}: "
                f"{mixed + isolated} to train on, and {total - mixed - isolated} that stay unseen."
            )
        return np.split(np.array(drawn), [mixed, 2 * mixed])

    def _generated(self, rng: np.random.Generator) -> Items:
        if self.material == "images":
            return pictures.scattered_shapes(rng, self.resolution) @ _LUMA
        player = rng.choice(sounds.PLAYERS)
        wave = sounds.play(rng, player, sounds.chords(rng, 2 * sounds.RATE), 2 * sounds.RATE)
        sound = audio.Sound(wave[np.newaxis].astype(np.float32), sounds.RATE, (player,))
        return spectrograms.mel(sound.at(spectrograms.MEL_RATE).samples[0])
