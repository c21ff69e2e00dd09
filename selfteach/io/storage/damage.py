"""Tell a file that a disk or a copy has broken from one that the user has edited."""

import json
import zipfile
from pathlib import Path

import numpy as np


def is_damaged(path: Path) -> bool:
    """In doubt, it is not."""
    try:
        if path.suffix == ".json":
            return _is_broken_json(path.read_bytes())
        if path.suffix == ".npy":
            return _is_cut_short(path)
        return not path.stat().st_size or (path.suffix == ".npz" and not _is_whole_archive(path))
    except (FileNotFoundError, PermissionError):
        return False


def _is_broken_json(text: bytes) -> bool:
    """Cut short or zeroed, and not merely invalid, as a slip in an edit would leave it."""
    try:
        json.loads(text)
    except ValueError:
        return not text or b"\0\0" in text or text.count(b"{") > text.count(b"}")
    return False


def _is_cut_short(path: Path) -> bool:
    try:
        np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError):
        return True
    return False


def _is_whole_archive(path: Path) -> bool:
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return archive.testzip() is None
        except Exception:  # zipfile has many ways to fail on broken bytes
            return False
