"""Tell a file that a disk or a copy has broken from one that the user has edited."""

import zipfile
from pathlib import Path


def is_damaged(path: Path) -> bool:
    """In doubt, it is not."""
    try:
        if path.suffix == ".json":
            text = path.read_bytes()
            # Not merely invalid, as a slip in an edit would leave it. UTF-16 has single zeros.
            return b"\0" * 4 in text or not text or text.count(b"{") > text.count(b"}")
        return not path.stat().st_size or (path.suffix == ".npz" and not _is_whole_archive(path))
    except (FileNotFoundError, PermissionError):
        return False


def _is_whole_archive(path: Path) -> bool:
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return archive.testzip() is None
        except Exception:  # zipfile has many ways to fail on broken bytes
            return False
