"""Text files and Excel sheets, as columns."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from brian_models.errors import InputError
from selfteach.io.readers.spikes import vocabulary
from selfteach.io.readers.spikes.forms import (
    Column,
    Columns,
    Facts,
    Reading,
    listing,
    ragged,
    trains_form,
)
from selfteach.io.readers.table import Row, Table, is_number, parse_table, table_text, uneven_rows
from selfteach.io.readers.text import warn_of_code_page

_HEADINGS = vocabulary.TIME | vocabulary.UNIT | {"id"}
_ONE_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_MOST_LINES_OF_TRAINS = 20_000


def read_delimited(path: Path, reading: Reading) -> Columns:
    text = table_text(path, reading.hints.variable)
    if lone := _one_column(path, text.content, reading):
        return lone
    try:
        table = parse_table(path, text, _HEADINGS)
    except InputError:
        if reading.hints.rate or not (trains := _uneven(path, text.content, reading)):
            raise
        return trains
    is_bare = not table.header and (len(table.columns) > 4 or table.skipped or reading.hints.axes)
    if is_bare and not reading.hints.rate and (trains := _uneven(path, text.content, reading)):
        return trains
    if not table.lines:
        raise InputError(f"{path} has no rows of data.")
    columns = _columns(table, reading)
    if text.guessed_code_page:
        warn_of_code_page(path, (cell for c in columns for cell in set(c.values)))
    # NEST 2 writes a neuron and a time in milliseconds, and no header.
    if not table.header and path.suffix.lower() in (".gdf", ".spikes") and len(columns) == 2:
        is_swapped = any("." in cell for cell in columns[0].values[:20]) > any(
            "." in cell for cell in columns[1].values[:20]
        )
        time = reading.hints.time_column or ("1" if is_swapped else "2")
        return Columns(path, columns, facts=Facts(usual_tick=1e-3, time_column=time))
    return Columns(path, columns)


def _columns(table: Table, reading: Reading) -> list[Column]:
    header, cells, lines = table.header, table.columns, table.lines
    skipped = list(table.skipped)
    # Inscopix has the cells' names above a row that says whether each was accepted.
    is_status = header and len(header) > 1 and all(map(vocabulary.quality, header[1:]))
    if header and is_status and skipped and len(skipped[-1][1]) == len(header):
        line, names = skipped.pop()
        cells = [[status, *column] for status, column in zip(header, cells, strict=True)]
        header, lines = names, [line + 1, *lines]
    _tell_of(table.path, skipped, reading)
    return [
        _listed(Column(name, column, table.path, lines))
        for name, column in zip(header or [""] * len(cells), cells, strict=True)
    ]


def _tell_of(path: Path, skipped: Sequence[Row], reading: Reading) -> None:
    numeric = [row for row in skipped if all(map(is_number, row[1]))]
    for rows, said in [
        (numeric, reading.warnings),
        ([row for row in skipped if row not in numeric], reading.notes),
    ]:
        if rows:
            lines = f"line{'s' * (len(rows) > 1)} {listing(line for line, _ in rows)}"
            said.append(f"Skipped {lines} of {path}, beginning '{' '.join(rows[0][1])[:40]}'.")


def _listed(column: Column) -> Column:
    """pandas saves a column of trains as text like [0.5, 1.25]."""
    if not all(cell.startswith("[") and cell.endswith("]") for cell in column.values):
        return column
    try:
        trains = [np.array(own[1:-1].replace(",", " ").split(), float) for own in column.values]
    except ValueError:
        for row in (row for row, cell in enumerate(column.values) if "..." in cell):
            raise column.error(row, "the list was cut short when it was saved.") from None
        return column
    return Column(column.name, ragged(trains), column.where, column.lines)


def _one_column(path: Path, content: str, reading: Reading) -> Columns | None:
    """One unit's times, perhaps under a title and a heading, or all on one line."""
    opening = [line.strip(' \t;,"') for line in content[:20_000].split("\n")[:200]]
    filled = [line for line in opening if line and not line.startswith(("#", "%"))]
    numbers = [line for line in filled if _ONE_NUMBER.fullmatch(line)]
    if reading.several and not any(any(map(is_number, re.split(r"[\s,;]+", n))) for n in filled):
        return Columns(path, [], keys=[])  # a silent unit, or a thread of NEST with no neuron
    above = filled[: filled.index(numbers[0])] if numbers else []
    if not numbers or 2 * len(numbers) < len(filled) - len(above):
        return None
    if any(re.fullmatch(r"[-\d.,;\s]+", line) for line in above):
        return None
    has_heading = bool(above) and not re.search(r"[,;\t]", above[-1])
    if all("," in own for own in numbers) and not (has_heading and reading.several):
        # 3,25 is a unit and a time, unless the column rises as a train with decimal commas does.
        values = [float(own.replace(",", ".").replace("−", "-")) for own in numbers]
        is_train = reading.several and not above and values == sorted(values)
        if not is_train or 2 * len({int(value) for value in values}) < len(values) ** 0.5:
            return None
    elif not reading.several and not has_heading and above:
        return None
    rows = [
        (line, [cell])
        for line, own in enumerate(content.split("\n"), 1)
        if (cell := own.strip(' \t;,"'))
    ]
    first = next(index for index, (_, (cell,)) in enumerate(rows) if cell == numbers[0])
    if numbers[0] == "0" and len(numbers) > 1 and all("." in own for own in numbers[1:]):
        first += 1  # pandas's name for a series
    heading = rows[first - 1][1][0].lstrip("#% ") if first else ""
    data = [row for row in rows[first:] if not row[1][0].startswith(("#", "%"))]
    is_heading = bool(vocabulary.time_names([heading])) and len(heading) < 30
    _tell_of(path, rows[: first - is_heading], reading)
    cells, lines = [cell for _, (cell,) in data], [line for line, _ in data]
    column = Column(heading if is_heading else "", cells, path, lines)
    return Columns(path, [column], facts=Facts(time_column="1"))


