"""Components of field potentials, and the classes of neurons (Asabuki's thesis, section 2.4)."""

import warnings

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.chunks import intervals

Array = NDArray[np.float64]
CLASSES = ("hold", "movement", "pre-movement", "post-movement", "other")
_MOST_SAMPLES = 200_000


def independent_components(signals: Array, fit_on: NDArray[np.intp], count: int) -> Array:
    """FastICA from the samples `fit_on`, in the order of the channels where each is strongest."""
    from sklearn.decomposition import FastICA

    sample = signals[:, fit_on[:: -(-len(fit_on) // _MOST_SAMPLES)]]
    scale = sample.std()  # volts are small enough for FastICA to take them for zero
    with warnings.catch_warnings():
        # Gaussian components never settle, and any rotation of them serves as input.
        warnings.filterwarnings("ignore", "FastICA did not converge")
        ica = FastICA(count, max_iter=1000, random_state=0).fit(sample.T / scale)
    strongest = np.abs(ica.mixing_).argmax(axis=0)
    signs = np.sign(ica.mixing_[strongest, np.arange(count)])
    return (ica.transform(signals.T / scale) * signs).T[np.argsort(strongest, kind="stable")]


def low_pass(signals: Array, cutoff: float, rate: float) -> Array:
    """Fourth-order Butterworth, forwards and backwards, so without delay."""
    from scipy import signal

    return signal.sosfiltfilt(signal.butter(4, cutoff, fs=rate, output="sos"), signals)


def classify(averages: Array, times: Array) -> NDArray[np.intp]:
    """Each neuron's index in `CLASSES`, from its trial average at `times` from the onset."""
    return np.array([CLASSES.index(_class_of(average, times)) for average in averages])


def _class_of(average: Array, times: Array) -> str:
    baseline = average[times < -0.25]
    change = average - baseline.mean()

    def phasic(sign: int) -> list[tuple[int, int]]:
        spans = intervals(sign * change > 3 * baseline.std() + 1e-9)
        long = (spans[:, 1] - spans[:, 0]) * (times[1] - times[0]) > 0.06 + 1e-9
        return [(start, stop) for start, stop in spans[long] if times[start] >= -0.5]

    rises, falls = phasic(1), [span for span in phasic(-1) if times[span[1] - 1] >= 0]
    if falls and (not rises or -change.min() > change.max()):
        return "hold"
    if not rises:
        return "other"
    start, stop = max(rises, key=lambda span: change[slice(*span)].max())
    # The thesis has "earlier than 500 ms before", which would lie inside its own baseline.
    # We read it as "within", and "rapidly" as by 100 ms.
    if times[start] < 0 and change[times >= 0.1][0] < change[start:stop].max() / 2:
        return "pre-movement"
    if times[start] >= 0 and times[stop - 1] < 0.35:
        return "post-movement"
    return "movement"
