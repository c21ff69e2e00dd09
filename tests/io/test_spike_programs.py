"""Spikes and calcium events as particular programs save them."""

import struct

import h5py
import neo
import numpy as np
import pandas as pd
import pynapple as nap
import pynwb
import pytest
from containers import cell, listed, nwb, session
from scipy import io, sparse

from selfteach import InputError, read_spikes

pytestmark = pytest.mark.filterwarnings("ignore:Left out")

RNG = np.random.default_rng(1)
TRAINS = [np.sort(RNG.uniform(0, 20, count)).round(4) for count in (30, 20, 25)]
TIME, ROW = np.concatenate(TRAINS), np.repeat([0, 1, 2], [30, 20, 25])
COUNTS = RNG.poisson(0.3, (3, 40))


def named(*names):
    """A name of None leaves that train out."""
    own = zip(names, TRAINS, strict=True)
    return sorted((str(name), t) for name, times in own if name is not None for t in times.tolist())


def framed(*names, start=0.0, frames=range(40)):
    pairs = [(u, k) for u, name in enumerate(names) if name is not None for k in frames]
    return sorted(
        (str(names[u]), round(start + k / 10, 6)) for u, k in pairs for _ in range(COUNTS[u, k])
    )


def read(source, **options):
    return listed(read_spikes(source, **options))


@pytest.mark.parametrize(
    ("suffix", "head"), [("gdf", ""), ("dat", "# NEST version: 3.8\nsender\ttime_ms\n")]
)
def test_nest_is_in_milliseconds_and_in_a_file_for_each_thread(tmp_path, suffix, head):
    for thread, units in enumerate([(0, 2), (1,), ()]):
        lines = (f"{u + 1}\t{1000 * t:.3f}\t\n" for u in units for t in TRAINS[u])
        (tmp_path / f"net-21-{thread}.{suffix}").write_text(head + "".join(lines))
    assert read(tmp_path) == read(tmp_path / f"net-21-1.{suffix}") == named(1, 2, 3)


@pytest.mark.parametrize(
    "write",
    [
        lambda path, own: np.savetxt(f"{path}.txt", own),
        lambda path, own: np.savetxt(f"{path}.txt", [own]),
        lambda path, own: np.savetxt(f"{path}.csv", 1000 * own, header="Time (ms)", comments=""),
        lambda path, own: pd.Series(own).to_csv(f"{path}.csv"),
        lambda path, own: pd.Series(own).to_csv(f"{path}.csv", index=False),
        lambda path, own: pd.DataFrame({"t": own, "amplitude": -own}).to_csv(f"{path}.csv"),
        lambda path, own: path.with_suffix(".txt").write_text(
            "\n".join(map(str, own)).replace(".", ",")
        ),
        lambda path, own: np.save(path, own),
        lambda path, own: io.savemat(f"{path}.mat", {"ts": own, "waveforms": np.ones((9, 32))}),
    ],
)
def test_one_file_a_unit(tmp_path, write):
    for name, train in zip(["c1", "c2", "c10"], TRAINS, strict=True):
        write(tmp_path / name, train)
    files = sorted(tmp_path.iterdir())
    (tmp_path / "README.txt").write_text("Sorted on 3 May")
    with pytest.warns(match=r"Not read .*README\.txt"):
        assert read(tmp_path) == named("c1", "c2", "c10")
    assert read(files) == read(str(tmp_path / "c*")) == named("c1", "c2", "c10")


def test_file_names_tell_tetrodes_from_trials(tmp_path):
    for name in ("TT1", "TT2", "trial_1", "trial_2"):
        np.savetxt(tmp_path / f"{name}.txt", np.c_[ROW, TIME])
    both = named("TT1.0", "TT1.1", "TT1.2") + named("TT2.0", "TT2.1", "TT2.2")
    assert read(str(tmp_path / "TT*")) == both
    assert read(str(tmp_path / "trial*")) == sorted((*s, k) for s in named(0, 1, 2) for k in "12")