def _uneven(path: Path, content: str, reading: Reading) -> Columns | None:
    """Trains of unequal length: one on each line, or one in each column, without filling."""
    if reading.hints.time_column or reading.hints.unit_column:
        return None
    rows = [
        row for row in uneven_rows(path, content[:2_000_000]) if row[1][0][:1] not in ("#", "%")
    ]
    widths = [len(cells) for _, cells in rows if any(map(is_number, cells))]
    is_told = (reading.hints.axes or "").endswith(",time")
    is_wide = bool(widths) and max(widths) > len(widths)
    if not widths or (len(set(widths)) < 2 and not is_wide and not is_told):
        return None
    rows = uneven_rows(path, content) if max(widths) > 2 else []
    skipped = [row for row in rows if row[1][0].startswith(("#", "%"))]
    rows = [row for row in rows if not row[1][0].startswith(("#", "%"))]
    first = next((i for i, (_, cells) in enumerate(rows) if any(map(is_number, cells))), len(rows))
    above, rows = rows[:first], rows[first:]
    if not rows:
        return None
    header = above[-1][1] if above and len(above[-1][1]) >= max(widths) else None
    form = _trains_on_lines(path, rows, reading) if is_told or (is_wide and not header) else None
    form = form or _trains_in_columns(path, header, rows) or _trains_on_lines(path, rows, reading)
    if form:
        is_used = header is not None and form.keys == header
        _tell_of(path, sorted(skipped + above[: len(above) - is_used]), reading)
    return form


def _rising(path: Path, cells: Sequence[tuple[int, str]]) -> np.ndarray | None:
    column = Column("", [cell for _, cell in cells], path, [line for line, _ in cells])
    try:
        times = column.numbers(may_lack=True)
    except InputError:
        return None
    times = times[~np.isnan(times)]
    is_train = (np.diff(times) >= 0).all() and 2 * len(np.unique(times)) >= len(times)
    return times if is_train else None


def _trains_in_columns(path: Path, header: list[str] | None, rows: list[Row]) -> Columns | None:
    widths = [len(cells) for _, cells in rows]
    if widths != sorted(widths, reverse=True) or len(rows) <= widths[0] ** 0.5:
        return None
    trains = []
    for k in range(len(header or rows[0][1])):
        own = [(line, cells[k]) for line, cells in rows if k < len(cells)]
        trains.append(_rising(path, own))
        if trains[-1] is None:
            return None
    return trains_form(path, header or range(1, len(trains) + 1), trains)


def _trains_on_lines(path: Path, rows: list[Row], reading: Reading) -> Columns | None:
    is_narrow = np.median([len(cells) for _, cells in rows]) < 5 and not reading.hints.axes
    if len(rows) > _MOST_LINES_OF_TRAINS or is_narrow:
        return None
    starts = [cells[0] for _, cells in rows]
    has_fractions = any(re.search(r"[.,]\d", cell) for _, cells in rows for cell in cells[1:9])
    are_ids = has_fractions and len(rows) > 1 and all(map(str.isdigit, starts))
    are_names = int(are_ids or not any(map(is_number, starts)))
    trains = [_rising(path, [(n, cell) for cell in cells[are_names:]]) for n, cells in rows]
    if any(train is None for train in trains):
        return None
    if len(rows) == 1:
        return Columns(path, [Column("times", np.asarray(trains[0]), path)])
    reading.notes.append(f"Each line of {path} is taken for one train of spike times.")
    return trains_form(path, starts if are_names else range(1, len(rows) + 1), trains)
