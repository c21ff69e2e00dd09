"""Sorted spikes and calcium events, from any of the containers in which people keep them.

Each container becomes columns or a matrix (`forms`), and decides nothing. `rules` and `binned` say
what those mean, `assembly` makes seconds and trials of them, and `choice` keeps units and epochs.
"""

import dataclasses
import os
import re
import warnings
from typing import Any

import numpy as np

from brian_models.errors import InputError, unknown
from selfteach.io.readers.spikes import choice, folders, joining, objects
from selfteach.io.readers.spikes.assembly import Listed, assembled
from selfteach.io.readers.spikes.epochs import epochs_from
from selfteach.io.readers.spikes.forms import Columns, Form, Reading, listing
from selfteach.io.readers.spikes.review import doubts
from selfteach.io.readers.spikes.rules import LONE, interpreted
from selfteach.io.readers.spikes.trains import Hints, SpikeTrains, Unit

__all__ = ["Hints", "SpikeTrains", "paths_in", "read_spikes"]

_AXES = {"frame": "time", "cell": "unit", "neuron": "unit", "tetrode": "site", "bin": "time"}


def read_spikes(
    source: Any,
    *,
    units: Any = None,
    exclude_units: Any = None,
    epochs: Any = None,
    is_stimulus: bool = False,
    **given: Any,
) -> SpikeTrains:
    """From paths or a Python object. `given` are the fields of `Hints`."""
    reading = Reading(_hints(given), is_stimulus=is_stimulus)
    if isinstance(source, SpikeTrains):
        if units is None and exclude_units is None and epochs is None:
            return source
        spikes, noun = source, "units"
        units = choice.ALL if units is None else units
    else:
        listed, name = _listed(source, reading)
        spikes, noun = assembled(listed, reading), listed.noun
        spikes = dataclasses.replace(spikes, source=name, notes=_once(reading.notes))
    if isinstance(epochs, str) and epochs == choice.ALL:
        about = {name: unit._replace(observed=None) for name, unit in spikes.about.items()}
        spikes, epochs = dataclasses.replace(spikes, epochs=None, about=about), None
    time = None if epochs is None else epochs_from(epochs, spikes)
    spikes = choice.chosen(spikes, units, exclude_units, time, noun, reading.warnings)
    said = _once(reading.warnings + ([] if is_stimulus else doubts(spikes)))
    for warning in said:
        warnings.warn(warning, stacklevel=2)
    return dataclasses.replace(spikes, warnings=said)


def paths_in(source: Any) -> list[str | os.PathLike[str]]:
    """None, if it is a Python object."""
    listed = list(source) if isinstance(source, list | tuple) else [source]
    return listed if all(isinstance(own, str | os.PathLike) for own in listed) else []


def _hints(given: dict[str, Any]) -> Hints:
    texts = {
        name: ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        for name, value in given.items()
        if value is not None
    }
    if "axes" in texts:
        names = (own.removesuffix("s") for own in re.findall(r"[a-z]{2,}", texts["axes"].lower()))
        texts["axes"] = ",".join(_AXES.get(name, name) for name in names) or texts["axes"]
    if texts.get("join", "units") not in joining.JOINS:
        raise unknown("way to join files", texts["join"], joining.JOINS)
    return Hints(**texts)


def _listed(source: Any, reading: Reading) -> tuple[Listed, str]:
    if not (given := paths_in(source)):
        form = objects.from_python(source, reading)
        if _is_empty(form):
            raise InputError(f"{form.where} has no spikes.")
        return interpreted(form, reading), ""
    paths = folders.files_of(given, reading)
    reading.several = len(paths) > 1
    name = listing((os.path.basename(os.path.abspath(path)) for path in given), 3)
    parts = []
    for path in paths:
        form = folders.read_file(path, reading)
        if _is_empty(form):
            if not reading.several:
                raise InputError(f"{path} has no spikes.")
            parts.append(Listed(path, [Unit(LONE, LONE)], np.empty(0, np.intp), np.empty(0), None))
        else:
            parts.append(interpreted(form, reading))
    return joining.joined(paths, parts, reading) if reading.several else parts[0], name


def _is_empty(form: Form) -> bool:
    return isinstance(form, Columns) and not (form.columns and len(form.columns[0]))


def _once(said: list[str]) -> tuple[str, ...]:
    """A thousand files may each have a title line."""
    distinct = list(dict.fromkeys(said))
    if len(distinct) <= 12:
        return tuple(distinct)
    return (*distinct[:8], f"(And {len(distinct) - 11:,} more of the kind.)", *distinct[-3:])
