"""The files that a parameter names."""

import os
from collections.abc import Collection
from pathlib import Path

from brian_models.backends.builder import split
from brian_models.errors import InputError

MAX_FILES = 2000


def named_files(name: str, value: str, suffixes: Collection[str]) -> list[Path]:
    """One path, or several between spaces. A folder stands for its files with such a suffix."""
    try:
        words = [value] if os.path.exists(value) else split(value)
    except ValueError:
        words = [value]
    files = []
    for path in (Path(word).expanduser() for word in words):
        if not os.path.exists(path):
            raise InputError(f"{name}: there is no file {path}.")
        if not path.is_dir():
            files.append(path)
            continue
        inside = (p for p in path.rglob("[!.]*") if p.suffix.lower() in suffixes and p.is_file())
        if not (found := sorted(inside)):
            raise InputError(f"{name}: {path} has no file that ends in {', '.join(suffixes)}.")
        files += found
    if len(files) > MAX_FILES:
        raise InputError(f"{name} names {len(files):,} files, and the limit is {MAX_FILES:,}.")
    if not files:
        raise InputError(f"{name} names no file.")
    return files
