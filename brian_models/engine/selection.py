"""Some of a variable's elements, as a recording names them: `feedforward.w[0:2,5;10:20:2]`.

`backends/cpp/viewer.h` reads the same text.
"""

import bisect
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError

Axis = tuple[range, ...]


def written(name: str, axes: Sequence[Axis]) -> str:
    def item(own: range) -> str:
        return str(own.start) if len(own) == 1 else f"{own.start}:{own.stop}:{own.step}"

    return f"{name}[{';'.join(','.join(map(item, axis)) for axis in axes)}]" if axes else name


def length_for(axis: Axis, count: int) -> int:
    """The least length of an axis from which `count` indices are chosen."""

    def chosen_from(length: int) -> int:
        return sum(len(range(own.start, min(own.stop, length), own.step)) for own in axis)

    return bisect.bisect_left(range(max(own.stop for own in axis)), count, key=chosen_from)


def chosen(text: str, shape: Sequence[int]) -> list[NDArray[np.intp]]:
    """The indices along each axis. Slices end where the axis does."""
    name, _, given = text.removesuffix("]").partition("[")
    indices = [np.arange(length) for length in shape]
    for axis, items in enumerate(given.split(";") if given else ()):
        parts = []
        for item in items.split(","):
            start, *rest = map(int, item.split(":"))
            if start >= shape[axis]:
                raise InputError(f"{name} has no index {item}: it has {shape[axis]}, from 0.")
            parts.append(indices[axis][slice(start, *(rest or [start + 1]))])
        indices[axis] = np.concatenate(parts)
    return indices
