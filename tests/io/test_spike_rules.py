"""The same recordings through every container, and every refusal's advice followed."""

import re
import shlex

import numpy as np
import pytest
from containers import CONTAINERS, cell, listed
from scipy import io

from selfteach import InputError, read_spikes
from selfteach.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:Left out")

RNG = np.random.default_rng(0)
TIME = RNG.uniform(0, 20, 150).round(4)
UNIT, SITE, TRIAL = (RNG.integers(1, top, 150) for top in (4, 3, 6))
LABEL = np.array([b"", b"good", b"MUA", b"Noise"])[UNIT]


def rows(names, *more, kept=slice(None)):
    columns = [np.array(list(map(str, names))), TIME, *(own.astype(str) for own in more)]
    return sorted(zip(*(column[kept].tolist() for column in columns), strict=True))


ON_SITES = [f"{site}.{unit}" for site, unit in zip(SITE, UNIT, strict=True)]
RECORDINGS = {
    "plain": ({"unit": UNIT, "time": TIME}, {}, rows(UNIT)),
    "milliseconds": ({"neuron_id": UNIT, "spike_time_ms": 1000 * TIME}, {}, rows(UNIT)),
    "samples": ({"cell": UNIT, "t": (1e4 * TIME).round()}, {"time_unit": "10kHz"}, rows(UNIT)),
    "tetrodes": ({"tetrode": SITE, "cluster": UNIT, "time": TIME}, {}, rows(ON_SITES)),
    "unique on channels": ({"channel": UNIT // 2, "unit": UNIT, "time": TIME}, {}, rows(UNIT)),
    "trials": ({"trial": TRIAL, "unit": UNIT, "time": TIME}, {}, rows(UNIT, TRIAL)),
    "trials of each odour": (
        {"odour": SITE, "trial": TRIAL, "unit": UNIT, "time": TIME},
        {},
        rows(UNIT, np.array([f"{odour}.{k}" for odour, k in zip(SITE, TRIAL, strict=True)])),
    ),
    "stimuli within trials": (
        {"stimulus": (TIME // 10).astype(int), "trial": TRIAL, "unit": UNIT, "time": TIME},
        {},
        rows(UNIT, TRIAL),
    ),
    "noise": ({"unit": UNIT, "quality": LABEL, "time": TIME}, {}, rows(UNIT, kept=UNIT < 3)),
    "good": (
        {"unit": UNIT, "group": LABEL, "time": TIME},
        {"units": "good"},
        rows(UNIT, kept=UNIT == 1),
    ),
    "noise as a stimulus": (
        {"unit": UNIT, "label": np.array(["", "tone", "click", "noise"])[UNIT], "time": TIME},
        {},
        rows(UNIT),
    ),
    "area": (
        {"unit": UNIT, "area": np.array(["", "CA1", "CA3", "CA1"])[UNIT], "time": TIME},
        {"units": "area=CA1"},
        rows(UNIT, kept=UNIT != 2),
    ),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_gives_the_same_spikes(tmp_path, container):
    for name, (columns, options, expected) in RECORDINGS.items():
        assert listed(read_spikes(container(tmp_path, columns), **options)) == expected, name


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_asks_the_same_of_unlikely_times(tmp_path, container):
    for times, problem in [(1000 * TIME, "Hz. Are its times"), ((1e4 * TIME).round(), "samples")]:
        with pytest.raises(InputError, match=f"{problem}.*--time-unit"):
            read_spikes(container(tmp_path, {"unit": UNIT, "time": times}))


def table(header, *columns):
    lines = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    return lambda path: path.write_text("\n".join([header, *lines]).strip())


def mat(**content):
    return lambda path: io.savemat(path, content)


def twice(path):
    path.mkdir()
    for name in ("left", "right"):
        table("unit,time", UNIT, TIME)(path / f"{name}.csv")


def trials_on_lines(path):
    path.mkdir()
    for name, trials in zip("abc", GRID, strict=True):
        (path / f"{name}.txt").write_text("\n".join(" ".join(map(str, own)) for own in trials))


TRAINS = [np.sort(TIME[unit == UNIT]) for unit in (1, 2, 3)]
GRID = np.array([cell(own[k::5] for k in range(5)) for own in TRAINS])
COUNTS = RNG.poisson(0.2, (4, 5, 60))


@pytest.mark.parametrize(
    ("name", "write", "given", "followed"),
    [
        (
            "a.csv",
            table("channel,unit,time", SITE, UNIT, TIME),
            "",
            {"--unit-column channel,unit": "of 6 units", "--unit-column unit": "of 3 units"},
        ),
        (
            "a.mat",
            mat(spikes=GRID),
            "",
            {
                "--axes unit,trial": "of 3 units in 5 trials",
                "--axes trial,unit": "of 5 units in 3 trials",
                "--axes site,unit": "of 15 units,",
            },
        ),
        ("a.mat", mat(x=COUNTS), "--rate 9Hz", {"--axes trial,unit,time": "5 units in 4 trials"}),
        ("a.mat", mat(x=COUNTS[0]), "", {"--rate 30Hz": "of 5 units"}),
        ("a.mat", mat(x=COUNTS[0, :, :9] + 1), "--rate 9Hz", {"--axes time,unit": "of 9 units"}),
        ("a", trials_on_lines, "", {"--axes trial,time": "150 spikes of 3 units in 5 trials"}),
        ("a", twice, "", {"--join units": "of 6 units", "--join trials": "3 units in 2 trials"}),
        (
            "a.csv",
            table("unit,time", UNIT, (20 * TIME).astype(int)),
            "--rate 20Hz",
            {"--time-unit 20Hz": "to 19.9 s"},
        ),
        (
            "a.csv",
            table("unit,quality,time", UNIT, ["noise"] * 150, TIME),
            "",
            {"--units all": "of 3 units"},
        ),
        (
            "a.csv",
            table("unit,time", np.where(np.arange(150) < 120, 9, UNIT), TIME),
            "",
            {"--exclude-units 9": "30 spikes of 3 units"},
        ),
        (
            "a.csv",
            table("unit,time", np.arange(1500) % 3, np.arange(1500) * 5.1),
            "",
            {"--time-unit ms": "to 7.6449 s"},
        ),
    ],
)
def test_advice_that_is_typed_as_it_stands_works(tmp_path, capsys, name, write, given, followed):
    def said(flags):
        main(["inspect", str(tmp_path / name), *shlex.split(flags)])
        return "".join(capsys.readouterr())

    write(tmp_path / name)
    first = said(given)
    kept = "" if "Leave it out" in first else given
    for advice, expected in followed.items():
        assert advice in first
        assert expected not in first
        assert expected in said(f"{kept} {advice}")


@pytest.mark.parametrize(
    ("name", "write", "pattern", "options"),
    [
        (
            "a.mat",
            mat(day={"firing": {"times": cell(TRAINS)}, "shapes": {"times": cell(TRAINS[:2])}}),
            r"name one of (\S+),",
            ["variable"],
        ),
        ("a.mat", mat(x=TIME, y=UNIT), r"name two of (\w+), (\w+)", ["time_column", "unit_column"]),
        ("a.csv", table("x,y,time", UNIT, SITE, TIME), r"one of (\w+),", ["unit_column"]),
        ("a.csv", table("x,y,unit", TIME, TIME + 1, UNIT), r"time, of (\w+),", ["time_column"]),
        ("a.csv", table("unit,cell,time", UNIT, SITE, TIME), r"unit, of (\w+),", ["unit_column"]),
        ("a.csv", table("trial,time", UNIT, TIME), r"If '(\w+)' names", ["unit_column"]),
        (
            "a.mat",
            mat(cells=cell({"x": own, "y": own + 1} for own in TRAINS)),
            r"times, of (\w+),",
            ["time_column"],
        ),
    ],
)
def test_a_name_that_a_refusal_offers_works(tmp_path, name, write, pattern, options):
    write(tmp_path / name)
    with pytest.raises(InputError, match=pattern) as refusal:
        read_spikes(tmp_path / name)
    offered = dict(zip(options, re.search(pattern, str(refusal.value)).groups(), strict=True))
    assert all(f"--{option.replace('_', '-')}" in str(refusal.value) for option in options)
    assert listed(read_spikes(tmp_path / name, **offered)) == rows(UNIT)


@pytest.mark.parametrize("first", ["cell_3,NA", "cell_3,soon", "other,null", "cell_3"])
def test_a_bad_first_row_does_not_pass_for_the_header(tmp_path, first):
    (tmp_path / "a.csv").write_text(f"unit,time_ms\n{first}\ncell_1,0.5\ncell_2,7.5\n")
    with pytest.raises(InputError, match="line 2"):
        read_spikes(tmp_path / "a.csv")


def test_each_skipped_line_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("Rat 7\nunit,time\n1,0.5\n# moved\n2,1.5\nunit,time\n3,2.5\n")
    assert "Skipped lines 1, 4, 6 " in read_spikes(tmp_path / "a.csv").notes[0]
    (tmp_path / "a.csv").write_text("7\n1,0.5\n2,1.5\n3,2.5\n")
    with pytest.warns(match="Skipped line 1 "):
        read_spikes(tmp_path / "a.csv")


def test_spikes_of_one_cell_are_not_taken_for_frames(tmp_path):
    table("Contrast,Trial,SpikeTime", SITE, np.sort(TRIAL), TIME.astype(int))(tmp_path / "a.csv")
    with pytest.raises(InputError, match="single unit"):
        read_spikes(tmp_path / "a.csv")
    with pytest.raises(InputError, match="leave out --rate"):
        read_spikes(tmp_path / "a.csv", rate="1kHz")


def test_sessions_that_would_be_superimposed_are_warned_of():
    with pytest.warns(match="2 values of 'session'"):
        read_spikes({"session": SITE, "unit": UNIT, "time": TIME})


def test_two_units_may_not_have_one_name():
    with pytest.raises(InputError, match="same name"):
        read_spikes({1: [0.5], "1": [1.5]})
    with pytest.raises(InputError, match="same name"):
        read_spikes({"unit": [4, 4, 5], "times": TRAINS})
