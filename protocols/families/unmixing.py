"""How mixtures of sound are played to the MRIL network, and the unmixing that its weights are."""

from typing import Any, NamedTuple

import numpy as np
import soxr
from numpy.typing import NDArray

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import CODE, OURS, PAPER, choice, override, quantity
from brian_models.engine.stimulus import Clip, Stimulus
from brian_models.errors import InputError
from selfteach.analysis.separation import symmetric_whitening
from selfteach.protocols.families.mril import MrilProtocol
from selfteach.protocols.families.phases import check_table_size

Signals = NDArray[np.floating[Any]]
WEIGHT_SAMPLES = 200
_MOST_FRAMES, _COEFFICIENTS = 1000, 10_000

# docs/sounds.md gives the reason for each.
SPECTRAL = {
    "encoding": "spectrum",
    "N_in": 2,
    "theta0": 2,
    "g": 0,
    "eta": 1e-4,
    "gamma": 0.05,
    "istdp": "decorrelating",
    "G_max": 0,
    "adaptation": "exponential",
    "t0": "50s",
    "duration": "2000s",
}


class Encoded(NamedTuple):
    """The input, as rows × channels, and the matrix that takes the mixtures to those channels."""

    table: NDArray[np.float64]
    matrix: NDArray[np.float64]


class UnmixingProtocol(MrilProtocol):
    """One output for each mixture. The defaults are those of Fig. 7."""

    encoding: str = choice(
        ("waveform", "spectrum"), "what the inputs carry: as Poisson rates, or as levels", PAPER
    )
    rate: float = quantity("10Hz", "waveform: input rate at a mixture's peak", PAPER, above=0)
    stretch: float = quantity(1, "waveform: ms a sample", PAPER, at_least=0.01, at_most=100)
    frame: float = quantity("50ms", "spectrum: length of sound in a Fourier frame", OURS, above=0)
    hold: float = quantity("50ms", "spectrum: how long a coefficient is shown", OURS, above=0)
    N_in: int = override(500, PAPER)
    N_out: int = override(2, PAPER)
    eta: float = override(5e-6, CODE)
    gamma: float = override(0.5, CODE)
    t0: float = override("9s", CODE)
    g: float = override(0.5, CODE)
    G_max: float = override(0.4, CODE)
    istdp: str = override("fixed", PAPER)
    duration: float = override("30000s", PAPER)
    curve_interval: float = override("100s", OURS)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.N_in < self.N_out:
            raise InputError(f"Each mixture needs an input. Set N_in={self.N_out} or more.")
        if not 1 <= self.steps(self.hold) <= 1000:
            raise InputError("hold must span 1 to 1000 time steps.")

    def steps_a_sample(self) -> float:
        return self.stretch * (1e-3 / self.dt)

    def channels(self) -> NDArray[np.intp]:
        """The weights start at random, so a fixed assignment is as good as a random one."""
        return np.arange(self.N_in) % self.N_out

    def encode(self, mixtures: Signals, sampling_rate: int) -> Encoded:
        if self.encoding == "waveform":
            values = round(mixtures.size * self.steps_a_sample())
            check_table_size("The input rates", values, "Lower stretch, or take less of the sound.")
            gains = self.rate / np.ptp(mixtures, axis=1).astype(float)
            rates = resampled((mixtures.T - mixtures.min(axis=1)) * gains, self.steps_a_sample())
            return Encoded(rates.clip(0, self.rate), np.diag(gains))
        coefficients = strong_coefficients(mixtures, round(self.frame * sampling_rate))
        # A spike is a level of 1, so this keeps the potentials near an SD of 1.
        matrix = _whitening(coefficients) * self.dt / self.e0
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

    def _weight_stride(self) -> int:
        return max(self.steps(self.duration) // WEIGHT_SAMPLES, 1)

    def weight_recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        training = stimulus.span("training")
        return {
            "weights_before": Recording("feedforward.w", range(1)),
            "weight_curve": Recording("feedforward.w", training, self._weight_stride()),
        }

    def unmixing_arrays(self, recorded: Arrays, encoded: Encoded) -> Arrays:
        """The weights as matrices to apply to the mixtures. The last third is averaged."""
        weights = np.concatenate([recorded["weights_before"], recorded["weight_curve"]])
        pooling = self.channels()[:, np.newaxis] == np.arange(self.N_out)
        curve = weights.reshape(-1, self.N_out, self.N_in) @ pooling @ encoded.matrix
        return {
            "unmixing": curve[2 * len(curve) // 3 :].mean(axis=0),
            "unmixing_curve": curve,
            "unmixing_times": np.arange(len(curve)) * self._weight_stride() * self.dt,
        }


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
