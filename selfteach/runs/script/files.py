"""The script and its data file. Each ends in a digest of itself, which shows that it is ours.

They go among the user's own files, where a folder of records would be clutter.
"""

import hashlib
import io
import os
import re
import zipfile
from pathlib import Path

import numpy as np

from brian_models.engine.job import Arrays
from brian_models.errors import InputError
from selfteach.io.storage.atomic import whole_file

_MARK = b"# Written by selfteach export: "
_DIGITS = 32
_STAMP = re.compile(re.escape(_MARK) + rb"[0-9a-f]{%d}" % _DIGITS)


def data_file(script: Path) -> Path:
    return script.with_name(f"{script.stem}_data.npz")


def check_script(path: Path, overwrite: bool) -> None:
    if path.is_dir() or path.suffix.lower() != ".py":
        raise InputError(
            f"A Brian2 script is a .py file, and {path} is not. Give --out a name like model.py."
        )
    if path.stem in ("brian2", "numpy", "matplotlib"):
        raise InputError(f"{path.name} would import itself. Give --out a name like model.py.")
    _check(path, overwrite)


def write(path: Path, text: str, arrays: Arrays, overwrite: bool) -> None:
    contents = {data_file(path): _archive(arrays)} if arrays else {}
    contents[path] = f"{text}\n".encode()
    for file in contents:
        _check(file, overwrite)
    for file, content in contents.items():
        with whole_file(file) as partial:
            partial.write_bytes(content + _stamp(content))


def _stamp(content: bytes) -> bytes:
    return _MARK + hashlib.sha256(content).hexdigest()[:_DIGITS].encode() + b"\n"


def _archive(arrays: Arrays) -> bytes:
    """An `.npz` file, up to the comment at its end, whose place the stamp takes."""
    buffer, room = io.BytesIO(), len(_stamp(b""))
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.comment = b" " * room
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, values, allow_pickle=False)
    return buffer.getvalue()[:-room]


def _check(path: Path, overwrite: bool) -> None:
    if not os.path.lexists(path):
        return
    try:
        content = path.read_bytes() if path.is_file() and not path.is_symlink() else b""
    except OSError:
        content = b""
    if not _STAMP.search(content):
        raise InputError(
            f"{path} exists, and selfteach did not write it, so will not replace it. Move it, or "
            "choose another --out."
        )
    body = content[: -len(_stamp(b""))]
    if content != body + _stamp(body) and not overwrite:
        raise InputError(
            f"{path} was edited after selfteach wrote it. Choose another --out to keep it, or add "
            "--overwrite to replace it."
        )
