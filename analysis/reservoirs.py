"""What a reservoir's neurons encode, and how few dimensions its read-out needs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.chunks import Labels, Responses, intervals, onset_average
from selfteach.analysis.correlation import correlation_matrix

NOT_ENCODING = -1  # in place of a chunk, for a neuron that responds to none or to several


def chunk_averages(
    signals: Responses, labels: Labels, chunks: int, before: int, steps: int
) -> Responses:
    """Chunks × signals × `steps`, from `before` steps ahead of each chunk's onsets."""
    onsets = (intervals(labels == chunk)[:, 0] - before for chunk in range(chunks))
    return np.array([onset_average(signals, starts, steps) for starts in onsets])


def encoded_chunk(averages: Responses, before: int, longer_than: int) -> NDArray[np.intp]:
    """The one chunk that lifts a neuron's average 3 SD above its baseline for long enough.

    The baseline is the `before` steps ahead of the chunks. The thesis takes the whole sequence,
    but nothing can be 3 SD above its own mean for more than a tenth of the time (Cantelli).
    """
    baseline = np.concatenate(averages[..., :before], axis=1)
    threshold = baseline.mean(axis=1) + 3 * baseline.std(axis=1)
    responds = (averages[..., before:] > threshold[:, np.newaxis]).sum(axis=2) > longer_than
    return np.where(responds.sum(axis=0) == 1, responds.argmax(axis=0), NOT_ENCODING)


def activation_phase(averages: Responses) -> NDArray[np.float64]:
    """The circular centre of each row, as a share of its length, to sort neurons by."""
    turns = np.exp(2j * np.pi * np.arange(averages.shape[1]) / averages.shape[1])
    return np.angle(averages @ turns) / (2 * np.pi) % 1


class Dynamics(NamedTuple):
    """By principal component, from the largest."""

    variances: NDArray[np.float64]  # about 0, unless centred
    projections: NDArray[np.float64]  # components × samples, signed to follow the read-out
    correlations: NDArray[np.float64]  # with the read-out
    weights: NDArray[np.float64]  # the length of the read-out's weights along each
    within_self: NDArray[np.float64]  # RMS error of the read-out rebuilt from the first M
    between_partners: NDArray[np.float64]  # of the same against the partner's


def principal_dynamics(
    rates: Responses, weights: Responses, partner: Responses, centred: bool = False
) -> Dynamics:
    """Eqs. 3.11-3.13 of Asabuki's thesis, on neurons × samples of `rates`.

    Its "correlation matrix" is read as in FORCE learning: the mean of r rᵀ, with the means left in.
    """
    moments = np.cov(rates) if centred else rates @ rates.T / rates.shape[1]
    variances, axes = (part[..., ::-1] for part in np.linalg.eigh(moments))
    own = weights @ rates
    correlations = correlation_matrix(axes.T @ rates, own)[:, 0]
    axes = axes * np.where(correlations < 0, -1, 1)
    projections, along = axes.T @ rates, weights @ axes
    rebuilt = np.cumsum(along[:, np.newaxis] * projections, axis=0)
    errors = (np.sqrt(np.mean((rebuilt - output) ** 2, axis=1)) for output in (own, partner))
    return Dynamics(variances, projections, np.abs(correlations), np.abs(along), *errors)
