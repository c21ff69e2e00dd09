"""Text files, in the encodings in which people save them."""

import codecs
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from brian_models.errors import InputError

_MARKS = [  # UTF-32 first, because its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


class Text(NamedTuple):
    content: str
    guessed_code_page: bool  # if so, letters beyond ASCII may be the wrong ones


def read_text(path: Path, max_bytes: int) -> Text:
    try:
        if path.is_file() and path.stat().st_size > max_bytes:
            raise InputError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB.")
        with open(path, "rb") as file:
            raw = file.read(max_bytes)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    try:
        content, guessed = raw.decode(_encoding(raw)), False
    except UnicodeDecodeError:
        content, guessed = raw.decode("cp1252", errors="replace"), True
    if "\0" in content or raw.startswith(b"PK\x03\x04"):
        raise InputError(f"{path} is not a text file.")
    content = content.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    return Text(content.rstrip("\x1a"), guessed)


def warn_of_code_page(path: Path, names: Iterable[str]) -> None:
    if not "".join(names).isascii():
        warnings.warn(f"{path} is not UTF-8; its names were read as Windows-1252.", stacklevel=2)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    start = raw[:1000]
    for offset, encoding in [(1, "utf-16-le"), (0, "utf-16-be")]:
        if start[offset::2].count(0) > 0.4 * len(start) and 0 not in start[1 - offset :: 2]:
            return encoding
    return "utf-8"
