"""Seeded properties of parameter parsing and of the readers."""

import csv
import io

import numpy as np
import pytest

import selfteach
from protocols.experiments.assemblies import Assemblies
from protocols.readers.intervals import read_intervals
from protocols.readers.spikes import read_spikes
from protocols.readers.symbols import read_symbols
from protocols.setups import configure

NAMES = ["a", "CA1 é", "x,y", "p;q", 'say "hi"', "=1+1", "07", "3.10", "µ"]


def test_a_time_is_the_same_however_it_is_written():
    rng, declared = np.random.default_rng(0), Assemblies.declarations()["tau_syn"]
    for _ in range(300):
        seconds = 10 ** rng.uniform(-3, 2)
        unit, size = [("s", 1), ("second", 1), ("ms", 1e-3), ("us", 1e-6)][rng.integers(4)]
        number = format(seconds / size, rng.choice([".17g", ".16e", ".16E"]))
        text = f"{number}{rng.choice(['', ' ', '*', ' * '])}{unit}"
        assert declared.parse("tau_syn", text) == pytest.approx(seconds, rel=1e-11), text


def test_any_text_is_a_finite_value_or_an_input_error():
    rng, accepted = np.random.default_rng(0), 0
    pieces = [*"0159.-+*/e() ,_", "ms", "Hz", "s", "**", "inf", "nan", "1e999", "²", "٣", "\0"]
    for _ in range(3000):
        name = rng.choice(["tau_syn", "eta", "N_in", "rate"])
        text = "".join(pieces[k] for k in rng.integers(len(pieces), size=rng.integers(5)))
        try:
            value = Assemblies.declarations()[name].parse(name, text)
        except selfteach.InputError:
            continue
        assert np.isfinite(value), text
        accepted += 1
    assert accepted > 30


def test_shown_values_give_the_same_setup_again():
    rng = np.random.default_rng(0)
    for _ in range(30):
        given = {"tau_syn": f"{rng.uniform(2, 50)}ms", "rate": f"{rng.uniform(1, 9)}Hz"}
        first = configure(Assemblies(), given | {"eta": rng.uniform(0, 1e-5)})
        entries = first.description()["parameters"].items()
        again = configure(Assemblies(), {n: f"{e['value']}{e['unit']}" for n, e in entries})
        assert again.fingerprint("") == first.fingerprint("")


@pytest.mark.parametrize("seed", range(40))
def test_a_table_gives_its_spikes_however_it_is_saved(tmp_path, seed):
    rng, text = np.random.default_rng(seed), io.StringIO()
    spikes = [(NAMES[rng.integers(len(NAMES))], round(t, 4)) for t in rng.uniform(0, 90, 30)]
    separator, order = rng.choice(list(",;\t")), slice(None, None, rng.choice([1, -1]))
    mark = "," if separator != "," and rng.random() < 0.5 else "."
    rows = [(name, f"{time:.4f}".replace(".", mark)) for name, time in spikes]
    rows.insert(rng.integers(30), ())
    header = (rng.choice(["unit", "Neuron", "CLUSTER"]), rng.choice(["time", "Time (s)"]))
    writer = csv.writer(text, delimiter=separator, lineterminator=rng.choice(["\n", "\r\n"]))
    writer.writerows([("Session 4",)] * rng.integers(2) + [row[order] for row in [header, *rows]])
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-32"])
    (tmp_path / "spikes.csv").write_bytes(text.getvalue().encode(encoding))
    read = read_spikes(tmp_path / "spikes.csv")
    found = [(read.names[unit], time) for unit, time in zip(read.units, read.seconds, strict=True)]
    assert sorted(found) == sorted(spikes)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("reader", [read_spikes, read_intervals, lambda p: read_symbols(p, None)])
def test_a_mangled_file_is_read_or_refused_with_its_name(tmp_path, reader):
    rng, path, outcomes = np.random.default_rng(0), tmp_path / "mangled.csv", set()
    clean = b"start_time,stop_unit\n" + b"".join(b"%d.25,%d\n" % (n, 50 + n % 3) for n in range(20))
    for _ in range(300):
        content = bytearray(clean[: rng.integers(len(clean))] if rng.random() < 0.3 else clean)
        for place in rng.integers(len(clean), size=rng.integers(4)):
            content[place : place + 1] = [rng.choice(list(b',;"\n\t .-e\xff\0#9'))]
        path.write_bytes(content)
        try:
            outcomes.add(bool(reader(path)))
        except selfteach.InputError as error:
            assert "mangled.csv" in str(error)
            outcomes.add(False)
    assert outcomes == {True, False}
