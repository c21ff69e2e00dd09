"""Seeded properties of parameter parsing and of the readers."""

import csv
import io

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import selfteach
from selfteach.io.readers.intervals import read_intervals
from selfteach.io.readers.spikes import read_spikes
from selfteach.io.readers.symbols import read_symbols
from selfteach.protocols.experiments.assemblies import Assemblies
from selfteach.runs.setups import configure

DECLARED = Assemblies.declarations()
NAMES = ["a", "CA1 é", "x,y", "p;q", 'say "hi"', "=1+1", "07", "3.10", "µ"]
PIECES = [*"0159.-+*/e() ,_", "ms", "Hz", "s", "**", "inf", "nan", "1e999", "²", "٣", "\0"]
TIME_UNITS = {"s": 1, "second": 1, "ms": 1e-3, "us": 1e-6}
CLEAN = b"start_time,stop_unit\n" + b"".join(b"%d.25,%d\n" % (n, 50 + n % 3) for n in range(20))


def one_of(*choices):
    return st.sampled_from(choices)


@given(
    st.floats(1e-3, 100),
    one_of(*TIME_UNITS),
    one_of(".17g", ".16e", ".16E"),
    one_of("", " ", "*", " * "),
)
def test_a_time_is_the_same_however_it_is_written(seconds, unit, style, joint):
    text = f"{seconds / TIME_UNITS[unit]:{style}}{joint}{unit}"
    assert DECLARED["tau_syn"].parse("tau_syn", text) == pytest.approx(seconds, rel=1e-11)


def test_any_text_is_a_finite_value_or_an_input_error():
    accepted = []

    @settings(max_examples=1000)
    @given(one_of("tau_syn", "eta", "N_in", "rate"), st.lists(one_of(*PIECES), max_size=5))
    @example("tau_syn", ["1e308", "h"])
    @example("tau_syn", ["1", "ms", "**", "-999"])
    def check(name, pieces):
        try:
            accepted.append(DECLARED[name].parse(name, "".join(pieces)))
        except selfteach.InputError:
            return
        assert np.isfinite(accepted[-1])

    check()
    assert len(accepted) > 10


@settings(max_examples=10)
@given(st.floats(3, 50), st.floats(1, 9), st.floats(0, 1e-5))
def test_shown_values_give_the_same_setup_again(tau_syn, rate, eta):
    first = configure(Assemblies(), {"tau_syn": f"{tau_syn}ms", "rate": f"{rate}Hz", "eta": eta})
    entries = first.description()["parameters"].items()
    again = configure(Assemblies(), {n: f"{e['value']}{e['unit']}" for n, e in entries})
    assert again.fingerprint("") == first.fingerprint("")


@st.composite
def saved_tables(draw):
    """Spikes, and the bytes of a table of them."""
    ticks = draw(st.lists(st.integers(0, 900_000), min_size=12, max_size=30, unique=True))
    spikes = [("a", 0.1234), ("µ", 89.4321), *((draw(one_of(*NAMES)), n / 1e4) for n in ticks)]
    separator, order = draw(one_of(*",;\t")), slice(None, None, draw(one_of(1, -1)))
    mark = draw(one_of(*".,")) if separator != "," else "."
    rows = [(name, f"{time:.4f}".replace(".", mark)) for name, time in spikes]
    rows.insert(draw(st.integers(0, len(rows))), ())
    header = (draw(one_of("unit", "Neuron", "CLUSTER")), draw(one_of("time", "Time (s)")))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=draw(one_of("\n", "\r\n")))
    writer.writerows([("Day 4",)] * draw(st.booleans()) + [row[order] for row in [header, *rows]])
    return spikes, text.getvalue().encode(draw(one_of("utf-8", "utf-8-sig", "utf-16", "utf-32")))


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(saved_tables())
def test_a_table_gives_its_spikes_however_it_is_saved(tmp_path, table):
    spikes, content = table
    (tmp_path / "spikes.csv").write_bytes(content)
    read = read_spikes(tmp_path / "spikes.csv")
    found = [(read.names[unit], time) for unit, time in zip(read.units, read.seconds, strict=True)]
    assert sorted(found) == sorted(spikes)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("reader", [read_spikes, read_intervals, lambda p: read_symbols(p, None)])
def test_a_mangled_file_is_read_or_refused_with_its_name(tmp_path, reader):
    path, outcomes, places = tmp_path / "mangled.csv", set(), st.integers(0, len(CLEAN))

    @settings(max_examples=200)
    @given(st.none() | places, st.dictionaries(places, one_of(*b',;"\n\t .-e\xff\0#9'), max_size=4))
    def check(cut, slips):
        content = bytearray(CLEAN[:cut])
        for place, byte in slips.items():
            content[place : place + 1] = [byte]
        path.write_bytes(content)
        try:
            outcomes.add(bool(reader(path)))
        except selfteach.InputError as error:
            assert "mangled.csv" in str(error)
            outcomes.add(False)

    check()
    assert outcomes == {True, False}
