"""Saves named columns, with a row for each spike, in every container that can hold them."""

import datetime
import json

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pynwb
from scipy import io


def cell(items):
    return np.array([*items, None], object)[:-1]


def _text(values):
    return values.astype(str) if values.dtype.kind == "S" else values


def _frame(columns):
    return pd.DataFrame({name: _text(values) for name, values in columns.items()})


def csv(path, columns):
    _frame(columns).to_csv(path / "a.csv", index=False)
    return path / "a.csv"


def csv_with_shuffled_index(path, columns):
    _frame(columns).sample(frac=1, random_state=0).to_csv(path / "a.csv", sep=";", decimal=",")
    return path / "a.csv"


def workbook(path, columns):
    book = openpyxl.Workbook()
    for row in [list(columns), *_frame(columns).itertuples(index=False)]:
        book.active.append(list(row))
    book.save(path / "a.xlsx")
    return path / "a.xlsx"


def npz(path, columns):
    np.savez(path / "a.npz", **columns)
    return path / "a.npz"


def records(path, columns):
    np.save(path / "a.npy", np.rec.fromarrays(list(columns.values()), names=list(columns)))
    return path / "a.npy"


def matlab(path, columns):
    fields = {n: cell(_text(v)) if v.dtype.kind in "SU" else v for n, v in columns.items()}
    io.savemat(path / "a.mat", {"session": fields, "rat": "seven"})
    return path / "a.mat"


def hdf5(path, columns):
    with h5py.File(path / "a.h5", "w") as file:
        for name, values in columns.items():
            file[f"sorted/{name}"] = values.astype("S") if values.dtype.kind == "U" else values
    return path / "a.h5"


def json_records(path, columns):
    (path / "a.json").write_text(json.dumps(_frame(columns).to_dict("records")))
    return path / "a.json"


def frame(path, columns):
    return pd.DataFrame(columns)


def frame_read_back(path, columns):
    _frame(columns).to_csv(path / "a.csv")
    return pd.read_csv(path / "a.csv")


def frame_with_an_index(path, columns):
    return pd.DataFrame(columns).set_index(list(columns)[:2])


def dictionary(path, columns):
    return columns


def frame_of_trains(path, columns):
    *keys, time = columns
    return _frame(columns).groupby(keys)[time].agg(list).reset_index()


def csv_of_trains(path, columns):
    frame_of_trains(path, columns).to_csv(path / "a.csv")
    return path / "a.csv"


def struct_of_trains(path, columns):
    rows = frame_of_trains(path, columns)
    io.savemat(path / "a.mat", {"spikes": {name: cell(rows[name]) for name in rows}})
    return path / "a.mat"


CONTAINERS = [
    *(csv, csv_with_shuffled_index, workbook, npz, records, matlab, hdf5, json_records),
    *(frame, frame_read_back, frame_with_an_index, dictionary),
    *(frame_of_trains, csv_of_trains, struct_of_trains),
]


def session():
    return pynwb.NWBFile("a rat", "7", datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))


def nwb(path, trains, file=None, **columns):
    file = file or session()
    for name in columns.keys() - {"obs_intervals", "id"}:
        file.add_unit_column(name, name)
    for row, train in enumerate(trains):
        file.add_unit(spike_times=train, **{name: own[row] for name, own in columns.items()})
    with pynwb.NWBHDF5IO(path, "w") as output:
        output.write(file)
    return path


def listed(spikes):
    """Each spike's unit and time, and with trials, its trial and its time in that."""
    seconds, more = spikes.seconds, []
    if spikes.trials:
        which = spikes.trials.at(seconds)
        seconds, more = seconds - spikes.trials.shifts[which], [spikes.trials.names[which].tolist()]
    names = [spikes.names[unit] for unit in spikes.units]
    return sorted(zip(names, seconds.round(6).tolist(), *more, strict=True))
