"""Components of field potentials, and the classes of neurons (Asabuki's thesis, section 2.4)."""

import warnings

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.chunks import intervals

Array = NDArray[np.float64]
CLASSES = ("hold", "movement", "pre-movement", "post-movement", "other")
_MOST_SAMPLES, _MOST_ITERATIONS = 200_000, 1000  # of FastICA, which bound its time
# Times are in seconds from the onset of the movement.
_BASELINE_END = -0.25
_PHASIC_SDS, _PHASIC_SECONDS = 3, 0.06  # activity is phasic if this far off baseline, for longer
_EARLIEST = -0.5  # phasic activity that starts sooner is ignored
_FALLEN_BY = 0.1  # when pre-movement activity is down to half of its peak
_POST_MOVEMENT_END = 0.35
_ROUNDING = 1e-9


def independent_components(signals: Array, fit_on: NDArray[np.intp], count: int) -> Array:
    """FastICA from the samples `fit_on`, in the order of the channels where each is strongest."""
    from sklearn.decomposition import FastICA

    sample = signals[:, fit_on[:: -(-len(fit_on) // _MOST_SAMPLES)]]
    scale = sample.std()  # volts are small enough for FastICA to take them for zero
    with warnings.catch_warnings():
        # Gaussian components never settle, and any rotation of them serves as input.
        warnings.filterwarnings("ignore", "FastICA did not converge")
        ica = FastICA(count, max_iter=_MOST_ITERATIONS, random_state=0).fit(sample.T / scale)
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
    baseline = average[times < _BASELINE_END]
    change = average - baseline.mean()

    def phasic(sign: int) -> list[tuple[int, int]]:
        spans = intervals(sign * change > _PHASIC_SDS * baseline.std() + _ROUNDING)
        long = (spans[:, 1] - spans[:, 0]) * (times[1] - times[0]) > _PHASIC_SECONDS + _ROUNDING
        return [(start, stop) for start, stop in spans[long] if times[start] >= _EARLIEST]

    rises, falls = phasic(1), [span for span in phasic(-1) if times[span[1] - 1] >= 0]
    if falls and (not rises or -change.min() > change.max()):
        return "hold"
    if not rises:
        return "other"
    start, stop = max(rises, key=lambda span: change[slice(*span)].max())
    # The thesis has "earlier than 500 ms before", which would lie inside its own baseline.
    # We read it as "within", and "rapidly" as by 100 ms.
    if times[start] < 0 and change[times >= _FALLEN_BY][0] < change[start:stop].max() / 2:
        return "pre-movement"
    if times[start] >= 0 and times[stop - 1] < _POST_MOVEMENT_END:
        return "post-movement"
    return "movement"
