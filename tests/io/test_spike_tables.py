"""Reading tables of spikes and of intervals."""

import pytest
from harness import shared_file

import selfteach
from selfteach.analysis.fit_settings import FitSettings
from selfteach.discovery.timeline import Timeline
from selfteach.io.readers.intervals import read_intervals
from selfteach.io.readers.spikes import read_spikes

CLEAN = "unit,time\n10,0.25\n2,1.5\n2,1250.125\n"


def read(tmp_path, content, encoding="utf-8", **options):
    path = tmp_path / "spikes.csv"
    path.write_bytes(content.encode(encoding))
    spikes = read_spikes(path, **options)
    return [
        (spikes.names[unit], time) for unit, time in zip(spikes.units, spikes.seconds, strict=True)
    ]


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace("\n", "\r"), "utf-16-le"),
        ("Séance 3\n\n" + CLEAN, "cp1252"),
        ("Rat 7, day 2\n" + CLEAN, "utf-8"),
        ("Exported,,\nrate,30000,\n" + CLEAN.replace("\n", ",\n") + ",,\n", "utf-8"),
        ("# Unit Time\n10 0.25\n\n  2\t1.5\n# a remark\n2   1250.125", "utf-8"),
        ("sep=;\nUNIT;TIME\n10;0,25\n;\n2;1,5\n2;1.250,125\n", "utf-8"),
        ('"Spike Time (s)","Cell ID"\n"1,250.125",2\n0.25,10\n1.5,2\n', "utf-8"),
        ("1.0e+01\t0.25\n2.0\t1.5\n2\t1250.125\n", "utf-8"),
        ("0.25,10\n1.5,2\n1250.125,2\n", "utf-8"),
        ("unit,timeMS\n10,250.0\n2,1500\n2,1250125\n", "utf-8"),
        ("sender\ttime_ms\n10\t250\n2\t1500\n2\t1250125\n", "utf-8"),
        (",unit,time,depth\n0,10,0.25,7\n1,2,1.5,7\n2,2,1250.125,7\n", "utf-8"),
        ("unit,time\n10,0.25\nunit,time\n2,1.5\n2,1250.125\n", "utf-8"),
    ],
)
def test_files_as_people_save_them(tmp_path, content, encoding):
    assert read(tmp_path, content, encoding) == [("10", 0.25), ("2", 1.5), ("2", 1250.125)]


@pytest.mark.parametrize(
    "names", [["CA1 a", "=SUM(1)"], ["3.1", "3.10"], ["007", "7"], ["#1", "#2"]]
)
def test_unit_names_stay_text(tmp_path, names):
    content = f"unit,time\n{names[0]},0.5\n{names[1]},1.5\n"
    assert read(tmp_path, content) == [(names[0], 0.5), (names[1], 1.5)]


def test_a_no_break_space_is_a_space(tmp_path):
    assert read(tmp_path, "CA1 a,0.5\nCA1\xa0a,1.5\n") == [("CA1 a", 0.5), ("CA1 a", 1.5)]


def test_two_encodings_of_an_accent_are_one_name(tmp_path):
    assert read(tmp_path, "\xe9,0.5\ne\u0301,1.5\n") == [("\xe9", 0.5), ("\xe9", 1.5)]


def test_named_units_need_no_header(tmp_path):
    assert read(tmp_path, "a,0.5\nb,1.5\n") == [("a", 0.5), ("b", 1.5)]


def test_flags_settle_what_is_ambiguous(tmp_path):
    assert read(tmp_path, "1,300\n2,600\n", time_column="2", time_unit="0.3kHz") == [
        ("1", 1),
        ("2", 2),
    ]


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ("", "no rows"),
        ("unit,time\n", "no rows"),
        ("1,300\n2,600\n", "--time-column"),
        ("unit,time\n1,300\n2,600\n", "--time-unit"),
        ("1,0.5,3\n2,0.7,3\n", "--time-column"),
        ("trial_type,unit,time\n1,1,0.5\n2,1,0.2\n", "seems to have trials"),
        ("trial,time\n1,0.5\n2,0.7\n", "--unit-column"),
        (CLEAN + "3,soon\n", "line 5: 'soon' is not a number"),
        ("unit,time\nx,soon\n1,0.5\n2,0.7\n", "line 2: 'soon' is not a number"),
        ("unit,time\n1\n1,0.5\n2,0.7\n", "line 2: 1 cells"),
        (CLEAN + "3,nan\n", "line 5: 'nan' is not a finite number"),
        ("channel,cell,time\n1,1,0.5\n2,1,0.7\n", "recording site"),
        ("time,rate\n" + "".join(f"{k}.5,{k}.25\n" for k in range(60)), "every row"),
        (CLEAN + "NaN,2.5\n", "line 5: the unit is empty"),
        ("n1,NaN\nn1,0.5\nn2,0.7\n", "line 1: 'NaN'"),
        (CLEAN + "Total,1251.875\n", "line 5: 'Total' sums up"),
        (CLEAN + "3\n", "line 5: 1 cells"),
        (CLEAN + ",2.5\n", "line 5: the unit is empty"),
        (CLEAN + "3,1.7e9\n", "line 5: .* longer than the limit"),
        ("unit;time\n1;0,5\n2;1.234\n", "line 3: .* decimal mark"),
        ("\0\1\2\3\0\0", "not a text file"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, content, problem):
    with pytest.raises(selfteach.InputError, match=problem):
        read(tmp_path, content)


def test_trials_with_their_own_clocks_are_laid_end_to_end(tmp_path):
    (tmp_path / "t.csv").write_text("trial,unit,time\n10,a,0.25\n2,a,0.5\n2,b,1.5\n10,b,0.75\n")
    spikes = read_spikes(tmp_path / "t.csv")
    assert spikes.trials.names.tolist() == ["2", "10"]
    assert spikes.seconds.tolist() == [0, 1, 1.25, 1.75]
    own = spikes.seconds - spikes.trials.shifts[spikes.trials.at(spikes.seconds)]
    assert own.tolist() == [0.5, 1.5, 0.25, 0.75]

    (tmp_path / "i.csv").write_text("Trial;Onset_ms;Offset_ms;Cue\n10;250;500;tone\n")
    intervals = read_intervals(tmp_path / "i.csv", spikes.trials)
    assert [column.tolist() for column in intervals] == [[1.25], [1.5], ["tone"]]


def test_trials_on_one_clock_keep_their_times(tmp_path):
    assert read(tmp_path, "trial,unit,time\n1,a,0.5\n2,a,7.5\n") == [("a", 0.5), ("a", 7.5)]


@pytest.mark.parametrize(
    ("content", "problem"),
    [("start,stop\n1,2\n4,3\n", "line 3: .* stops before"), ("start,label\n1,a\n", "of stops")],
)
def test_bad_intervals_are_named(tmp_path, content, problem):
    (tmp_path / "i.csv").write_text(content)
    with pytest.raises(selfteach.InputError, match=problem):
        read_intervals(tmp_path / "i.csv")


@pytest.mark.parametrize(
    ("name", "units"), [("linear-track/spikes.csv", 31), ("hvc/songbird_spikes.txt", 74)]
)
def test_real_recordings_keep_every_spike(name, units):
    path = shared_file(f"data/{name}")
    spikes = read_spikes(path)
    rows = sum(line[0].isdigit() for line in path.read_text().splitlines())
    assert (len(Timeline.of(spikes, FitSettings()).raster.times), len(spikes.names)) == (
        rows,
        units,
    )
