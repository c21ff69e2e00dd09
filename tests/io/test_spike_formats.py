"""One small recording, saved in each format that `fit` reads."""

import datetime

import h5py
import numpy as np
import openpyxl
import pynwb
import pytest
from harness import shared_file
from scipy import io, sparse

from brian_models.errors import InputError
from selfteach.io.readers.spikes import read_spikes

TRAINS = [np.array([0.5, 2.25, 2.25]), np.array([1.5]), np.array([0.25, 3.0])]
UNITS, TIMES = np.array([1, 1, 1, 2, 3, 3]), np.concatenate(TRAINS)
EXPECTED = [("3", 0.25), ("1", 0.5), ("2", 1.5), ("1", 2.25), ("1", 2.25), ("3", 3.0)]
COUNTS = np.histogram2d(UNITS, 4 * TIMES, [np.arange(1, 5), np.arange(15)])[0]
PADDED = np.array([np.r_[train, [np.nan] * (4 - len(train))] for train in TRAINS])


def pairs(path, **hints):
    spikes = read_spikes(path, **hints)
    return [
        (spikes.names[u], round(t, 9)) for u, t in zip(spikes.units, spikes.seconds, strict=True)
    ]


def cell(items):
    return np.array([*items, None], object)[:-1]


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        ({"unit_t": cell(TRAINS), "fs": 30_000.0, "rat": "seven"}, {}),
        ({"cells": cell([{"time": train, "rate": 1.0} for train in TRAINS])}, {}),
        ({"s": np.array([(t, 1.0) for t in TRAINS], [("times", object), ("depth", object)])}, {}),
        ({"spikes": {"times": cell(TRAINS[::-1]), "cluster_id": [3, 2, 1]}}, {}),
        ({"spike_times_ms": 1000 * TIMES, "spike_clusters": UNITS}, {}),
        ({"a": TIMES, "b": UNITS}, {"time_column": "a", "unit_column": "b"}),
        ({"data": np.c_[TIMES, UNITS]}, {}),
        ({"data": np.array([UNITS, 4 * TIMES])}, {"time_column": "2", "time_unit": "4Hz"}),
        ({"data": PADDED}, {}),
        ({"rat": {"binned": COUNTS, "speed": TIMES}}, {"variable": "rat.binned", "rate": "4"}),
        ({"binned": sparse.csc_matrix(COUNTS.T)}, {"rate": "250ms"}),
    ],
)
def test_matlab(tmp_path, content, hints):
    io.savemat(tmp_path / "a.mat", content)
    assert pairs(tmp_path / "a.mat", **hints) == EXPECTED


