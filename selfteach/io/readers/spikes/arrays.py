"""NumPy, MATLAB, HDF5 and JSON files, and what suite2p, CaImAn and pynapple save in them."""

import dataclasses
import json
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError, missing_extra
from selfteach.io.readers.spikes import nested, vocabulary
from selfteach.io.readers.spikes.forms import Column, Columns, Facts, Form, Matrix, Reading
from selfteach.io.readers.spikes.objects import plain, record_columns
from selfteach.io.readers.spikes.trains import check_count
from selfteach.io.readers.table import MAX_BYTES
from selfteach.io.readers.text import read_text

SUITE2P = ("spks", "F", "Fneu")
_NOT_NUMPY = (OSError, ValueError, EOFError, zipfile.BadZipFile)


def load_array(path: Path) -> NDArray[Any]:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except _NOT_NUMPY as error:
        raise _damaged(path) from error
    if not isinstance(values, np.ndarray):
        raise _damaged(path)
    check_count(path, values.size)
    return values


def _damaged(path: Path) -> InputError:
    if not path.exists():
        return InputError(f"{path} is missing.")
    return InputError(
        f"{path} is damaged, or holds Python objects, which could run code. For trains of "
        "unequal length, save one array a unit with np.savez."
    )


def read_numpy(path: Path, reading: Reading) -> Form:
    if zipfile.is_zipfile(path):
        return _read_archive(path, reading)
    values = load_array(path)
    if path.stem in SUITE2P and (cells := path.with_name("iscell.npy")).exists():
        return _suite2p(path, values, load_array(cells), None)
    if values.dtype.names:
        return Columns(path, [Column(n, values[n].ravel(), path) for n in values.dtype.names])
    return nested.form_in(path, values, reading)


def _read_archive(path: Path, reading: Reading) -> Form:
    content, has_objects = {}, False
    try:
        with np.load(path, allow_pickle=False) as archive:
            check_count(path, sum(part.file_size for part in archive.zip.infolist()) / 16)
            if {"format", "data", "shape"} <= set(archive.files):
                from scipy import sparse

                return Matrix(path, sparse.load_npz(path))
            for name in archive.files:
                try:
                    content[name] = plain(archive[name])
                except ValueError:
                    has_objects = True
                    reading.notes.append(f"'{name}' in {path} holds Python objects: not opened.")
    except InputError:
        raise
    except _NOT_NUMPY as error:
        raise _damaged(path) from error
    if "TsGroup" in str(content.get("type")) and {"t", "index", "start", "end"} <= content.keys():
        columns = [Column("time_s", content["t"], path), Column("unit", content["index"], path)]
        epochs = np.column_stack([content["start"], content["end"]])
        return Columns(path, columns, facts=Facts(epochs=epochs))
    try:
        return _form(path, content, reading)
    except InputError as error:
        raise _damaged(path) if has_objects else error from None


def read_matlab(path: Path, reading: Reading) -> Form:
    try:
        import pymatreader
    except ImportError:
        raise missing_extra("Reading MATLAB files", "formats") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of classes that it cannot read
            content = pymatreader.read_mat(str(path))
    except Exception as error:  # SciPy and h5py have many of their own
        raise InputError(f"{path} is not a whole MATLAB file.") from error
    variables = {name: value for name, value in content.items() if not name.startswith("__")}
    if "__header__" not in content:
        with open_hdf5(path, "MATLAB") as file:
            variables = _with_shapes(variables, file)
    try:
        return _form(path, variables, reading)
    except InputError as error:
        if "__function_workspace__" not in content and "None" not in content:
            raise
        raise InputError(
            f"{error} It also holds a table or another object that only MATLAB can open: save "
            "that with writetable, or as a struct."
        ) from None


def _with_shapes(value: Any, member: Any) -> Any:
    """From version 7.3, pymatreader gives fields in any order, and cell arrays flat."""
    if isinstance(value, dict) and hasattr(member, "keys"):
        return {name: _with_shapes(value[name], member.get(name)) for name in sorted(value)}
    shape: Any = getattr(member, "shape", ())
    if isinstance(value, list) and len(shape) == 2 and 1 < shape[1] < len(value):
        return nested.ColumnMajor(value[row :: shape[1]] for row in range(shape[1]))
    return value


def read_json(path: Path, reading: Reading) -> Form:
    try:
        content = json.loads(read_text(path, MAX_BYTES).content)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: it is not JSON.") from error
    if columns := record_columns(path, content):
        return Columns(path, columns)
    return nested.form_in(path, plain(content), reading)


