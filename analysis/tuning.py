"""Orientation tuning. Orientations are in degrees, evenly spread over 180."""

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.chunks import Labels, Responses


def tuning_curves(responses: Responses, labels: Labels, orientations: int) -> NDArray[np.float64]:
    """Outputs × orientations: the mean response while each is shown, and 0 if it never is."""
    shown = labels == np.arange(orientations)[:, np.newaxis]
    return responses.astype(np.float64) @ shown.T / np.maximum(shown.sum(axis=1), 1)


def preference(curves: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each output's preferred orientation, and its selectivity: 1 − the circular variance."""
    doubled = np.exp(2j * np.pi * np.arange(curves.shape[1]) / curves.shape[1])
    total = np.abs(curves).sum(axis=1)
    resultant = curves @ doubled / np.where(total > 0, total, 1)
    return np.degrees(np.angle(resultant)) / 2 % 180, np.abs(resultant)


def largest_gap(preferred: NDArray[np.float64]) -> float:
    """The widest range of orientations that no output prefers."""
    return float(np.diff(np.sort(preferred), append=preferred.min() + 180).max())
