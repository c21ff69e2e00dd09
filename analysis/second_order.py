"""SOBI and slow feature analysis. Signals are channels × samples, and unmixing is linear."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Signals = NDArray[np.float64]
_NO_VARIANCE = 1e-10  # a smaller share of the largest variance is rounding error
# Rotating ends once no angle of a sweep reaches this many radians, or after this many sweeps.
_SETTLED, _MOST_SWEEPS = 1e-6, 100


class Unmixing(NamedTuple):
    mean: Signals
    matrix: Signals

    def __call__(self, signals: Signals) -> Signals:
        return self.matrix @ (signals - self.mean)


def whitening(signals: Signals) -> Unmixing:
    """Directions without variance are dropped, as one is from any one-hot code."""
    variances, directions = np.linalg.eigh(np.cov(signals, bias=True))
    kept = variances > _NO_VARIANCE * variances[-1]
    return Unmixing(
        signals.mean(axis=1, keepdims=True), (directions[:, kept] / np.sqrt(variances[kept])).T
    )


def slow_features(signals: Signals) -> Unmixing:
    """Linear SFA (Wiskott and Sejnowski 2002): white outputs, the slowest first."""
    whiten = whitening(signals)
    change = np.diff(whiten(signals))
    _, rotation = np.linalg.eigh(change @ change.T)
    return Unmixing(whiten.mean, rotation.T @ whiten.matrix)


def sobi(signals: Signals, lags: Sequence[int]) -> Unmixing:
    """Second-order blind identification (Belouchrani et al. 1997), most autocorrelated first."""
    whiten = whitening(signals)
    white = whiten(signals)
    lagged = np.array([white[:, lag:] @ white[:, :-lag].T / (white.shape[1] - lag) for lag in lags])
    rotation, diagonalised = _diagonalise_jointly((lagged + lagged.swapaxes(1, 2)) / 2)
    order = np.argsort(-(diagonalised.diagonal(axis1=1, axis2=2) ** 2).sum(axis=0))
    return Unmixing(whiten.mean, rotation.T[order] @ whiten.matrix)


def _diagonalise_jointly(matrices: Signals) -> tuple[Signals, Signals]:
    """Jacobi rotations at the angles of Cardoso and Souloumiac (1996)."""
    rotation = np.eye(matrices.shape[1])
    for _ in range(_MOST_SWEEPS):
        largest = 0.0
        for p, q in itertools.combinations(range(len(rotation)), 2):
            on, off = matrices[:, p, p] - matrices[:, q, q], 2 * matrices[:, p, q]
            angle = np.arctan2(2 * on @ off, on @ on - off @ off) / 4
            turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
            matrices[:, :, [p, q]] = matrices[:, :, [p, q]] @ turn
            matrices[:, [p, q], :] = turn.T @ matrices[:, [p, q], :]
            rotation[:, [p, q]] = rotation[:, [p, q]] @ turn
            largest = max(largest, abs(angle))
        if largest < _SETTLED:
            break
    return rotation, matrices
