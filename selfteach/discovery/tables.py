"""`events.csv` and `members.csv`."""

from pathlib import Path

import numpy as np

from selfteach.io.readers.spikes.trains import Trials
from selfteach.io.storage.results import Run
from selfteach.io.storage.spreadsheets import write_csv

EVENTS, MEMBERS = "events.csv", "members.csv"


def trials_of(run: Run) -> Trials | None:
    arrays = run.trials[0].arrays
    names = [f"trial_{name}" for name in Trials._fields]
    return Trials(*(arrays[name] for name in names)) if names[0] in arrays else None


def event_columns(events: np.ndarray, trials: Trials | None) -> dict[str, np.ndarray]:
    """With trials, times are on each one's own clock."""
    columns = {name: events[name] for name in events.dtype.names or ()}
    if trials:
        which = trials.at((events["start"] + events["stop"]) / 2)
        columns |= {name: events[name] - trials.shifts[which] for name in ("start", "stop")}
        columns["trial"] = trials.names[which]
    return columns


def member_columns(run: Run) -> dict[str, np.ndarray]:
    arrays = run.trials[0].arrays
    members = arrays["members"]
    columns = {name: members[name] for name in members.dtype.names or ()}
    return columns | {"unit": arrays["unit_names"][members["unit"]]}


def write_tables(run: Run, folder: Path) -> None:
    arrays = run.trials[0].arrays
    events = event_columns(arrays["events"], trials_of(run))
    if "chunks" in arrays:
        events["chunk"] = arrays["chunks"]["text"][events["assembly"] - 1]
        chunks = arrays["chunks"]
        members = {name: chunks[name] for name in chunks.dtype.names or ()}
    else:
        members = member_columns(run)
    for name, columns in [(EVENTS, events), (MEMBERS, members)]:
        cells = [c.round(5) if c.dtype.kind == "f" else c for c in columns.values()]
        write_csv(folder / name, list(columns), zip(*(c.tolist() for c in cells), strict=True))
