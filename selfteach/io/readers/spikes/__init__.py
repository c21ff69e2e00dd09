"""Sorted spikes, from any of the files in which people keep them."""

import os
import warnings
from pathlib import Path
from typing import Any

from brian_models.errors import InputError
from selfteach.io.readers.spikes import arrays, objects, sorters, tables
from selfteach.io.readers.spikes.trains import Hints, SpikeTrains

__all__ = ["Hints", "SpikeTrains", "read_spikes"]

_BY_SUFFIX = {
    ".mat": arrays.read_matlab,
    ".npy": arrays.read_numpy,
    ".npz": arrays.read_numpy,
    ".nwb": sorters.read_nwb,
}
_REFUSED = {
    **dict.fromkeys([".pkl", ".pickle"], "a pickle, which could run code. Save it as .npz or .csv"),
    **dict.fromkeys([".xls", ".ods"], "a spreadsheet of another kind. Save it as .xlsx or .csv"),
}


def read_spikes(source: Any, **given: str | None) -> SpikeTrains:
    """From a path or a Python object. `given` are the fields of `Hints`."""
    if isinstance(source, SpikeTrains):
        return source
    if isinstance(source, str | os.PathLike):
        spikes = _from_file(Path(source), Hints(**given))
    else:
        spikes = objects.from_python(source, Hints(**given))
    if spikes.left_out:
        warnings.warn(f"Left out: {spikes.left_out}.", stacklevel=2)
    return spikes


def _from_file(path: Path, hints: Hints) -> SpikeTrains:
    suffix = path.suffix.lower()
    if not path.exists():
        raise InputError(f"There is no file {path}.")
    if suffix in _REFUSED:
        raise InputError(f"{path} is {_REFUSED[suffix]}.")
    reader = sorters.reader_for(path) or _BY_SUFFIX.get(suffix, tables.read_spike_table)
    return reader(path, hints)
