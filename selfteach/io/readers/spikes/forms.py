"""The two forms that every container takes before anything is decided: columns, or a matrix."""

import dataclasses
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from brian_models.errors import InputError
from selfteach.io.readers.spikes.trains import Hints, Intervals, Ranges
from selfteach.io.readers.table import MISSING, Table, is_number

_WHOLE = re.compile(r"-?(0|[1-9]\d*)([.,]0*)?|\d[.,]\d*[eE]\+\d\d?")


@dataclass
class Reading:
    """What the user says of a source, and what there is to say back."""

    hints: Hints
    several: bool = False  # files, so that one may hold a single unit
    is_stimulus: bool = False  # to be played, and not searched
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Labels(NamedTuple):
    names: list[str]
    ids: list[Any]  # the same, in the source's own type
    indices: NDArray[np.intp]  # for each row


@dataclass(frozen=True, eq=False)
class Column:
    """Text as it stands in a file, an array, or an array of objects with an array in each row."""

    name: str
    values: list[str] | NDArray[Any]
    where: Path
    lines: Sequence[int] | None = None  # of a text

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_ragged(self) -> bool:
        return len(self) > 0 and isinstance(self.values[0], np.ndarray)

    @property
    def is_numeric(self) -> bool:
        if isinstance(self.values, np.ndarray) and self.values.dtype.kind in "biuf":
            return True
        sample = [cell for cell in map(name_of, self.values[:1000]) if cell.lower() not in MISSING]
        return not self.is_ragged and 2 * sum(map(is_number, sample)) > len(sample) - (not sample)

    @property
    def counts_rows(self) -> bool:
        if len(self) < 3 or name_of(self.values[0]) not in ("0", "1") or not self.is_numeric:
            return False
        steps = (np.diff(own.numbers(True)) for own in (self.rows(slice(9)), self))
        return all((own == 1).all() for own in steps)

    def place(self, row: int) -> str:
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.where}, {self.place(row)}: {problem}")

    def rows(self, chosen: slice) -> "Column":
        lines = None if self.lines is None else self.lines[chosen]
        return dataclasses.replace(self, values=self.values[chosen], lines=lines)

    def numbers(self, may_lack: bool = False) -> NDArray[Any]:
        """With `may_lack`, a missing value is NaN. An array is returned as it is."""
        if isinstance(self.values, np.ndarray) and self.values.dtype.kind in "biuf":
            return self.values
        cells = self.values if isinstance(self.values, list) else list(map(name_of, self.values))
        lines = range(1, len(cells) + 1) if self.lines is None else self.lines
        lacking = [may_lack and cell.lower() in MISSING for cell in cells] if may_lack else []
        if any(lacking):
            cells = ["0" if lacks else cell for cell, lacks in zip(cells, lacking, strict=True)]
        word = "row" if self.lines is None else "line"
        values = Table(self.where, None, [cells], lines, False, row_word=word).numbers(0)
        values[np.flatnonzero(lacking)] = np.nan
        return values

    def flat(self) -> NDArray[Any]:
        """Its numbers, with the rows of a ragged column end to end."""
        return np.concatenate([np.empty(0), *self.values]) if self.is_ragged else self.numbers()

    def labels(self, kind: str | None = None) -> Labels:
        """A missing label is an error that names its `kind`, or without one is the name ''."""
        if isinstance(self.values, np.ndarray) and self.values.dtype != object:
            distinct, indices = np.unique(self.values, return_inverse=True)
            ids = [_decoded(own) for own in distinct.tolist()]
        else:
            seen: dict[Any, int] = {}
            indices = np.array([seen.setdefault(own, len(seen)) for own in self.values], np.intp)
            ids = [_decoded(own) for own in seen]
        names = ["" if (name := name_of(own)).lower() in MISSING else name for own in ids]
        if kind and "" in names:
            row = np.isin(indices, [index for index, name in enumerate(names) if not name]).argmax()
            raise self.error(int(row), f"the {kind} is empty.")
        # Programs write unit 3 as 3.0 or 3.000e+00. But 3.1 and 3.10 are two names, tetrode.cell.
        if self.lines is not None and all(_WHOLE.fullmatch(name) for name in names if name):
            ids = [_whole(name) if name else "" for name in names]
            names = list(map(str, ids))
        # An é may be one character or two, as macOS writes it.
        spelt: dict[str, str] = {}
        names = [spelt.setdefault(unicodedata.normalize("NFC", name), name) for name in names]
        id_of = dict(zip(names, ids, strict=True))
        place = {name: index for index, name in enumerate(id_of)}
        merged = np.array([place[name] for name in names], np.intp)[indices]
        return Labels(list(id_of), list(id_of.values()), merged)


