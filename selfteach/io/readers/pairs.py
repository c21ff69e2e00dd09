"""A list of connections: each row has a source neuron and a target neuron."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.table import read_table, words

_SOURCE = {"i", "pre", "presynaptic", "source", "sources", "src", "from"}
_TARGET = {"j", "post", "postsynaptic", "target", "targets", "tgt", "dst", "to"}


def read_pairs(path: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    return _from_array(path) if path.suffix.lower() == ".npy" else _from_table(path)


def _from_array(path: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    try:
        pairs = np.array(np.lib.format.open_memmap(path, "r"))  # type: ignore[no-untyped-call,unused-ignore]
    except (ValueError, EOFError, OSError):
        raise InputError(f"{path} is not a whole .npy file of numbers") from None
    if pairs.ndim != 2 or 2 not in pairs.shape:
        raise InputError(
            f"{path} has shape {pairs.shape}, and needs a row of source and target for each "
            "synapse. For a matrix of sources × targets, save numpy.argwhere(matrix)"
        )
    sources, targets = pairs.T if pairs.shape[1] == 2 else pairs
    return sources, targets


def _from_table(path: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    table = read_table(path, _SOURCE | _TARGET)
    header = table.header or []
    found = [
        [k for k, name in enumerate(header) if words(name) & end] for end in (_SOURCE, _TARGET)
    ]
    if [len(own) for own in found] != [1, 1] or found[0] == found[1]:
        raise InputError(f"{path} needs a header that names two columns, like source,target")
    (source,), (target,) = found
    if others := [name for k, name in enumerate(header) if name and k not in (source, target)]:
        warnings.warn(
            f"Only the pairs are read from {path.name}, and not {', '.join(others)}. "
            "Give values for the synapses with --initial, in the same order.",
            stacklevel=2,
        )
    return table.numbers(source), table.numbers(target)