def open_hdf5(path: Path, kind: str) -> Any:
    try:
        import h5py
    except ImportError:
        raise missing_extra(f"Reading {kind} files", "formats") from None
    try:
        return h5py.File(path, "r")
    except OSError as error:
        raise InputError(f"{path} is not a whole {kind} file.") from error


def hdf5_members(group: Any, above: str = "") -> dict[str, Any]:
    """Every group and dataset by its path, without following links."""
    found: dict[str, Any] = {}
    group.visititems(lambda name, member: found.update({above + name: member}))
    return found


def read_hdf5(path: Path, reading: Reading) -> Form:
    with open_hdf5(path, "HDF5") as file:
        members = hdf5_members(file)
        content: dict[str, Any] = {}
        for name, member in members.items():
            *trail, last = name.split("/")
            _inner(content, trail)[last] = member if hasattr(member, "dtype") else {}
        variable = reading.hints.variable
        is_caiman = "estimates/idx_components" in members or "estimates/S" in members
        if is_caiman:
            return _caiman(path, file, variable)
        trail = list(nested.located(content, variable)) if variable else []
        is_array = bool(trail) and not isinstance(_inner(content, trail), dict)
        chosen = _inner(content, trail[:-1] if is_array else trail)
        if is_array:  # its neighbours may be names or times, or a whole raw recording
            chosen = {n: v for n, v in chosen.items() if n == trail[-1] or _is_vector(v)}
        check_count(path, _values_in(chosen))
        try:
            loaded = _loaded(chosen)
        except (OSError, TypeError) as error:
            raise InputError(f"{path} is not a whole HDF5 file.") from error
    hints = reading.hints._replace(variable=trail[-1] if is_array and trail[-1] in loaded else None)
    return _form(path, loaded, dataclasses.replace(reading, hints=hints))


def _inner(content: Any, trail: list[str]) -> Any:
    for name in trail:
        content = content[name]
    return content


def _is_vector(member: Any) -> bool:
    return not isinstance(member, dict) and member.ndim < 2


def _values_in(member: Any) -> int:
    return sum(map(_values_in, member.values())) if isinstance(member, dict) else member.size or 0


def _loaded(group: dict[str, Any]) -> dict[str, Any]:
    content = {}
    for name, member in group.items():
        if isinstance(member, dict):
            content[name] = _loaded(member)
            continue
        unit = plain(member.attrs.get("units", ""))  # as SONATA has it
        is_timed = isinstance(unit, str) and unit in vocabulary.TIME_UNITS
        is_timed = is_timed and bool(vocabulary.time_names([name]))
        content[f"{name}_{unit}" if is_timed else name] = plain(member[()])
    return content


def _caiman(path: Path, file: Any, variable: str | None) -> Matrix:
    """The deconvolved activity, or where there is none, the denoised traces."""
    estimates = file["estimates"]
    held = [n for n in ("S", "C", "F_dff") if getattr(estimates.get(n), "ndim", 0) == 2]
    name = (variable or "".join(held[:1])).replace("/", ".").removeprefix("estimates.")
    if name not in held:
        raise InputError(f"{path} has {', '.join(held) or 'no traces'}. Name one with --variable.")
    check_count(path, estimates[name].size)
    values, beside = estimates[name][()], []
    if getattr(good := estimates.get("idx_components"), "ndim", 0) == 1:
        beside = [Column("accepted", np.isin(np.arange(len(values)), good[()]), path)]
    rate = file.get("params/data/fr")
    frame = None if rate is None else 1 / float(rate[()])
    return Matrix(path, values, ("unit", "time"), first=0, beside=beside, frame=frame)


def _form(path: Path, content: Mapping[str, Any], reading: Reading) -> Form:
    name = reading.hints.variable or "spks"
    if "iscell" in content and name in SUITE2P and np.ndim(content.get(name, 0)) == 2:
        settings = content.get("ops")
        rate = settings.get("fs") if isinstance(settings, Mapping) else None
        return _suite2p(path, content[name], content["iscell"], rate)
    return nested.form_in(path, content, reading)


def _suite2p(path: Path, values: NDArray[Any], cells: NDArray[Any], rate: Any) -> Matrix:
    if np.ndim(values) != 2 or len(cells) != len(values):
        raise InputError(f"{path} has {len(values)} rows, but its iscell has {len(cells)}.")
    accepted = Column("iscell", np.reshape(cells, (len(values), -1))[:, 0], path)
    frame = 1 / float(rate) if rate else None
    return Matrix(path, values, ("unit", "time"), beside=[accepted], frame=frame)