@dataclass(frozen=True, eq=False)
class Facts:
    """What a format says beyond its columns. Times are in the file's own unit."""

    tick: float | None = None  # the seconds in that unit, as the file states them
    usual_tick: float | None = None  # as the format prescribes them, and not every writer obeys
    time_column: str | None = None
    unit_column: str | None = None
    about: Sequence[Column] = ()  # a table with a row for each unit
    epochs: Ranges | None = None
    invalid: Ranges | None = None
    trial_bounds: Ranges | None = None  # for trials 1, 2, ..., each on its own clock
    tables: Mapping[str, Intervals] = field(default_factory=dict)
    settings: Mapping[str, float] = field(default_factory=dict)  # such as fs = 30000


@dataclass(frozen=True, eq=False)
class Columns:
    """A row is a spike, or a frame, or, with a ragged column, a whole train."""

    where: Path
    columns: Sequence[Column]
    keys: Sequence[Any] | None = None  # the container's own name for each train, such as its place
    facts: Facts = Facts()
    ids: Sequence[Any] | None = None  # a data frame's own labels of its columns


@dataclass(frozen=True, eq=False)
class Matrix:
    """Numbers, dense or sparse: frames of activity, padded trains, or columns without names."""

    where: Path
    values: Any
    axes: tuple[str, ...] | None = None  # such as ("time", "unit"), if the container knows
    usual_axes: tuple[str, ...] | None = None  # as the container's habit has them
    first: int = 1  # the number of the first unit
    labels: Mapping[int, Sequence[Any]] = field(default_factory=dict)  # along each axis
    beside: Sequence[Column] = ()  # with a row for each unit or for each frame
    frame: float | None = None  # its seconds, as the file states them
    facts: Facts = Facts()


Form = Columns | Matrix


def joined_labels(columns: Sequence[Column], kind: str | None) -> Labels:
    parts = [column.labels(kind) for column in columns]
    if len(parts) == 1:
        return parts[0]
    codes = np.ravel_multi_index([p.indices for p in parts], [len(p.names) for p in parts])
    _, rows, indices = np.unique(codes, return_index=True, return_inverse=True)
    names = [".".join(part.names[part.indices[row]] for part in parts) for row in rows]
    return Labels(names, [tuple(p.ids[p.indices[row]] for p in parts) for row in rows], indices)


def ragged(rows: Iterable[Any]) -> NDArray[np.object_]:
    listed = list(rows)
    values = np.empty(len(listed), object)
    for index, row in enumerate(listed):
        values[index] = row
    return values


def trains_form(
    where: Path,
    keys: Sequence[Any],
    trains: Iterable[Any],
    beside: Sequence[Column] = (),
    facts: Facts | None = None,
    name: str = "",
) -> Columns:
    name = name or "times"
    facts = dataclasses.replace(facts or Facts(), time_column=name)
    return Columns(
        where, [Column(name, ragged(map(np.ravel, trains)), where), *beside], keys, facts
    )


def name_of(label: Any) -> str:
    if isinstance(label, float | np.floating):
        return f"{label + 0:.17g}" if float(label).is_integer() else str(label)
    return str(_decoded(label))


def _decoded(label: Any) -> Any:
    return label.decode("utf-8", "replace") if isinstance(label, bytes) else label


def _whole(name: str) -> int:
    return (
        int(name)
        if re.fullmatch(r"-?\d{1,100}", name)
        else int(float(name[:100].replace(",", ".")))
    )


def listing(names: Iterable[object], most: int = 8) -> str:
    listed = list(map(str, names))
    return ", ".join(listed[:most]) + f" and {len(listed) - most:,} more" * (len(listed) > most)
