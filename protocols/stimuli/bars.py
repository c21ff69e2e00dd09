"""Noisy images of oriented bars (Asabuki's thesis, section 4.4.3)."""

import numpy as np
from numpy.typing import NDArray


def _coordinates(side: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """x to the right and y upwards, from the centre."""
    offsets = np.arange(side) - (side - 1) / 2
    x, y = np.meshgrid(offsets, -offsets)
    return x, y


def bar(side: int, width: float, degrees: float) -> NDArray[np.bool_]:
    """A bar through the centre, anticlockwise from the horizontal."""
    x, y = _coordinates(side)
    angle = np.radians(degrees)
    across = np.round(y * np.cos(angle) - x * np.sin(angle), 9)
    # Half-open, or a bar along an axis would be a pixel wider than the others.
    return (-width / 2 <= across) & (across < width / 2)


def disc(side: int) -> NDArray[np.bool_]:
    """Without this mask, diagonal bars would be longer than the others."""
    return np.hypot(*_coordinates(side)) <= side / 2
