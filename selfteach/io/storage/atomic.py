"""Files that appear whole or not at all."""

import contextlib
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from brian_models.errors import RunError

_TRIES, _PAUSE_SECONDS = 20, 0.1
_IN_USE = (5, 32, 1224)  # what Windows says of a file that a program has open or mapped


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """In one step, over any file that is there. On Windows, a virus scanner may hold either."""
    for _ in range(_TRIES if sys.platform == "win32" else 0):
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(_PAUSE_SECONDS)
    source.replace(target)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Say which result could not be written, and why."""
    try:
        yield
    except OSError as error:
        message = f"Cannot write {path}: {error.strerror or error}."
        if getattr(error, "winerror", None) in _IN_USE:
            message += f" Close any program that has {error.filename2 or error.filename} open."
        raise RunError(message) from error


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yields a hidden path to write, which becomes `path` if all goes well."""
    partial = path.with_name(f".partial-{secrets.token_hex(8)}-{path.name}")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield partial
            sync(partial)
            move(partial, path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def sync(file: Path) -> None:
    """Or a power cut could take a result whose checkpoint is already gone."""
    mode = "r+b" if sys.platform == "win32" else "rb"
    with contextlib.suppress(OSError), file.open(mode) as handle:
        os.fsync(handle.fileno())
