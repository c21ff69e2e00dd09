"""Sound files, in any format and depth that libsndfile reads."""

import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from brian_models.errors import InputError

SUFFIXES = (".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff")
MAX_VALUES = 400_000_000  # samples × channels: over an hour of stereo
_BLOCK = 1 << 20


@dataclass(frozen=True, eq=False)
class Sound:
    samples: NDArray[np.float32]  # channels × samples
    rate: int
    names: tuple[str, ...]  # of the channels

    def mono(self) -> "Sound":
        return Sound(self.samples.mean(axis=0, keepdims=True), self.rate, self.names[:1])

    def at(self, rate: int) -> "Sound":
        if rate == self.rate:
            return self
        _check_size(self.names[0], self.samples.size * rate / self.rate)
        return Sound(soxr.resample(self.samples.T, self.rate, rate).T, rate, self.names)


def _check_size(name: object, values: float) -> None:
    if values > MAX_VALUES:
        raise InputError(f"{name} is over the limit of {MAX_VALUES:,} samples, in all channels.")


def _for_libsndfile(handle: BinaryIO) -> int | BinaryIO:
    """Without its name, so that the content decides the format."""
    if sys.platform == "win32":  # where its C library may not know our descriptors
        return open(handle.fileno(), "rb", closefd=False)
    return os.dup(handle.fileno())  # some versions close it on failure, even if asked not to


def read_sound(path: Path) -> Sound:
    try:
        with (
            open(path, "rb") as handle,
            soundfile.SoundFile(_for_libsndfile(handle)) as file,
        ):
            _check_size(path, file.frames * file.channels)
            blocks = [np.empty((0, file.channels), np.float32)]
            while len(block := file.read(_BLOCK, "float32", always_2d=True)):
                blocks.append(block)
            samples, rate = np.concatenate(blocks).T, file.samplerate
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except soundfile.SoundFileError as error:
        raise InputError(f"{path} is not whole sound in WAV, FLAC, OGG, MP3 or AIFF.") from error
    if not samples.size:
        raise InputError(f"{path} holds no sound.")
    if not np.isfinite(samples).all():
        raise InputError(f"{path} has samples that are NaN or infinite.")
    numbers = [f", channel {n + 1}" for n in range(len(samples))] if len(samples) > 1 else [""]
    return Sound(samples, rate, tuple(path.name + number for number in numbers))


def side_by_side(sounds: Sequence[Sound]) -> Sound:
    """All their channels, at the highest rate, from their starts to the end of the shortest."""
    rate = max(sound.rate for sound in sounds)
    if any(sound.rate != rate for sound in sounds):
        warnings.warn(f"The sampling rates differ, so all are raised to {rate} Hz.", stacklevel=2)
    parts = [sound.at(rate).samples for sound in sounds]
    lengths = [part.shape[1] for part in parts]
    if max(lengths) - min(lengths) > rate / 1000:
        warnings.warn(
            f"The lengths differ. All are taken to start together, and end with "
            f"{sounds[int(np.argmin(lengths))].names[0]}, at {min(lengths) / rate:.3f} s.",
            stacklevel=2,
        )
    names = tuple(name for sound in sounds for name in sound.names)
    _check_size("The sound", len(names) * min(lengths))
    if len(parts) == 1:
        return sounds[0]
    return Sound(np.concatenate([part[:, : min(lengths)] for part in parts]), rate, names)