def test_a_column_or_a_line_for_each_train(tmp_path):
    wide = pd.DataFrame(dict(zip("abc", map(pd.Series, TRAINS), strict=True)))
    wide.to_csv(tmp_path / "columns.csv", index=False)
    wide.to_csv(tmp_path / "indexed.csv", sep=";", decimal=",")
    wide.T.to_csv(tmp_path / "lines.csv", header=False)
    for source in (wide, *tmp_path.iterdir()):
        assert read(source) == named(*"abc"), source
    (tmp_path / "bare.txt").write_text("\n".join(" ".join(map(str, own)) for own in TRAINS))
    assert read(tmp_path / "bare.txt") == read(wide.fillna(0).to_numpy()) == named(1, 2, 3)


def test_kilosort_labels_count_until_a_person_has_chosen(tmp_path):
    folder = tmp_path / "sorter_output"
    folder.mkdir()
    np.save(folder / "spike_times.npy", (TIME * 1e4).round().astype("u8"))
    np.save(folder / "spike_clusters.npy", ROW)
    with pytest.raises(InputError, match=r"params\.py is missing"):
        read(tmp_path)
    (folder / "params.py").write_text("sample_rate = 10_000.")
    (folder / "cluster_KSLabel.tsv").write_text("cluster_id\tKSLabel\n0\tgood\n1\tmua\n2\tgood")
    assert read(tmp_path, units="good") == named(0, None, 2)
    (folder / "cluster_group.tsv").write_text("cluster_id\tgroup\n2\tnoise")
    assert read(tmp_path, units="good") == named(0, None, None)
    (folder / "cluster_group.tsv").write_text("cluster_id\tgroup\n1\tgood")
    assert read(tmp_path, units="good") == named(None, 1, None)


def test_alf(tmp_path):
    np.save(tmp_path / "spikes.times.npy", TIME[:, None])
    np.save(tmp_path / "spikes.clusters.npy", ROW)
    np.save(tmp_path / "clusters._phy_annotation.npy", [[2.0], [0], [1]])
    assert read(tmp_path) == read(tmp_path / "spikes.times.npy") == named(0, None, 2)


def test_an_unsorted_shank_is_named(tmp_path):
    for suffix, content in {"res.1": "10 20", "clu.1": "2 2 3", "res.2": "5"}.items():
        (tmp_path / f"rat.{suffix}").write_text(content)
    with pytest.warns(match="shank 2, which is unsorted"):
        assert read(tmp_path, time_unit="100Hz") == [("1.2", 0.1), ("1.3", 0.2)]


SP = {"st": TIME, "ss": TIME * 3e4, "clu": ROW, "spikeTemplates": ROW, "spikeAmps": -TIME}
CELL_INFO = {"ts": cell(2e4 * own for own in TRAINS), "times": cell(TRAINS), "sr": 2e4}
CELL_INFO |= {"cluID": [2.0, 3, 2], "UID": [1.0, 2, 3], "shankID": [1.0, 1, 2]}
CELL_INFO |= {"timeWaveform": cell([np.arange(9.0)] * 3)}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ({"sp": SP | {"cids": [0, 1, 2], "cgs": [2, 0, 1]}}, named(0, None, 2)),
        ({"i": ROW, "t": TIME}, named(0, 1, 2)),
        ({"spikes": TIME, "sCount": [30, 20, 25], "names": cell("abc")}, named(*"abc")),
        ({"spikes": CELL_INFO}, named(1, 2, 3)),
        ({"cluster_class": np.c_[ROW, 1000 * TIME], "par": {"sr": 3e4}}, named(None, 1, 2)),
        ({"s": {"spikes": {"times": cell(TRAINS)}, "xy": {"t": TIME, "x": TIME}}}, named(1, 2, 3)),
        (
            {f"sig{n}": own for n, own in enumerate(TRAINS)} | {"fs": 4e4},
            named("sig0", "sig1", "sig2"),
        ),
    ],
)
def test_matlab_programs(tmp_path, content, expected):
    io.savemat(tmp_path / "a.mat", content)
    assert read(tmp_path / "a.mat") == expected


