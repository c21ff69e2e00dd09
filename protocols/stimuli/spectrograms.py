"""Spectrograms in dB, as frequencies × frames: Gaussian ones, and those of real sounds."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Spectrogram = NDArray[np.float64]
GAUSSIAN_SHAPE, MEL_SHAPE = (41, 33), (128, 160)
MEL_RATE, MEL_SECONDS = 22_050, 0.8
_FOURIER_SIZE = 1024  # a frame is padded, so that each of the narrow low bands gets a bin
_SILENCE, _LOWEST_DB = 1e-10, -80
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


def incorrect_probe(rng: np.random.Generator, sound: Spectrogram, kin: Spectrogram) -> Spectrogram:
    """Another of the sound's family, with an eighth of its frames copied from the sound."""
    probe, width = kin.copy(), round(sound.shape[1] / 8)
    start = rng.integers(sound.shape[1] - width + 1)
    probe[:, start : start + width] = sound[:, start : start + width]
    return probe


def mel_filters() -> NDArray[np.float64]:
    """Bands × Fourier bins: triangles of unit area, evenly spaced on Slaney's (1998) mel scale."""
    knee, mels_at_knee, ratio = 1000, 15, 6.4 ** (1 / 27)  # linear in Hz, and then logarithmic
    highest = mels_at_knee + np.log(MEL_RATE / 2 / knee) / np.log(ratio)
    mels = np.linspace(0, highest, MEL_SHAPE[0] + 2)
    edges = knee * np.where(
        mels < mels_at_knee, mels / mels_at_knee, ratio ** (mels - mels_at_knee)
    )
    bins = np.fft.rfftfreq(_FOURIER_SIZE, 1 / MEL_RATE)
    corners = sliding_window_view(edges, 3)
    return np.array([np.interp(bins, own, [0, 2 / np.ptp(own), 0]) for own in corners])


def mel(wave: NDArray[np.floating]) -> Spectrogram:
    """Of the loudest 800 ms at `MEL_RATE`, in frames of 10 ms that overlap by half."""
    length, hop = round(MEL_SECONDS * MEL_RATE), MEL_RATE // 200
    padded = np.pad(wave - wave.mean(dtype=float), (0, max(length - len(wave), 0)))
    energy = np.r_[0, np.cumsum(padded**2)]
    loudest = padded[np.argmax(energy[length:] - energy[:-length]) :][:length]
    centred = np.pad(loudest / np.abs(loudest).max(), hop)
    frames = sliding_window_view(centred, 2 * hop)[::hop][: MEL_SHAPE[1]]
    spectra = np.fft.rfft(frames * np.hanning(2 * hop + 1)[:-1], _FOURIER_SIZE)
    power = np.maximum(mel_filters() @ np.abs(spectra.T) ** 2, _SILENCE)
    return np.maximum(10 * np.log10(power / power.max()), _LOWEST_DB)
