"""The `.npy` files of recordings, which are never held whole in memory."""

import math
import os
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.job import Streamed

_HEADER_BYTES = 128
_MAPPED_FROM = 2**22  # bytes. A map keeps a file open, and a process may have only so many


class ArrayFile:
    """Grows by rows of float64. Its header is that of `npy_header` in `cpp/files.h`."""

    def __init__(self, path: Path, row_shape: tuple[int, ...]) -> None:
        self._file, self._row_shape, self._rows = path.open("wb"), row_shape, 0
        self._file.write(bytes(_HEADER_BYTES))

    def append(self, rows: NDArray[Any]) -> None:
        self._file.write(rows.astype("<f8").tobytes())
        self._rows += len(rows)

    def close(self) -> None:
        shape = "".join(f"{length}," for length in (self._rows, *self._row_shape))
        text = f"{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape})}}"
        with self._file:
            self._file.seek(0)
            self._file.write(b"\x93NUMPY\x01\x00\x76\x00" + f"{text:117}\n".encode())


def whole_array(path: Path) -> Path:
    """Raises `ValueError` unless the file holds as many numbers as its header says."""
    with path.open("rb") as file:
        npy: Any = np.lib.format  # which has types only in some versions of NumPy
        npy.read_magic(file)
        shape, _, dtype = npy.read_array_header_1_0(file)
        if dtype != "<f8" or path.stat().st_size != file.tell() + 8 * math.prod(shape):
            raise ValueError(f"{path.name} is not as the program wrote it")
    return path


def opened(source: Streamed, may_map: bool = True) -> NDArray[Any]:
    """Read-only, and from the disk as it is used if it is large."""
    if not isinstance(source, Path):
        return source
    is_large = whole_array(source).stat().st_size >= _MAPPED_FROM and may_map
    array = np.asarray(np.load(source, mmap_mode="r" if is_large else None, allow_pickle=False))
    array.flags.writeable = False
    return array


def link_or_copy(source: Path, copy: Path) -> Path:
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.unlink(missing_ok=True)
    try:
        os.link(source, copy)
    except OSError:
        shutil.copyfile(source, copy)
    return copy


def handed_over(files: Mapping[str, Streamed], spool: Path | None) -> dict[str, Streamed]:
    """In a form that stays when the simulation's own folder goes."""
    return {
        name: link_or_copy(file, spool / f"{number}.npy")
        if spool and isinstance(file, Path)
        else opened(file, may_map=sys.platform != "win32")  # which cannot remove a mapped file
        for number, (name, file) in enumerate(files.items())
    }
