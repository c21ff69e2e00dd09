"""Spectrograms in dB, as frequencies × frames: Gaussian ones, and those of real sounds."""

import numpy as np
from numpy.typing import NDArray

Spectrogram = NDArray[np.float64]
GAUSSIAN_SHAPE, MEL_SHAPE = (41, 33), (128, 160)
MEL_RATE, MEL_SECONDS = 22_050, 0.8
# Fitted to the 50 spectrograms of Dellaferrera et al. (2022). Each family has a correlation between
# neighbouring frequencies and one between neighbouring frames. The first and last frames fade.
FAMILIES = ((0.69, 0.93), (0.92, 0.93), (0.93, 0.90), (0.95, 0.90), (0.93, 0.79))
_MEAN, _SD, _FADE = -53.5, 12.2, -12


def gaussian(rng: np.random.Generator, family: int) -> Spectrogram:
    """A Gaussian field whose correlation decays exponentially (McDermott et al. 2011)."""
    from scipy.linalg import cholesky, toeplitz

    across, along = (
        cholesky(toeplitz(correlation ** np.arange(size)))
        for correlation, size in zip(FAMILIES[family], GAUSSIAN_SHAPE, strict=True)
    )
    levels = _MEAN + _SD * across.T @ rng.standard_normal(GAUSSIAN_SHAPE) @ along
    levels[:, [0, -1]] += _FADE
    return levels


def incorrect_probe(rng: np.random.Generator, sound: Spectrogram, family: int) -> Spectrogram:
    """Another of its family, with an eighth of its frames copied from the sound."""
    probe, width = gaussian(rng, family), round(sound.shape[1] / 8)
    start = rng.integers(sound.shape[1] - width + 1)
    probe[:, start : start + width] = sound[:, start : start + width]
    return probe


def mel(wave: NDArray[np.floating]) -> Spectrogram:
    """Of the loudest 800 ms at `MEL_RATE`, in frames of 10 ms that overlap by half."""
    import librosa

    length, hop = round(MEL_SECONDS * MEL_RATE), MEL_RATE // 200
    padded = np.pad(wave - wave.mean(dtype=float), (0, max(length - len(wave), 0)))
    energy = np.r_[0, np.cumsum(padded**2)]
    loudest = padded[np.argmax(energy[length:] - energy[:-length]) :][:length]
    power = librosa.feature.melspectrogram(
        y=loudest / np.abs(loudest).max(),
        sr=MEL_RATE,
        n_fft=1024,  # padded, so that each of the narrow low bands gets a bin
        win_length=2 * hop,
        hop_length=hop,
        n_mels=MEL_SHAPE[0],
    )
    return librosa.power_to_db(power[:, : MEL_SHAPE[1]], ref=np.max)