def test_matlab_7_3(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        trains = [file.create_dataset(f"#refs#/{n}", data=[t]) for n, t in enumerate(TRAINS)]
        for train in trains:
            train.attrs["MATLAB_class"] = np.bytes_("double")
        file["unit_t"] = np.array([[train.ref for train in trains]], h5py.ref_dtype)
        file["unit_t"].attrs["MATLAB_class"] = np.bytes_("cell")
    with open(tmp_path / "a.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert pairs(tmp_path / "a.mat") == EXPECTED


def test_numpy(tmp_path):
    np.save(tmp_path / "pairs.npy", np.c_[UNITS, TIMES])
    np.save(tmp_path / "records.npy", np.rec.fromarrays([TIMES, UNITS], names="time,unit"))
    np.savez(tmp_path / "two.npz", times=TIMES, units=UNITS.astype(str))
    np.savez(tmp_path / "each.npz", **dict(zip("123", TRAINS, strict=True)))
    for path in tmp_path.iterdir():
        assert pairs(path) == EXPECTED, path


def test_a_workbook_with_a_title_and_a_second_sheet(tmp_path):
    book = openpyxl.Workbook()
    rows = zip(1000 * TIMES, UNITS.tolist(), strict=True)
    for row in [["Rat 7"], [], ["Time (ms)", "Unit"], *rows]:
        book.active.append(row)
    notes = book.create_sheet("Notes")
    book.save(tmp_path / "a.xlsx")
    assert pairs(tmp_path / "a.xlsx") == EXPECTED
    notes.append(["Sorted on Monday"])
    book.save(tmp_path / "a.xlsx")
    assert pairs(tmp_path / "a.xlsx", variable="Sheet") == EXPECTED
    with pytest.raises(InputError, match=r"Sheet, Notes\. Name one with --variable"):
        pairs(tmp_path / "a.xlsx")


def test_a_text_matrix_keeps_its_names_and_drops_its_clock(tmp_path):
    np.savetxt(
        tmp_path / "a.csv", np.c_[np.arange(14), COUNTS.T], "%d", ";", header="frame;c1;c2;c3"
    )
    assert pairs(tmp_path / "a.csv", rate="4Hz") == [(f"c{unit}", t) for unit, t in EXPECTED]


def test_a_row_of_units_is_not_taken_for_the_header(tmp_path):
    (tmp_path / "a.csv").write_text("time,c1,c2\ns,Hz,dF\n0,1,0\n1,0,2\n2,1,1\n")
    with pytest.raises(InputError, match="line 2"):
        pairs(tmp_path / "a.csv", rate="1Hz")


def test_calcium_becomes_events_in_proportion_to_its_rise(tmp_path):
    trace = 100.5 + np.array([0, 0, 8, 4, 0, -1, 0, 2, 0])
    np.save(tmp_path / "a.npy", [trace, 0.01 * trace])
    frames = [2] * 4 + [3] * 2 + [7]
    assert sorted(pairs(tmp_path / "a.npy", rate="1Hz")) == [(u, t) for u in "12" for t in frames]


def test_phy_leaves_out_noise_and_never_runs_params(tmp_path):
    np.save(tmp_path / "spike_times.npy", np.c_[np.r_[TIMES, 1] * 20_000].astype(np.uint64))
    np.save(tmp_path / "spike_clusters.npy", np.r_[UNITS, 9])
    (tmp_path / "cluster_group.tsv").write_text("cluster_id\tgroup\n1\tgood\n2\tmua\n9\tnoise\n")
    (tmp_path / "params.py").write_text(
        "raise SystemExit\ndat_path = 'C:\\Users'\nsample_rate = 2e4\n"
    )
    for path in (tmp_path, tmp_path / "params.py", tmp_path / "spike_times.npy"):
        with pytest.warns(match=r"noise clusters \(1\)"):
            assert pairs(path) == EXPECTED
    (tmp_path / "params.py").write_text("sample_rate = 2 * 10000")
    with pytest.raises(InputError, match="--time-unit 30kHz"):
        pairs(tmp_path)


def test_neuroscope_keeps_shanks_apart(tmp_path):
    files = {"res.1": "10 20 30", "clu.1": "3 2 1 0", "res.2": "40 50", "clu.2": "2 2 3"}
    files["xml"] = "<parameters><acquisitionSystem><samplingRate>100</samplingRate>"
    for suffix, content in files.items():
        (tmp_path / f"rat.7.{suffix}").write_text(content.replace(" ", "\r\n"))
    for path in (tmp_path, tmp_path / "rat.7.clu.2", tmp_path / "rat.7.xml"):
        with pytest.warns(match=r"noise clusters \(2\)"):
            assert pairs(path) == [("1.2", 0.1), ("2.2", 0.4), ("2.3", 0.5)]


def test_nwb_leaves_out_noise_and_silent_units(tmp_path):
    session = pynwb.NWBFile("a rat", "7", datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
    session.add_unit_column("quality", "of the sorting")
    for number, train in enumerate([*TRAINS, [], [1.0]], start=1):
        session.add_unit(id=number, spike_times=train, quality="noise" if number == 5 else "good")
    with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "w") as file:
        file.write(session)
    with pytest.warns(match=r"noise units \(1\) and silent units \(1\)"):
        assert pairs(tmp_path / "a.nwb") == EXPECTED


@pytest.mark.parametrize(
    ("array", "problem"),
    [
        (cell(TRAINS), "could run code"),
        (COUNTS, "--rate"),
        (TIMES, "no matrix"),
        (np.c_[UNITS, np.r_[TIMES[:5], 1.7e9]], "row 6: .* longer than the limit"),
        (np.c_[UNITS, np.r_[np.nan, TIMES[1:]]], "row 1: .* not finite"),
        (np.c_[np.arange(200) % 2, 100.3 * np.arange(200)], "0.005 Hz.*--time-unit"),
    ],
)
def test_arrays_that_are_ambiguous_or_wrong_are_refused(tmp_path, array, problem):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=problem):
        pairs(tmp_path / "a.npy")


@pytest.mark.parametrize("suffix", ["mat", "npy", "npz", "nwb", "xlsx", "pkl", "res.1"])
@pytest.mark.parametrize("content", [b"", b"PK\3\4 cut short"])
def test_a_damaged_file_is_named(tmp_path, suffix, content):
    (tmp_path / f"broken.{suffix}").write_bytes(content)
    with pytest.raises(InputError, match="broken"):
        pairs(tmp_path / f"broken.{suffix}")


@pytest.mark.filterwarnings("ignore:Left out")
@pytest.mark.parametrize(
    ("name", "hints", "units", "spikes"),
    [
        ("formats/phy", {}, 62, 314),
        ("formats/nwb/A8604-211122.nwb", {}, 3, 21_354),
        ("formats/nest/spike_recorder-7722-0.dat", {}, 465, 3189),
        ("formats/matlab/all_unit.mat", {}, 16, 35_112),
        ("formats/neuroscope", {}, 15, 98_794),
        ("linear-track/spikes.mat", {}, 31, 28_829),
        ("hvc/MackeviciusData.mat", {"variable": "NEURAL", "rate": "30Hz"}, 74, 4272),
    ],
)
def test_real_files(name, hints, units, spikes):
    read = read_spikes(shared_file(f"data/{name}"), **hints)
    assert (len(read.names), len(read.seconds)) == (units, spikes)
