"""A text file of symbols: letters, phonemes or the names of syllables."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError, unknown
from selfteach.io.readers.text import read_text, warn_of_code_page

KINDS = ("characters", "words")
MAX_BYTES, MAX_ALPHABET, LEAST_SYMBOLS = 5_000_000, 500, 50
_WORD = re.compile(r"[^\s,;]+")


@dataclass(frozen=True, eq=False)
class Symbols:
    names: tuple[str, ...]
    codes: NDArray[np.intp]
    lines: NDArray[np.intp]  # each symbol's, from 1; no chunk spans two
    spaced: NDArray[np.bool_]  # whether a space stood before it, which the models never see
    kind: str

    def __str__(self) -> str:
        return (
            f"{len(self.codes):,} symbols of {len(self.names)} kinds, as {self.kind}, "
            f"in {len(np.unique(self.lines)):,} sequences"
        )


def looks_like_symbols(path: Path) -> bool:
    """A text file in which few of the words are numbers."""
    if path.suffix.lower() != ".txt" or not path.is_file() or path.stat().st_size > MAX_BYTES:
        return False
    lines = read_text(path, MAX_BYTES).content.split("\n")[:1000]
    fields = [re.split(r"[\s,;|]+", line.strip()) for line in lines if line.strip()]
    numeric = sum(
        any(re.fullmatch(r'"?[-+]?\d*[.,]?\d+([eE][-+]?\d+)?"?', f) for f in row) for row in fields
    )
    return 2 * numeric < len(fields)


def read_symbols(path: Path, kind: str | None) -> Symbols:
    if kind is not None and kind not in KINDS:
        raise unknown("kind of symbols", kind, KINDS)
    content, guessed = read_text(path, MAX_BYTES)
    kind = kind or _guess_kind(path, _WORD.findall(content))
    split = _WORD.findall if kind == "words" else str.split
    rows = [(n, words) for n, line in enumerate(content.split("\n"), 1) if (words := split(line))]
    units = [(n, word) for n, words in rows for word in words]
    symbols = [(n, s, not i) for n, w in units for i, s in enumerate([w] if kind == "words" else w)]
    if len(symbols) < LEAST_SYMBOLS:
        raise InputError(
            f"{path} has {len(symbols)} symbols, and at least {LEAST_SYMBOLS} are needed."
        )
    lines, texts, spaced = map(np.array, zip(*symbols, strict=True))
    names, codes = np.unique(texts, return_inverse=True)
    if not 2 <= len(names) <= MAX_ALPHABET:
        raise InputError(f"{path} has {len(names)} different {kind}, not 2 to {MAX_ALPHABET}.")
    if guessed:
        warn_of_code_page(path, names)
    if len(rows) == len(symbols):  # a column is one sequence
        lines[:] = 1
    return Symbols(tuple(names.tolist()), codes, lines, spaced & ~spaced.all(), kind)


def _guess_kind(path: Path, words: list[str]) -> str:
    if all(len(word) == 1 for word in words):
        return "words"
    if len(set(words)) <= min(100, len(words) / 10) and np.median(list(map(len, words))) <= 12:
        raise InputError(
            f"In {path}, is '{max(words[:20], key=len)}' one symbol or several? "
            "Say --symbols words or --symbols characters."
        )
    return "characters"
