"""Files and folders that appear whole or not at all."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from brian_models.errors import RunError


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Say which result could not be written, and why."""
    try:
        yield
    except OSError as error:
        raise RunError(f"Cannot write {path}: {error.strerror or error}.") from error


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yields a hidden path to write, which becomes `path` if all goes well."""
    partial = path.with_name(f".partial-{os.getpid()}-{path.name}")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield partial
            for file in partial.iterdir() if partial.is_dir() else [partial]:
                _sync(file)
            if partial.is_dir():
                remove(path)
            partial.replace(path)
    finally:
        with contextlib.suppress(OSError):
            remove(partial)


def _sync(file: Path) -> None:
    """Or a power cut could take a result whose checkpoint is already gone."""
    if file.is_file():
        with file.open("rb") as handle, contextlib.suppress(OSError):
            os.fsync(handle.fileno())


@contextlib.contextmanager
def whole_folder(path: Path) -> Iterator[Path]:
    with whole_file(path) as partial:
        partial.mkdir()
        yield partial
