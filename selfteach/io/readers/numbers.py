"""One array of numbers, from a NumPy or MATLAB file or from a table."""

import re
import zipfile
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError, missing_extra, unknown
from selfteach.io.readers.table import MAX_BYTES, Table, read_table
from selfteach.io.readers.text import read_text

_ONE_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf)", re.I)
_TWO_NUMBERS = re.compile(r'\d"?\s*[;,|\s]\s*"?[-+−.\d]')
_WORKBOOKS = (".xlsx", ".xlsm")


def read_numbers(path: Path, key: str, likely_keys: Sequence[str], shape: tuple[int, ...]) -> Any:
    """`key` names an array or a sheet. `shape` is the one expected, which settles doubts.

    Tables and MATLAB cannot tell a vector from a matrix of one row or column: they give vectors.
    """
    suffix = path.suffix.lower()
    if key and suffix not in (".npz", ".mat", *_WORKBOOKS):
        raise InputError(f"{path} holds one array, so leave out ':{key}'.")
    if suffix in (".npy", ".npz"):
        return _from_numpy(path, key, likely_keys)
    if suffix == ".mat":
        values = _from_matlab(path, key, likely_keys)
    elif suffix in _WORKBOOKS:
        values = _from_table(read_table(path, sheet=key or None), shape)
    else:
        values = _from_table(_one_column(path, shape) or read_table(path), shape)
    return values if values.shape == shape else np.squeeze(values)


def _chosen(path: Path, names: Collection[str], key: str, likely: Sequence[str]) -> str:
    if key and key not in names:
        raise unknown(f"array of {path}", key, names)
    found = [key] if key else [name for name in likely if name in names]
    if not found and len(names) != 1:
        first, listed = next(iter(names), "NAME"), ", ".join(names) or "nothing"
        raise InputError(f"{path} holds {listed}. Name one, as in {path}:{first}")
    return next(iter(found or names))


def _from_numpy(path: Path, key: str, likely: Sequence[str]) -> Any:
    try:
        loaded = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return loaded
        with loaded:
            if not key and {"format", "data", "shape"} <= set(loaded.files):
                from scipy import sparse

                return sparse.load_npz(path)
            return loaded[_chosen(path, loaded.files, key, likely)]
    except InputError:
        raise
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is damaged, or holds Python objects, which could run code. "
            "Save plain numbers, with np.save."
        ) from error


def _from_matlab(path: Path, key: str, likely: Sequence[str]) -> Any:
    from scipy import io

    content: Mapping[str, Any]
    try:
        try:
            content = io.loadmat(path, appendmat=False)
        except NotImplementedError:  # version 7.3, which is HDF5
            import pymatreader

            content = pymatreader.read_mat(str(path))
    except ImportError:
        raise missing_extra("Reading MATLAB 7.3 files", "formats") from None
    except Exception as error:  # SciPy and h5py have many of their own
        raise InputError(f"{path} is not a whole MATLAB file.") from error
    values = content[_chosen(path, [n for n in content if not n.startswith("__")], key, likely)]
    return values if hasattr(values, "toarray") else np.asarray(values, order="C")


def _one_column(path: Path, shape: tuple[int, ...]) -> Table | None:
    """The table reader needs two columns, and would split 0,5 into them."""
    content = read_text(path, MAX_BYTES).content
    rows = {
        line: cell
        for line, row in enumerate(content.split("\n"), 1)
        if (cell := row.strip(' \t;,"\ufeff')) and not cell.startswith(("#", "%"))
    }
    if not rows:
        raise InputError(f"{path} holds no numbers.")
    first = next((line for line, cell in rows.items() if _ONE_NUMBER.fullmatch(cell)), None)
    if first is None:
        return None
    above = [cell for line, cell in rows.items() if line < first]
    rows = {line: cell for line, cell in rows.items() if line >= first and cell not in above}
    cells = list(rows.values())
    odd = (cell for cell in cells if not _ONE_NUMBER.fullmatch(cell))
    if any(_TWO_NUMBERS.search(cell) and not _is_quoted(cell, content) for cell in odd):
        return None
    if all("," in cell for cell in cells):
        has_two_names = bool(above) and "," in above[-1]
        is_indexed = re.search(r'^("")?,', content, re.M)
        if has_two_names or is_indexed or shape[-1:] == (2,) != (len(cells),):
            return None
        if not (
            above or _is_quoted(cells[0], content) or any(re.search(r",0\d", c) for c in cells)
        ):
            raise InputError(
                f"{path}, line {first}: '{cells[0]}' could be one number or two. "
                "Add a header that names each column."
            )
    return Table(path, None, [cells], list(rows), False)


def _is_quoted(cell: str, content: str) -> bool:
    return '"' not in cell and f'"{cell}"' in content


def _from_table(table: Table, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Without the names or numbers that pandas, R and people give to rows and columns."""
    columns, lines = table.columns, table.lines
    has_corner = bool(table.header) and (table.header or [""])[0] == ""
    if not table.header and len(columns) > 1 and len(lines) > 1 and columns[0][0] == "":
        columns, lines, has_corner = [column[1:] for column in columns], lines[1:], True
    if len(columns) > 1 and (has_corner or not table.is_numeric(0)):
        columns = columns[1:]
    if not columns:
        raise InputError(f"{table.path} holds no numbers.")
    table = Table(table.path, None, columns, lines, False)
    values = np.column_stack([table.numbers(column) for column in range(len(columns))])
    rows, width = shape if len(shape) == 2 else (*(shape or (1,)), 1)
    if len(values) == rows + 1 and values.shape[1] == width and _counts(values[0]):
        return values[1:]
    if values.shape == (rows, width + 1) and rows > 1 and _counts(values[:, 0]):
        return values[:, 1:]
    return values


def _counts(values: NDArray[np.float64]) -> bool:
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
