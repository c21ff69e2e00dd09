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
from selfteach.io.readers.text import Text, read_text
from selfteach.io.readers.workbook import read_sheet

MAX_BYTES = 500_000_000
_SEPARATORS = ("\t", ";", ",", "|", " ")
_NUMBER = re.compile(r"[-+−]?(\d[\d.,'\s]*|[.,]\d+)([eE][-+]?\d+)?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
MISSING = {"", "nan", "na", "n/a", "#n/a", "<na>", "null", "none"}

Row = tuple[int, list[str]]  # line number and cells


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str] | None
    columns: list[list[str]]
    lines: Sequence[int]
    guessed_code_page: bool
    skipped: Sequence[Row] = ()  # titles and comments
    row_word: str = "line"

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, {self.row_word} {self.lines[row]}: {problem}")

    def is_numeric(self, column: int) -> bool:
        sample = self.columns[column][:1000]
        return 2 * sum(map(is_number, sample)) > len(sample)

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


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _NOT_FINITE.fullmatch(cell))


def table_text(path: Path, sheet: str | None = None) -> Text:
    is_workbook = path.suffix.lower() in (".xlsx", ".xlsm")
    return read_sheet(path, sheet) if is_workbook else read_text(path, MAX_BYTES)


def read_table(path: Path, expected: Collection[str] = (), sheet: str | None = None) -> Table:
    """`expected` are words that mark a header."""
    return parse_table(path, table_text(path, sheet), expected)


def parse_table(path: Path, text: Text, expected: Collection[str]) -> Table:
    try:
        separator, width = _layout(path, text.content)
        skipped, header, rows = _skip_to_data(
            _rows(_lines(text.content), separator), width, expected
        )
        columns: list[list[str]] = [[] for _ in range(width)]
        lines, shared = array.array("q"), dict[str, str]()
        for line, cells in rows:
            if cells == header or (cells[0].startswith("#") and not _is_data(cells, width)):
                skipped.append((line, cells))
                continue
            if header and len(header) == width > len(cells) > 1:  # its last cells are empty
                cells += [""] * (width - len(cells))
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
    kept = [columns[index] for index in used]
    return Table(path, names, kept, lines, text.guessed_code_page, skipped)


def uneven_rows(path: Path, content: str) -> list[Row]:
    """The rows of a text whose rows need not be of one length."""
    try:
        sample = [line[:2000] for line in content[:1_000_000].split("\n")[:200]]
        numbers = [
            sum(is_number(c) and " " not in c for _, cells in _rows(sample, own) for c in cells)
            for own in _SEPARATORS
        ]
        # A decimal comma splits each number in two, so the comma has to win by more than that.
        scores = [n / 2.1 if own == "," else n for n, own in zip(numbers, _SEPARATORS, strict=True)]
        return list(_rows(_lines(content), _SEPARATORS[scores.index(max(scores))]))
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}.") from error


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
    return len(cells) == width and any(map(is_number, cells))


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
    separator, width = next((own, width) for count, own, width in found if count >= 0.8 * best)
    # The last columns may be empty in most rows, as one of remarks is.
    rows = [cells for _, cells in _rows(sample, separator)]
    first = next(index for index, cells in enumerate(rows) if _is_data(cells, len(cells)))
    above = rows[first - 1] if first and separator != " " else []
    has_room = sample[-1].count(separator) + 1 == len(above) > width
    return separator, len(above) if has_room else width


def _skip_to_data(
    rows: Iterator[Row], width: int, expected: Collection[str]
) -> tuple[list[Row], list[str] | None, Iterator[Row]]:
    """The title, the header and the rest. The header is a row of words as wide as the data."""
    opening = list(itertools.islice(rows, 100))
    names = [_uncommented(cells) for _, cells in opening]
    data = [i for i, (_, cells) in enumerate(opening) if _is_data(cells, width)]
    below = [opening[i][1] for i in data]
    wordy = [i for i, row in enumerate(names) if len(row) == width and not any(map(is_number, row))]
    faulty = [i for i in wordy if names[i] == opening[i][1] and _is_faulty_data(names[i], below)]
    wordy, data = [i for i in wordy if i not in faulty], sorted(data + faulty)
    named = [i for i in wordy if any(words(name) & set(expected) for name in names[i])]
    if named and not any(all(map(is_number, names[i])) for i in data if i < named[0]):
        # Lines like "rate,30000" above it look like data, and are not.
        wordy, data = named, [i for i in data if i > named[0]]
    first = data[0] if data else len(opening)
    above = [i for i in wordy if i < first]
    header, start = (names[above[-1]], above[-1] + 1) if above else (None, first)
    return opening[: start - bool(above)], header, itertools.chain(opening[start:], rows)


def _is_faulty_data(cells: list[str], data: Sequence[list[str]]) -> bool:
    """A row without a number, like `cell_3,NA`, is no header if it is like the rows below."""
    if all(cell and cell.lower() in MISSING for cell in cells[1:]):
        return True
    shapes = [re.sub(r"\d+", "0", cell) for cell in cells]
    alike = (
        any(own and own == re.sub(r"\d+", "0", cell) for own, cell in zip(shapes, row, strict=True))
        for row in data[:20]
    )
    return any(alike)


def words(name: str) -> set[str]:
    """`spikeTime_ms` → {spike, time, ms}."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def _uncommented(cells: list[str]) -> list[str]:
    first = cells[0].lstrip("#% ")
    return [first, *cells[1:]] if first or not cells[0] else cells[1:]
