"""Choosing units and epochs, and the warnings about the sorting."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pynapple as nap
import pytest
from containers import listed, nwb

import selfteach
from selfteach import InputError, read_spikes
from selfteach.api.recordings import _named_as_in
from selfteach.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:Left out")

TABLE = {
    "unit": ["1", "2", "3", "10", "t1.a", "t1.b"],
    "quality": ["good", "mua", "noise", "good", "good", "noise"],
    "area": ["CA1", "CA1", "CA1", "PFC", "CA1", "PFC"],
    "times": [np.arange(100) + (unit + 1) / 10 for unit in range(6)],
}


@pytest.mark.parametrize(
    ("units", "excluded", "expected"),
    [
        (None, None, "1 2 10 t1.a"),
        ("all", None, "1 2 3 10 t1.a t1.b"),
        ("Good", None, "1 10 t1.a"),
        ("good, mua", "10", "1 2 t1.a"),
        ([3, np.int64(10)], None, "3 10"),
        (np.array([1.0, 2.0]), None, "1 2"),
        ("2-10", None, "2 10"),
        (None, "t1.*,2", "1 10"),
        (None, 1, "2 10 t1.a"),
        ("area=ca1", None, "1 2 t1.a"),
        ("good,area=CA1", None, "1 t1.a"),
        ("all", "area=CA1", "10 t1.b"),
    ],
)
def test_units_are_chosen(units, excluded, expected):
    spikes = read_spikes(TABLE, units=units, exclude_units=excluded)
    assert spikes.names == tuple(expected.split())
    rows = [TABLE["unit"].index(name) for name in spikes.names]
    assert listed(spikes) == sorted(
        (TABLE["unit"][row], time) for row in rows for time in TABLE["times"][row].round(6)
    )


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"units": "1,4"}, "no unit '4'"),
        ({"exclude_units": "t1.c"}, "Did you mean"),
        ({"units": "area=V1"}, "CA1, PFC"),
        ({"units": "depth=3"}, "no 'depth'"),
        ({"units": [True, False]}, "not a mask"),
        ({"units": []}, "No unit is left"),
        ({"epochs": "200..300"}, "outside the recording"),
        ({"epochs": "30..20"}, "does not stop after"),
        ({"epochs": "laps.csv"}, "expected ranges"),
        ({"epochs": [1, 2, 3]}, "pairs"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(options, problem):
    with pytest.raises(InputError, match=problem):
        read_spikes(TABLE, **options)


def test_good_units_need_labels():
    with pytest.raises(InputError, match="no quality labels"):
        read_spikes(TABLE["times"], units="good")


def test_every_form_of_epochs(tmp_path):
    frame = pd.DataFrame({"start": [60, 10, 15, 40], "stop": [90, 20, 30, 50], "lap": list("aaab")})
    frame.to_csv(tmp_path / "all.csv")
    frame[:3].to_csv(tmp_path / "a.csv")
    (tmp_path / "lengths.tsv").write_text("onset\tduration\n10\t20\n60\t30\n")
    for epochs in (
        *("10-30,60-90", "10s..30000ms; 1..1.5min", [(60, 90), (10, 30)], frame[:3]),
        *(tmp_path / "a.csv", tmp_path / "lengths.tsv", f"{tmp_path / 'all.csv'}:a"),
        nap.IntervalSet([10, 60], [30, 90]),
    ):
        spikes = read_spikes(TABLE, epochs=epochs)
        assert spikes.epochs.tolist() == [[10, 30], [60, 90]], epochs
        assert spikes.rates.tolist() == [1, 1, 1, 1]
    assert read_spikes(read_spikes(TABLE), epochs="90..").epochs.tolist() == [[90, 99.5]]


def test_a_range_applies_to_each_trial_that_has_its_own_clock():
    table = {"trial": [1, 1, 1, 2, 2, 2], "unit": list("abcabc"), "time": [-1, 0.5, 2, 0.2, 1, 3]}
    spikes = read_spikes(table, epochs="0..1.5")
    assert listed(spikes) == [("a", 0.2, "2"), ("b", 0.5, "1"), ("b", 1, "2")]


def test_unobserved_time_is_not_silence(tmp_path):
    trains = [TABLE["times"][0][:25], *TABLE["times"][1:4]]
    observed = [[[0.0, 25.0]], *[[[0.0, 40.0], [50.0, 100.0]]] * 3]
    path = nwb(tmp_path / "a.nwb", trains, obs_intervals=observed)
    with pytest.warns(match="Only the"), pytest.warns(match=r"part of the time \(0\)"):
        spikes = read_spikes(path)
    assert (spikes.names, spikes.epochs.tolist()) == (("1", "2", "3"), [[0.1, 40], [50, 99.4]])
    with pytest.warns(match=r"Only the 24\.9 s"):
        assert read_spikes(path, units=[0, 1, 2, 3]).rates == pytest.approx(1, abs=0.01)
    assert len(read_spikes(path, epochs="0..25").names) == 4
    assert read_spikes(path, epochs="all").rates[0] == pytest.approx(0.25, abs=0.01)


def with_echoes(jitter):
    """Units 1 and 2 also fire with 30% of unit 0's spikes."""
    rng = np.random.default_rng(0)
    trains = [rng.uniform(0, 100, 300) for _ in range(8)]
    for unit in (1, 2):
        trains[unit] = np.append(trains[unit], trains[0][:90] + rng.normal(0, jitter, 90))
    return trains


def test_clusters_that_share_spikes_are_named():
    with pytest.warns(match=r"share spikes.*: 0, 1, 2 \(up to 30%\)"):
        assert [group.units for group in read_spikes(with_echoes(1e-4)).shared] == [(0, 1, 2)]


@pytest.mark.filterwarnings("error")
def test_synchrony_and_shared_frames_are_no_fault():
    assert read_spikes(with_echoes(2e-3)).shared == []
    assert read_spikes([(30 * own).round() / 30 for own in with_echoes(0)]).shared == []


def test_too_few_units_stop_a_fit_before_it_writes(tmp_path, capsys):
    pd.DataFrame(TABLE).explode("times").to_csv(tmp_path / "a.csv")
    flags = ["--units", "1", "--units", "2", "--out", str(tmp_path / "run")]
    assert main(["fit", str(tmp_path / "a.csv"), *flags]) == 2
    assert "at least 3, and there are only 2 (1, 2)" in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


def test_inspect_prints_the_warnings_once(tmp_path, capsys):
    pd.DataFrame(TABLE).explode("times").to_csv(tmp_path / "a.csv")
    assert main(["inspect", str(tmp_path / "a.csv"), "--epochs", "10..20"]) == 0
    out, errors = capsys.readouterr()
    assert out.splitlines()[2].split() == ["2", "10", "1", "10.2", "19.2", "mua"]
    assert (out.count("Warning: Left out: noise units (2)"), errors) == (1, "")
    assert out == selfteach.inspect(tmp_path / "a.csv", epochs=(10, 20))


def test_an_older_fit_finds_units_that_it_named_by_their_place(tmp_path):
    spikes = read_spikes(nwb(tmp_path / "a.nwb", TABLE["times"][:3], unit_name=["2", "0", "1"]))

    def first_unit(data):
        trial = SimpleNamespace(arrays={"unit_names": np.array(["0", "1", "2"])})
        run = SimpleNamespace(trials=[trial], data=data, protocol="fit")
        renamed = _named_as_in(run, spikes)
        return renamed.names[renamed.units[0]]

    with pytest.warns(match="by their place"):
        assert first_unit({}) == "0"
    assert first_unit({"recording_source": "a.nwb"}) == "2"
