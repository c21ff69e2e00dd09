"""What other columns say of each unit: its quality, and traits such as its area."""

from collections.abc import Sequence

import numpy as np

from selfteach.io.readers.spikes import vocabulary
from selfteach.io.readers.spikes.forms import Column, Labels
from selfteach.io.readers.spikes.trains import Unit

_FIRST_LOOK = 2000  # rows, which are enough to rule out most columns that vary within a unit


def described(labels: Labels, beside: Sequence[Column], about: Sequence[Column] = ()) -> list[Unit]:
    """`beside` have the rows of `labels`. `about` is a table whose first column names units."""
    traits = {c.name: own for c in beside if c.name and (own := _by_unit(c, labels))}
    if about:
        listed = about[0].labels()
        row_of = {listed.names[index]: row for row, index in enumerate(listed.indices)}
        for column in about[1:]:
            values = column.labels()
            traits[column.name] = [
                values.names[values.indices[row_of[name]]] if name in row_of else ""
                for name in labels.names
            ]
    quality = _quality(traits) or [""] * len(labels.names)
    return [
        Unit(name, labels.ids[index], quality[index], {n: t[index] for n, t in traits.items()})
        for index, name in enumerate(labels.names)
    ]


def _by_unit(column: Column, labels: Labels) -> list[str] | None:
    """Its value for each unit, unless it varies within one."""
    if column.is_ragged:
        return None
    for rows in (slice(_FIRST_LOOK), slice(None)):
        values, units = column.rows(rows).labels(), labels.indices[rows]
        of_unit = np.zeros(len(labels.names), np.intp)
        of_unit[units] = values.indices
        if (of_unit[units] != values.indices).any():
            return None
    return [values.names[index] for index in of_unit]


def _quality(traits: dict[str, list[str]]) -> list[str] | None:
    """A person's labels come before a sorter's, which count only until a unit is called good."""
    found = [
        [meant[label] for label in traits[name]]
        for name in sorted(traits, key=lambda name: name.lower().startswith("ks"))
        if (meant := vocabulary.qualities(name, set(traits[name])))
    ]
    if len(found) < 2 or vocabulary.GOOD in found[0]:
        return found[0] if found else None
    return [
        sorter if own in ("", "unsorted") else own for own, sorter in zip(*found[:2], strict=True)
    ]
