"""Delimited text and workbooks: the separator, the header, and numbers in any locale."""

import array
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.text import read_text
from selfteach.io.readers.workbook import read_sheet

MAX_BYTES = 500_000_000
_SEPARATORS = ("\t", ";", ",", "|", " ")
_NUMBER = re.compile(r"[-+−]?(\d[\d.,'\s]*|[.,]\d+)([eE][-+]?\d+)?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)

Row = tuple[int, list[str]]  # line number and cells


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str] | None
    columns: list[list[str]]
    lines: Sequence[int]
    guessed_code_page: bool

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {problem}")

    def is_numeric(self, column: int) -> bool:
        sample = self.columns[column][:1000]
        return 2 * sum(map(_is_number, sample)) > len(sample)

    def numbers(self, column: int) -> NDArray[np.float64]:
        cells = self.columns[column]
        try:
            values = np.array(cells, np.float64)
        except ValueError:
            values = self._localised_numbers(cells)
        for row in np.flatnonzero(~np.isfinite(values)):
            raise self.error(int(row), f"'{cells[row]}' is not a finite number.")
        return values

    def _localised_numbers(self, cells: list[str]) -> NDArray[np.float64]:
        """A comma is the decimal mark, unless a point follows it in some cell."""
        comma_groups = any(0 <= cell.find(",") < cell.rfind(".") for cell in cells)
        decimal = "," if not comma_groups and any("," in cell for cell in cells) else "."
        grouped = re.compile(
            rf"[-+]?(\d*|[1-9]\d{{0,2}}([^\d{decimal}eE]\d{{3}})+)([{decimal}]\d*)?([eE][-+]?\d+)?"
        )
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            plain = cell.replace("−", "-")
            if not _NUMBER.fullmatch(cell):
                raise self.error(row, f"'{cell}' is not a number." if cell else "a cell is empty.")
            # 1.234 among decimal commas could be either of two numbers.
            if not grouped.fullmatch(plain) or (decimal == "," and "." in cell and "," not in cell):
                raise self.error(
                    row, f"'{cell}' does not fit the column's decimal mark, '{decimal}'."
                )
            values[row] = float(re.sub(rf"[^-+\deE{decimal}]", "", plain).replace(",", "."))
        return values


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _NOT_FINITE.fullmatch(cell))


def read_table(path: Path, expected: Collection[str] = (), sheet: str | None = None) -> Table:
    """`expected` are words that mark a header."""
    is_workbook = path.suffix.lower() in (".xlsx", ".xlsm")
    content, guessed = read_sheet(path, sheet) if is_workbook else read_text(path, MAX_BYTES)
    try:
        separator, width = _layout(path, content)
        header, rows = _skip_to_data(_rows(_lines(content), separator), width, expected)
        columns: list[list[str]] = [[] for _ in range(width)]
        lines, shared = array.array("q"), dict[str, str]()
        for line, cells in rows:
            if cells == header or (cells[0].startswith("#") and not _is_data(cells, width)):
                continue
            if len(cells) != width:
                raise InputError(
                    f"{path}, line {line}: {len(cells)} cells, where others have {width}."
                )
            lines.append(line)
            for column, cell in zip(columns, cells, strict=True):
                column.append(shared.setdefault(cell, cell) if len(cell) < 6 else cell)
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}.") from error
    used = [index for index, column in enumerate(columns) if any(column)]
    names = [header[index] for index in used] if header else None
    return Table(path, names, [columns[index] for index in used], lines, guessed)


def _lines(content: str) -> Iterator[str]:
    """A block at a time, because StringIO takes four bytes a character."""
    start = 0
    while start < len(content):
        stop = content.find("\n", start + 1_000_000) + 1 or len(content)
        yield from io.StringIO(content[start:stop])
        start = stop


def _rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """The rows that hold anything, with their cells trimmed and empty last cells dropped."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip().strip("\ufeff") for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield reader.line_num, cells


def _is_data(cells: list[str], width: int) -> bool:
    return len(cells) == width and any(map(_is_number, cells))


def _layout(path: Path, content: str) -> tuple[str, int]:
    """The first separator that gives most rows one width and a number, and that width."""
    sample = list(itertools.islice(filter(str.strip, io.StringIO(content[:1_000_000])), 500))
    found = []
    for separator in _SEPARATORS:
        rows = [cells for _, cells in _rows(sample, separator)]
        widths = Counter(len(c) for c in rows if len(c) > 1 and _is_data(c, len(c)))
        found += [(count, separator, width) for width, count in widths.most_common(1)]
    if not found:
        raise InputError(f"{path} has no rows with two columns, such as a unit and a time.")
    best = max(count for count, _, _ in found)
    return next((separator, width) for count, separator, width in found if count >= 0.8 * best)


def _skip_to_data(
    rows: Iterator[Row], width: int, expected: Collection[str]
) -> tuple[list[str] | None, Iterator[Row]]:
    """The header is a row of words as wide as the data. What stands above it is a title."""
    opening = list(itertools.islice(rows, 100))
    names = [_uncommented(cells) for _, cells in opening]
    wordy = [
        i for i, row in enumerate(names) if len(row) == width and not any(map(_is_number, row))
    ]
    named = [i for i in wordy if any(words(name) & set(expected) for name in names[i])]
    data = [i for i, (_, cells) in enumerate(opening) if _is_data(cells, width)]
    if named and not any(all(map(_is_number, names[i])) for i in data if i < named[0]):
        # Lines like "rate,30000" above it look like data, and are not.
        wordy, data = named, [i for i in data if i > named[0]]
    first = data[0] if data else len(opening)
    above = [i for i in wordy if i < first]
    header, start = (names[above[-1]], above[-1] + 1) if above else (None, first)
    return header, itertools.chain(opening[start:], rows)


def words(name: str) -> set[str]:
    """`spikeTime_ms` → {spike, time, ms}."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def _uncommented(cells: list[str]) -> list[str]:
    first = cells[0].lstrip("#% ")
    return [first, *cells[1:]] if first or not cells[0] else cells[1:]
