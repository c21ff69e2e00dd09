"""Binned counts or calcium activity, as spikes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.spikes.trains import SpikeTrains, check_count, gather, tick

EVENTS_AT_PEAK = 4


def from_matrix(
    path: Path, matrix: NDArray[Any], rate: str, column_names: Sequence[str] | None = None
) -> SpikeTrains:
    """Time is the long axis, unless the columns have names. Frame k is at k / rate."""
    check_count(path, matrix.size)
    rows = np.asarray(matrix.T if column_names or len(matrix) > matrix.shape[1] else matrix, float)
    for unit, frame in np.argwhere(~np.isfinite(rows))[:1]:
        raise InputError(f"{path}: unit {unit + 1} is NaN or infinite in frame {frame + 1}.")
    if rows.min() < 0 or (rows % 1).any():
        rows = _as_events(rows)
    check_count(path, rows.sum())
    units, frames = np.nonzero(rows)
    counts = rows[units, frames].astype(np.intp)
    names = column_names or [str(number + 1) for number in range(len(rows))]
    return gather(path, names, units.repeat(counts), frames.repeat(counts), tick("--rate", rate))


def _as_events(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """An event each time that a unit's activity above its median has added up to a fixed share."""
    above = (rows - np.median(rows, axis=1, keepdims=True)).clip(min=0)
    peak = above.max(axis=1, keepdims=True)
    total = np.cumsum(EVENTS_AT_PEAK * above / np.where(peak > 0, peak, 1), axis=1)
    return np.diff(total.round(), axis=1, prepend=0)
