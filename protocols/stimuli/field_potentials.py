"""SYNTHETIC field potentials and lever movements. They are modelled on no recording."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from selfteach.io.readers.signals import FieldRecording

RATE, CHANNELS, TRIAL = 1000.0, 16, 3.0
# Each source's response to a movement: latency and width in seconds, and sign. Then the frequency
# in Hz of its bursts, which have nothing to do with the task.
SOURCES = ((-0.2, 0.10, 1, 21), (0.08, 0.06, -1, 34), (0.25, 0.10, 1, 55), (0.42, 0.06, -1, 80))


def synthetic_session(
    rng: np.random.Generator, trials: int
) -> tuple[FieldRecording, NDArray[np.float64]]:
    """A recording across the depth of a cortex, and the four sources that are mixed in it."""
    times = np.arange(round((trials + 1) * TRIAL * RATE)) / RATE
    onsets = TRIAL * (np.arange(trials) + rng.uniform(0.7, 1.3, trials))
    lever, sources = np.zeros(len(times)), np.zeros((len(SOURCES), len(times)))
    for onset in onsets:
        vigour, pace = rng.normal(1, 0.15), rng.uniform(0.8, 1.25)
        since = (times - onset) * pace
        lever += vigour * np.sin(np.pi * np.clip(since / 0.5, 0, 1)) ** 2
        for source, (latency, width, sign, _) in zip(sources, SOURCES, strict=True):
            size = sign * vigour * rng.normal(1, 0.2)
            source += size * np.exp(-0.5 * ((since - latency) / width) ** 2)
    for source, (*_, frequency) in zip(sources, SOURCES, strict=True):
        drift, envelope = (_slow_noise(rng, len(times), cutoff) for cutoff in (6, 2))
        source += 0.15 * drift + 0.1 * envelope**2 * np.sin(2 * np.pi * frequency * times)
    # Each source is a dipole, at a depth of its own.
    offsets = np.linspace(0, 1, CHANNELS)[:, np.newaxis] - np.linspace(0.15, 0.85, len(SOURCES))
    mixing = (1 - offsets / 0.15) * np.exp(-0.5 * (offsets / 0.18) ** 2)
    signals = mixing @ sources + rng.normal(0, 0.03, (CHANNELS, len(times)))
    return FieldRecording(signals, lever, onsets, RATE), sources


def _slow_noise(rng: np.random.Generator, samples: int, cutoff: float) -> NDArray[np.float64]:
    noise = signal.sosfilt(
        signal.butter(2, cutoff, fs=RATE, output="sos"), rng.normal(size=samples)
    )
    return noise / noise.std()
