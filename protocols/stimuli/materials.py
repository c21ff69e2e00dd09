"""What `repetition` shows: spectrograms that are Gaussian, of sounds or ready-made, or pictures."""

import functools
import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.parameters import GENERATED, OURS, PAPER, Parameters, choice, count, data
from brian_models.errors import InputError
from selfteach.io.readers import audio
from selfteach.io.readers.files import named_files
from selfteach.io.readers.images import read_images
from selfteach.io.readers.spectrograms import SUFFIXES as SPECTROGRAM_SUFFIXES
from selfteach.io.readers.spectrograms import read_spectrograms
from selfteach.protocols.protocol import digest
from selfteach.protocols.stimuli import pictures, sounds, spectrograms

Items = NDArray[np.float64]  # items × rows × columns
_LUMA = np.array([0.299, 0.587, 0.114])


class Drawn(NamedTuple):
    probes: Items  # those that get mixed, and then an incorrect probe for each
    further: Items
    unheard: Items  # a second set like `probes`


class Material(Parameters):
    material: str = choice(("gaussian", "sounds", "images", "spectrograms"), "what is mixed", PAPER)
    files: str = data("sounds, images or spectrograms: files, or a folder of them")
    resolution: int = count(128, "images: pixels along a side", PAPER, at_least=4, at_most=256)
    family_size: int = count(1, "spectrograms: files in a row that are of one kind", OURS)
    loudness: str = choice(("own", "equal"), "equal gives all items one mean level", OURS)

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

    @functools.cached_property
    def families(self) -> list[Items]:
        """The spectrograms, in the order of the numbers in their names, `family_size` at a time."""
        paths = named_files("files", self.files, SPECTROGRAM_SUFFIXES)
        tables = read_spectrograms("files", self.files)
        tables = tables[sorted(range(len(paths)), key=lambda n: _numbers_in_order(paths[n]))]
        tables = tables[np.sort(np.unique(tables, axis=0, return_index=True)[1])]
        return np.split(tables, range(self.family_size, len(tables), self.family_size))

    def files_digest(self) -> dict[str, str]:
        if self.files == GENERATED:
            return {}
        is_grouped = self.material == "spectrograms" and self.family_size > 1
        items = np.concatenate(self.families) if is_grouped else self.own_items
        return {"files_digest": digest(items.astype(np.float32))}

    def items(self, rng: np.random.Generator, mixed: int, further: int, unheard: int) -> Drawn:
        """They are drawn in that order, so asking for more leaves a seed's probes as they are."""
        if self.material == "gaussian":
            probes, others = _gaussian_probes(rng, mixed), _gaussians(rng, further)
            drawn = probes + others + _gaussian_probes(rng, unheard)
        elif self.files == GENERATED:
            drawn = [self._generated(rng) for _ in range(2 * mixed + further + 2 * unheard)]
        elif self.material == "spectrograms" and self.family_size > 1:
            drawn = self._from_families(rng, mixed, further, unheard)
        else:
            drawn = list(rng.permutation(self.own_items)[: 2 * mixed + further + 2 * unheard])
        items = np.array(drawn)
        if self.loudness == "equal":
            items += items[0].mean() - items.mean(axis=(1, 2), keepdims=True)
        return Drawn(*np.split(items, [2 * mixed, 2 * mixed + further]))

    def check_supply(self, trained: int, unseen: int) -> None:
        if self.files == GENERATED:
            return
        held, kind = len(self.own_items), f"different {self.material}"
        if self.material == "spectrograms" and self.family_size > 1:
            held = sum(len(family) // 2 * 2 for family in self.families)
            kind += " that pair up within a family"
        if held < trained + unseen:
            raise InputError(
                f"files has {held} {kind}. This needs {trained + unseen}: "
                f"{trained} to train on, and {unseen} that stay unseen."
            )

    def _from_families(
        self, rng: np.random.Generator, mixed: int, further: int, unheard: int
    ) -> list[Items]:
        shuffled = [rng.permutation(family) for family in self.families]
        pairs = [pair for own in shuffled for pair in zip(own[::2], own[1::2], strict=False)]
        kin = rng.permutation(np.array(pairs))
        probes = _with_incorrect(rng, kin[:mixed])
        last = mixed + math.ceil(further / 2)
        others = rng.permutation(kin[mixed:last].reshape(-1, *self.item_shape()))[:further]
        return [*probes, *others, *_with_incorrect(rng, kin[last : last + unheard])]

    def _generated(self, rng: np.random.Generator) -> Items:
        if self.material == "images":
            return pictures.scattered_shapes(rng, self.resolution) @ _LUMA
        player = rng.choice(sounds.PLAYERS)
        wave = sounds.play(rng, player, sounds.chords(rng, 2 * sounds.RATE), 2 * sounds.RATE)
        sound = audio.Sound(wave[np.newaxis].astype(np.float32), sounds.RATE, (player,))
        return spectrograms.mel(sound.at(spectrograms.MEL_RATE).samples[0])


def _gaussians(rng: np.random.Generator, count: int) -> list[Items]:
    families = rng.integers(len(spectrograms.FAMILIES), size=count)
    return [spectrograms.gaussian(rng, family) for family in families]


def _gaussian_probes(rng: np.random.Generator, count: int) -> list[Items]:
    families = rng.integers(len(spectrograms.FAMILIES), size=count)
    correct = [spectrograms.gaussian(rng, family) for family in families]
    return correct + [
        spectrograms.incorrect_probe(rng, sound, spectrograms.gaussian(rng, family))
        for sound, family in zip(correct, families, strict=True)
    ]


def _with_incorrect(rng: np.random.Generator, pairs: NDArray[np.float64]) -> list[Items]:
    return [*pairs[:, 0], *(spectrograms.incorrect_probe(rng, *pair) for pair in pairs)]


def _numbers_in_order(path: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), str(path))
