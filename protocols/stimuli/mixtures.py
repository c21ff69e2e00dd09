"""How mixtures of sound are played to the MRIL network."""

from typing import Any, NamedTuple

import numpy as np
import soxr
from numpy.typing import NDArray

from brian_models.engine.job import Arrays
from brian_models.engine.parameters import OURS, PAPER, choice, quantity
from brian_models.engine.stimulus import Clip
from brian_models.errors import InputError
from brian_models.models.mril import MrilParameters
from selfteach.analysis.separation import symmetric_whitening
from selfteach.protocols.stimuli.phases import Training, check_table_size

Signals = NDArray[np.floating[Any]]
Part = slice | NDArray[np.intp]  # of the samples
WHOLE = slice(None)
_MOST_FRAMES, _COEFFICIENTS = 1000, 10_000


class Encoded(NamedTuple):
    """The input, as rows × channels, and the matrix that takes the mixtures to those channels."""

    table: NDArray[np.float64]
    matrix: NDArray[np.float64]


class Mixtures(Training):
    """One output for each mixture."""

    network: MrilParameters
    encoding: str = choice(
        ("waveform", "spectrum"), "what the inputs carry: as Poisson rates, or as levels", PAPER
    )
    rate: float = quantity("10Hz", "waveform: input rate at a mixture's peak", PAPER, above=0)
    swing: float = quantity(
        0, "waveform: SDs from a mixture's mean to its peak, or 0 for its own", PAPER, at_least=0
    )
    stretch: float = quantity(1, "waveform: ms a sample", PAPER, at_least=0.01, at_most=100)
    frame: float = quantity("50ms", "spectrum: length of sound in a Fourier frame", OURS, above=0)
    hold: float = quantity("50ms", "spectrum: how long a coefficient is shown", OURS, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.network.N_in < self.network.N_out:
            raise InputError(f"Each mixture needs an input. Set N_in={self.network.N_out} or more.")
        if not 1 <= self.steps(self.hold) <= 1000:
            raise InputError("hold must span 1 to 1000 time steps.")

    def as_played(self, truth: Arrays) -> Encoded:
        """The mixtures of the trial whose `truth` this is."""
        raise NotImplementedError

    def steps_a_sample(self) -> float:
        return self.stretch * (1e-3 / self.dt)

    def channels(self) -> NDArray[np.intp]:
        """The weights start at random, so a fixed assignment is as good as a random one."""
        return np.arange(self.network.N_in) % self.network.N_out

    def encode(self, mixtures: Signals, sampling_rate: int, part: Part = WHOLE) -> Encoded:
        """A `part` of a waveform has the rates that it has in the whole."""
        if self.encoding == "waveform":
            values = round(mixtures.size * self.steps_a_sample())
            check_table_size("The input rates", values, "Lower stretch, or take less of the sound.")
            lowest, span = mixtures.min(axis=1), np.ptp(mixtures, axis=1).astype(float)
            if self.swing:
                span = 2 * self.swing * mixtures.std(axis=1, dtype=float)
                lowest = mixtures.mean(axis=1) - span / 2
            gains = self.rate / span
            rates = resampled((mixtures.T[part] - lowest) * gains, self.steps_a_sample())
            return Encoded(rates.clip(0, self.rate), np.diag(gains))
        coefficients = strong_coefficients(mixtures, round(self.frame * sampling_rate))
        # A spike is a level of 1, so this keeps the potentials near an SD of 1.
        matrix = _whitening(coefficients) * self.dt / self.network.e0
        return Encoded((matrix @ coefficients).T, matrix)

    def clip(self, encoded: Encoded, rng: np.random.Generator) -> Clip:
        if self.encoding == "waveform":
            return Clip(len(encoded.table), rates=encoded.table)
        signs = rng.choice([-1, 1], (len(encoded.table), 1))  # they keep the mean at 0
        levels = np.repeat(signs * rng.permutation(encoded.table), self.steps(self.hold), axis=0)
        return Clip(len(levels), levels=levels)

    def passing_weights(self, encoded: Encoded) -> Arrays:
        """On spectra each output starts as its own mixture, so that whitening gains nothing."""
        if self.encoding == "waveform":
            return {}
        rows = np.linalg.inv(encoded.matrix)
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        return {"feedforward.w": (rows / np.bincount(self.channels()))[:, self.channels()]}


def resampled(rows: Signals, stretch: float) -> Signals:
    return rows if stretch == 1 else soxr.resample(np.ascontiguousarray(rows), 1, stretch)


def strong_coefficients(mixtures: Signals, width: int) -> NDArray[np.float64]:
    """Mixtures × Fourier coefficients. They are mixed as the sounds are.

    Sources seldom share a frequency at one moment, so most coefficients belong to one alone.
    """
    width = int(np.clip(width, 8, min(mixtures.shape[1], 16_384)))
    frames = min(2 * mixtures.shape[1] // width, _MOST_FRAMES)
    starts = np.linspace(0, mixtures.shape[1] - width, frames).astype(int)
    pieces = mixtures[:, starts[:, np.newaxis] + np.arange(width)].astype(float)
    spectra = np.fft.rfft((pieces - pieces.mean(axis=2, keepdims=True)) * np.hanning(width))
    every = np.ascontiguousarray(spectra).view(float).reshape(len(mixtures), -1)
    sizes = np.linalg.norm(_whitening(every) @ every, axis=0)
    kept = np.argsort(-sizes, kind="stable")[: min(_COEFFICIENTS, np.count_nonzero(sizes))]
    return every[:, kept] / np.sqrt(sizes[kept])  # so that a few loud ones do not decide


def _whitening(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return symmetric_whitening(values @ values.T / values.shape[1])
