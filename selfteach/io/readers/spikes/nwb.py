"""NWB files: a table of units, or the responses of imaged cells.

They are opened with h5py, which needs none of the extensions with which they were written.
"""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from brian_models.errors import InputError, unknown
from selfteach.io.readers.spikes import vocabulary
from selfteach.io.readers.spikes.arrays import hdf5_members, open_hdf5
from selfteach.io.readers.spikes.forms import (
    Column,
    Facts,
    Form,
    Matrix,
    Reading,
    listing,
    ragged,
    trains_form,
)
from selfteach.io.readers.spikes.objects import plain
from selfteach.io.readers.spikes.trains import Intervals, check_count
from selfteach.io.readers.table import words

_MOST_LABELS = 100
_EVENTS = {"deconvolved", "deconvolution", "events", "event", "spikes", "spks"}


def read_nwb(path: Path, reading: Reading) -> Form:
    with open_hdf5(path, "NWB") as file:
        try:
            groups = {n: own for n, own in hdf5_members(file).items() if not hasattr(own, "dtype")}
            chosen = groups[_chosen(path, groups, reading)]
            tables = {
                name.rpartition("/")[2]: _intervals(path, group)
                for name, group in groups.items()
                if "start_time" in group and "stop_time" in group
            }
            invalid = tables.pop("invalid_times", None)
            gaps = None if invalid is None else np.column_stack(invalid[:2])
            facts = Facts(usual_tick=1, invalid=gaps, tables=tables)
            return (_units if "spike_times" in chosen else _responses)(path, chosen, facts)
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"{path} is not a whole NWB file.") from error


def _chosen(path: Path, groups: Mapping[str, Any], reading: Reading) -> str:
    units = [name for name, group in groups.items() if "spike_times_index" in group]
    imaged = [name for name, group in groups.items() if "rois" in group and "data" in group]
    if not units and not imaged:
        raise InputError(f"{path} has no units table with spike times, and no imaged cells.")
    if given := reading.hints.variable:
        own = "/" + given.strip("/")
        found = [name for name in units + imaged if f"/{name}" == own]
        found = found or [name for name in units + imaged if f"/{name}".endswith(own)]
        if not found:
            raise unknown("variable", given, units + imaged)
    else:
        events = [name for name in imaged if words(name) & _EVENTS]
        found = ["units"] if "units" in units else units or events or imaged
    if len(found) > 1:
        raise InputError(f"{path} has {listing(found)}. Name one with --variable.")
    if others := [name for name in units + imaged if name != found[0]]:
        reading.notes.append(f"Read {found[0]}. --variable can name {listing(others)}.")
    return found[0]


def _split(group: Any, name: str) -> list[Any]:
    """A ragged column is its rows end to end, and an index of where each ends."""
    ends = group[f"{name}_index"][()].astype(np.intp)
    return np.split(group[name][()], ends[:-1]) if len(ends) else []


def _plain_columns(path: Path, group: Any) -> list[Column]:
    """Those with a number or a text in each row."""
    rows, columns = len(group["id"]), []
    for name in map(plain, group.attrs.get("colnames", list(group))):
        own = group.get(name)
        if getattr(own, "shape", None) == (rows, 2) and name == "iscell":
            columns.append(Column(name, own[:, 0], path))
        if getattr(own, "shape", None) != (rows,) or f"{name}_index" in group or not rows:
            continue
        values = own[()]
        if type(values[0]).__name__ == "Reference":
            values = [group.file[link].name.rpartition("/")[2] if link else "" for link in values]
        if isinstance(values := plain(values), np.ndarray):
            columns.append(Column(name, values, path))
    return columns


def _units(path: Path, group: Any, facts: Facts) -> Form:
    check_count(path, group["spike_times"].size)
    ids, beside = group["id"][()].tolist(), _plain_columns(path, group)
    if "obs_intervals_index" in group:
        beside.append(Column("obs_intervals", ragged(_split(group, "obs_intervals")), path))
    # SpikeInterface and NeuroConv number the rows, and keep the sorter's names beside them.
    names = [c for c in beside if c.name.lower() in ("unit_name", "name") and not c.is_ragged]
    are_rows = ids == list(range(len(ids))) or len(set(ids)) < len(ids)
    is_named = are_rows and names and len(set(names[0].labels().names) - {""}) == len(ids)
    beside.append(Column("id", np.array(ids), path))
    unit = names[0].name if is_named else "id"
    facts = dataclasses.replace(facts, unit_column=unit)
    return trains_form(path, ids, _split(group, "spike_times"), beside, facts, "spike_times")


def _responses(path: Path, series: Any, facts: Facts) -> Matrix:
    check_count(path, series["data"].size)
    values, rows = series["data"][()], series["rois"][()]
    values = values.reshape(len(values), -1)
    values = values.T if values.shape[1] != len(rows) == len(values) else values
    cells = series.file[series["rois"].attrs["table"]]
    beside = [Column(c.name, np.asarray(c.values)[rows], path) for c in _plain_columns(path, cells)]
    if "timestamps" in series:
        times = series["timestamps"][()]
    else:
        start = series["starting_time"]
        times = start[()] + np.arange(len(values)) / start.attrs["rate"]
    beside = [column for column in beside if not vocabulary.names_clock(column.name)]
    labels = {1: cells["id"][()][rows].tolist()}
    beside.append(Column("time_s", times, path))
    return Matrix(path, values, ("time", "unit"), labels=labels, beside=beside, facts=facts)


def _intervals(path: Path, group: Any) -> Intervals:
    """Labelled by their tags, or by the first column of text with few different values."""
    starts, stops = (group[name][()].astype(float) for name in ("start_time", "stop_time"))
    texts = [np.asarray(column.values) for column in _plain_columns(path, group)]
    if "tags_index" in group:
        texts.insert(0, np.array([" ".join(map(plain, own)) for own in _split(group, "tags")]))
    few = (own for own in texts if own.dtype.kind == "U" and len(set(own)) <= _MOST_LABELS)
    labels = next(few, np.full(len(starts), group.name.rpartition("/")[2]))
    whole = stops >= starts  # and neither is NaN
    return Intervals(starts[whole], stops[whole], labels[whole])
