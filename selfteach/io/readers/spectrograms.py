"""Ready-made spectrograms, each a file with a table of frequencies × frames."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.files import named_files
from selfteach.io.readers.numbers import read_numbers

SUFFIXES = (".txt", ".csv", ".tsv", ".npy", ".mat")
MAX_PIXELS = 256 * 256


def read_spectrograms(name: str, value: str) -> NDArray[np.float64]:
    paths = named_files(name, value, SUFFIXES)
    tables = [_read(paths[0])]
    for path in paths[1:]:
        tables.append(_read(path))
        if tables[-1].shape != tables[0].shape:
            first, last = ("{} × {}".format(*tables[n].shape) for n in (0, -1))
            raise InputError(f"{path} is {last}, but {paths[0]} is {first}. They must be alike.")
    return np.array(tables)


def _read(path: Path) -> NDArray[np.float64]:
    values = read_numbers(path, "", ("spectrogram",), ())
    if not isinstance(values, np.ndarray) or values.ndim != 2 or values.dtype.kind not in "biuf":
        raise InputError(f"{path} is not a table of real numbers, as frequencies × frames.")
    if values.size > MAX_PIXELS:
        raise InputError(f"{path} has {values.size:,} values, and the limit is {MAX_PIXELS:,}.")
    if not np.isfinite(values).all():
        raise InputError(f"{path} has values that are missing or infinite.")
    if not values.size or values.min() == values.max():
        raise InputError(f"{path} is blank: its values do not differ.")
    return np.array(values, float)
