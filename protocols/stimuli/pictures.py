"""Generated pictures, for experiments that are given none."""

import numpy as np
from numpy.typing import NDArray


def scattered_shapes(rng: np.random.Generator, size: int, shapes: int = 14) -> NDArray[np.float64]:
    """Coloured ellipses and bars, as rows × columns × RGB. A seed gives one scene at any size."""
    y, x = (np.mgrid[:size, :size] + 0.5) / size
    picture = np.broadcast_to(rng.random(3), (size, size, 3)).copy()
    for radius in np.geomspace(0.4, 0.08, shapes):
        (left, top), turn, width = rng.random(2), rng.uniform(0, np.pi), rng.uniform(0.3, 1)
        turned = ((x - left) + 1j * (y - top)) * np.exp(1j * turn) / radius
        power = rng.choice([2, 20])
        inside = np.abs(turned.real) ** power + np.abs(turned.imag / width) ** power < 1
        picture[inside] = rng.random(3)
    return picture