def test_fieldtrip_keeps_its_trials_and_their_lengths(tmp_path):
    spike = {"label": cell("abc"), "time": cell(own % 2 for own in TRAINS)}
    spike |= {"trial": cell(own // 2 + 1 for own in TRAINS), "timestamp": cell(TRAINS)}
    io.savemat(tmp_path / "a.mat", {"spike": spike | {"trialtime": np.tile([0, 2.0], (10, 1))}})
    spikes = read_spikes(tmp_path / "a.mat")
    assert listed(spikes) == sorted(
        (name, round(t % 2, 6), str(int(t // 2) + 1)) for name, t in named(*"abc")
    )
    assert np.diff(spikes.trials.shifts) == pytest.approx(2, abs=0.01)


def test_a_grid_of_trains_keeps_its_shape_in_matlab_7_3(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        trains = [file.create_dataset(f"#refs#/{n}", data=[t]) for n, t in enumerate(TRAINS)]
        for train in trains:
            train.attrs["MATLAB_class"] = np.bytes_("double")
        file["spikes"] = np.array([[train.ref for train in trains]] * 2, h5py.ref_dtype)
        file["spikes"].attrs["MATLAB_class"] = np.bytes_("cell")
    with open(tmp_path / "a.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    with pytest.raises(InputError, match="3 × 2"):
        read(tmp_path / "a.mat")
    in_trials = sorted((*own, k) for own in named(1, 2, 3) for k in "12")
    assert read(tmp_path / "a.mat", axes="unit,trial") == in_trials
    assert read(tmp_path / "a.mat", axes="site,unit") == named(1, 2, 3) + named(4, 5, 6)


def test_nwb_names_labels_and_tables(tmp_path):
    file = session()
    file.add_trial_column("odour", "which")
    for start, odour in [(1.0, "mint"), (5.0, "lime"), (9.0, "mint")]:
        file.add_trial(start, start + 2, odour=odour)
    file.add_invalid_time_interval(15.0, 30.0)
    labels = np.array([b"good", b"noise", b"mua"])
    path = nwb(tmp_path / "a.nwb", TRAINS, file, unit_name=["12", "40", "7"], quality=labels)
    with pytest.warns(match="invalid"):
        assert read(path) == [own for own in named(12, None, 7) if own[1] <= 15]
    assert read(path, epochs="all", units="all") == named(12, 40, 7)
    assert read_spikes(path, epochs="trials:mint").epochs.tolist() == [[1, 3], [9, 11]]


def test_nwb_units_in_a_processing_module_and_in_milliseconds(tmp_path):
    file, units = session(), pynwb.misc.Units(name="sorted")
    for number, train in zip([6, 191, 206], TRAINS, strict=True):
        units.add_unit(id=number, spike_times=np.tile(1000 * train, 2))
    file.create_processing_module("ecephys", "sorted").add(units)
    path = nwb(tmp_path / "a.nwb", [], file)
    with pytest.raises(InputError, match="--time-unit"):
        read(path)
    assert read(path, time_unit="ms") == sorted(2 * named(6, 191, 206))


def test_nwb_imaging(tmp_path):
    file = session()
    plane = file.create_imaging_plane(
        name="plane",
        optical_channel=pynwb.ophys.OpticalChannel("green", "green", 500.0),
        description="CA1",
        device=file.create_device("microscope"),
        excitation_lambda=920.0,
        indicator="GCaMP",
        location="CA1",
    )
    module, cells = file.create_processing_module("ophys", ""), pynwb.ophys.ImageSegmentation()
    module.add(cells)
    masks = cells.create_plane_segmentation(name="cells", description="", imaging_plane=plane)
    masks.add_column("accepted", "by a person")
    for number, accepted in [(5, 1), (6, 0), (9, 1)]:
        masks.add_roi(id=number, image_mask=np.ones((2, 2)), accepted=accepted)
    for name, data in [("Fluorescence", COUNTS.T + 0.5), ("Deconvolved", COUNTS.T)]:
        rois = masks.create_roi_table_region("all", region=[0, 1, 2])
        module.add(
            pynwb.ophys.RoiResponseSeries(name, data, "a.u.", rois, rate=10.0, starting_time=7.0)
        )
    assert read(nwb(tmp_path / "a.nwb", [], file)) == framed(5, None, 9, start=7)


def test_suite2p_and_caiman_leave_out_what_is_no_cell(tmp_path):
    plane, is_cell = tmp_path / "suite2p" / "plane0", np.array([[1, 0.9], [0, 0.1], [1, 0.8]])
    plane.mkdir(parents=True)
    np.save(plane / "spks.npy", COUNTS)
    np.save(plane / "iscell.npy", is_cell)
    assert read(plane.parent, rate="10Hz") == framed(1, None, 3)
    content = {"spks": COUNTS, "F": COUNTS + 0.5, "iscell": is_cell, "ops": {"fs": 10.0}}
    io.savemat(tmp_path / "Fall.mat", content)
    assert read(tmp_path / "Fall.mat") == framed(1, None, 3)
    with h5py.File(tmp_path / "a.hdf5", "w") as file:
        file["estimates/S"], file["estimates/C"] = COUNTS, COUNTS + 0.5
        file["estimates/F_dff"], file["estimates/idx_components"] = "NoneType", [2, 0]
        file["params/data/fr"] = 10
    assert read(tmp_path / "a.hdf5") == framed(0, None, 2)


def test_inscopix(tmp_path):
    lines = [", ".join(map(str, [k / 10, *row])) for k, row in enumerate(COUNTS.T)]
    head = " , C0, C1, C2\nTime(s)/Cell Status, accepted, rejected, undecided\n"
    (tmp_path / "a.csv").write_text(head + "\n".join(lines))
    frame = pd.read_csv(tmp_path / "a.csv", skipinitialspace=True)
    for source, rate in [(tmp_path / "a.csv", None), (tmp_path / "a.csv", 10), (frame, 10)]:
        assert read(source, rate=rate) == framed("C0", None, "C2")


def test_frames_in_every_container(tmp_path):
    clock = np.arange(40) / 10
    wide = pd.DataFrame(COUNTS.T, columns=[12, 40, 7])
    timed = wide.set_index(pd.Index(clock, name="time"))
    long = timed.reset_index().melt("time", var_name="cell", value_name="dff")
    for name, frame in {"indexed": wide, "timed": timed, "lines": wide.T}.items():
        frame.to_csv(tmp_path / f"{name}.csv")
    np.savez(tmp_path / "a.npz", t=clock, traces=COUNTS, cell_id=[12, 40, 7])
    series = nap.TsdFrame(clock, COUNTS.T, columns=[12, 40, 7])
    for source in (wide, timed, long, series, *tmp_path.iterdir()):
        assert read(source, rate="10Hz") == framed(12, 40, 7), source
    for source in (timed, long, series, tmp_path / "timed.csv", tmp_path / "a.npz"):
        assert read(source) == framed(12, 40, 7), source
    for kind in (sparse.csr_matrix, sparse.coo_array, sparse.lil_array, np.asarray):
        assert read(kind(COUNTS.T), rate=10) == framed(0, 1, 2)
        assert read(kind(COUNTS), rate=10, axes=("units", "frames")) == framed(0, 1, 2)


def test_frames_in_trials(tmp_path):
    wide = pd.DataFrame(COUNTS.T, columns=list("abc")).assign(trial=np.arange(40) // 10 + 1)
    wide.to_csv(tmp_path / "a.csv", index=False)
    expected = sorted((u, round(t % 1, 6), str(int(t) + 1)) for u, t in framed(*"abc"))
    assert read(wide, rate=10) == read(tmp_path / "a.csv", rate=10) == expected
    assert read_spikes(wide, rate=10).trials.shifts == pytest.approx([0, 1, 2, 3])


def test_a_matrix_for_each_trial(tmp_path):
    parts = [(COUNTS[:, :15], 1), (COUNTS[:, 15:], 2)]
    io.savemat(tmp_path / "a.mat", {"dat": np.array(parts, [("spikes", "O"), ("trialId", "O")])})
    assert read(tmp_path / "a.mat", rate=10) == sorted(
        (u, t, "1") if t < 1.5 else (u, round(t - 1.5, 6), "2") for u, t in framed(1, 2, 3)
    )


def test_behaviour_beside_the_frames_is_no_unit():
    wide = pd.DataFrame(COUNTS.T, columns=["x", "t1", "t2"]).assign(speed=0.5, lick=1)
    assert read(wide, rate=10) == framed("x", "t1", "t2")


def test_missing_frames_are_gaps():
    values = COUNTS.T.astype(float)
    values[10:20] = np.nan
    with pytest.warns(match="in which all the units were observed"):
        lacking = read_spikes(values, rate=10)
    dropped = read_spikes(pd.DataFrame(values, np.arange(40) / 10).dropna())
    for spikes in (lacking, dropped):
        assert listed(spikes) == framed(0, 1, 2, frames=[*range(10), *range(20, 40)])
        assert spikes.epochs.ravel()[1:3] == pytest.approx([0.95, 1.95])


def test_a_cameras_whole_numbers_are_not_counts():
    assert read(500 + 100 * COUNTS.T, rate=10) == read(0.5 + COUNTS.T, rate=10)


def test_python_objects_keep_their_ids():
    ids = [12, 40, 7]
    support = nap.IntervalSet(0, 20)
    group = nap.TsGroup({i: nap.Ts(own) for i, own in zip(ids, TRAINS, strict=True)}, support)
    trains = [
        neo.SpikeTrain(1000 * own, 2e4, "ms", name=i) for i, own in zip(ids, TRAINS, strict=True)
    ]
    units = np.array(ids)[ROW]
    pairs = list(zip(units.tolist(), TIME.tolist(), strict=True))
    delays = pd.DataFrame({"unit": pd.Categorical(units), "time": pd.to_timedelta(TIME, "s")})
    by_unit = pd.Series(TIME).groupby(units).agg(list)
    for source in (group, group.to_tsd(), trains, (TIME, units), pairs, delays, by_unit):
        spikes = read_spikes(source)
        assert (listed(spikes), spikes.ids) == (named(*ids), (7, 12, 40)), source
    assert read_spikes({(1, 2): [0.5], (1, 10): [1.5]}, units=[(1, 2), (1, 10)]).ids == (
        (1, 2),
        (1, 10),
    )


def test_a_dictionary_with_a_list_of_trials_for_each_unit():
    trials = {name: [own, own] for name, own in zip("abc", TRAINS, strict=True)}
    expected = sorted((*own, k) for own in named(*"abc") for k in "12")
    assert read(trials, axes="unit,trial") == expected


def test_a_spike_monitor():
    import brian2

    times = np.array([1, 2, 3]) * brian2.ms
    source = brian2.SpikeGeneratorGroup(3, [2, 0, 2], times, codeobj_class=brian2.NumpyCodeObject)
    monitor = brian2.SpikeMonitor(source, codeobj_class=brian2.NumpyCodeObject)
    brian2.Network(source, monitor).run(4 * brian2.ms)
    assert read(monitor) == [("0", 0.002), ("2", 0.001), ("2", 0.003)]


def test_the_segments_of_a_neo_block_are_trials():
    block = neo.Block()
    for _ in range(2):
        block.segments.append(neo.Segment())
        block.segments[-1].spiketrains.extend([neo.SpikeTrain(own, 20, "s") for own in TRAINS])
    assert read(block) == sorted((*own, k) for own in named(0, 1, 2) for k in "12")


def test_neuroexplorer_through_neo(tmp_path):
    head = struct.pack("<4si256sdiii260x", b"NEX1", 104, b"", 1e4, 0, 200_000, 3)
    offset, data = len(head) + 3 * 208, b""
    for name, train in zip([b"a", b"b", b"c"], TRAINS, strict=True):
        head += struct.pack("<ii64sii128x", 0, 100, name, offset + len(data), len(train))
        data += (train * 1e4).round().astype("<i4").tobytes()
    (tmp_path / "a.nex").write_bytes(head + data)
    assert read(tmp_path / "a.nex") == named(*"abc")
