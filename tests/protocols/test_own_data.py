"""Spike times and signals as a stimulus."""

import itertools

import numpy as np
import pytest

from brian_models.engine.loading import load_brian2
from selfteach import InputError
from selfteach.experiment import ModelExperiment, MrilExperiment, ReservoirExperiment

TRAINS = [[0.003, 0.0301, 0.0302], [], [0.01]]


class Labelled(MrilExperiment):
    def chunk_names(self):
        return ["a", "b"]


def played(pair, steps):
    """The input and the label of each step."""
    rows, labels = [], []
    for clip in itertools.islice(pair[0](None), steps):
        table = np.zeros((clip.steps, len(pair[1]))) if clip.table is None else clip.table
        if clip.spikes is not None:
            np.add.at(table, tuple(clip.spikes.T), 1)
        rows.append(table)
        labels += [clip.label] * clip.steps
    return np.concatenate(rows)[:steps], labels[:steps]


def test_every_form_of_spike_times_gives_the_same_input():
    load_brian2()
    from brian2 import ms

    indices, times = np.array([0, 2, 0, 0]), np.array([0.0301, 0.01, 0.003, 0.0302])
    expected = np.zeros((62, 3))
    expected[[3, 30, 10, 34, 61, 41], [0, 0, 2, 0, 0, 2]] = [1, 2, 1, 1, 2, 1]
    in_ms = [1e3 * np.array(train) for train in TRAINS]
    for arguments, options in [
        ([TRAINS], {}),
        ([dict(zip("cab", TRAINS, strict=True))], {}),
        ([{2: TRAINS[2], 0: TRAINS[0], 1: []}], {}),
        ([indices, times], {}),
        ([(indices, times)], {}),
        ([indices.tolist(), 1e3 * times * ms], {}),
        ([[train * ms for train in in_ms]], {}),
        ([[[time * ms for time in train] for train in in_ms]], {}),
        ([in_ms], {"time_unit": "ms"}),
        ([indices, times + 4000], {}),
    ]:
        found, _ = played(MrilExperiment().from_spikes(*arguments, **options), 62)
        np.testing.assert_array_equal(found, expected)


def test_a_file_is_played_with_its_labels_at_another_step(tmp_path):
    (tmp_path / "s.csv").write_text("unit;time\nn10;0,003\nn2;0,0052\n")
    labels = [(0.001, 0.002, "b"), ("2ms", "4ms", 0)]
    pair = Labelled(dt=5e-4).from_spikes(tmp_path / "s.csv", labels=labels, stop=0.006, inputs=3)
    found, marks = played(pair, 12)
    assert np.argwhere(found).tolist() == [[6, 1], [10, 0]] and found.shape == (12, 3)
    assert marks == [-1, -1, 1, 1, 0, 0, 0, 0, -1, -1, -1, -1]


@pytest.mark.parametrize(
    ("dt", "expected"),
    [
        (2e-3, [0, 10, 40, 0]),
        (1e-3, [0, 0, 10, 10, 40, 40, 0]),
        (3e-3, [10 / 3, 30, 10 / 3]),
        (4e-3, [5, 40, 5]),
    ],
)
def test_a_step_gets_the_mean_of_the_signal(dt, expected):
    signal = np.array([[0, 1], [10, 1], [40, 1]])
    for given in (signal, signal.T):
        rates, _ = played(ModelExperiment(dt=dt).from_signal(given, "500Hz"), len(expected))
        np.testing.assert_allclose(rates, np.column_stack([expected, np.ones(len(expected))]))


def test_levels_drive_mril_alike_at_any_step():
    for kind, scale in [(MrilExperiment, 0.5), (ReservoirExperiment, 1)]:
        pair = kind(dt=5e-4).from_signal([-2.0, 4.0], 1000, play="levels", inputs=3)
        assert played(pair, 4)[0].ravel().tolist() == [scale * x for x in (-2, -2, 4, 4)]
        assert pair[1].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda own: own.from_spikes([[], []]), "no spikes"),
        (lambda own: own.from_spikes([[0.1], [np.nan]]), "Input 1 has a spike time"),
        (lambda own: own.from_spikes([0.1, 0.2], [0, 1]), "indices come first"),
        (lambda own: own.from_spikes([0, 1], [0.1]), "an index for each time"),
        (lambda own: own.from_spikes([[1e12]], start=0), "limit"),
        (lambda own: own.from_spikes(TRAINS, inputs=2), "from 3 up"),
        (lambda own: own.from_spikes(TRAINS, label=[]), "Did you mean 'labels'"),
        (lambda own: own.from_spikes(TRAINS, labels=[(0, 1, "c")]), "Unknown chunk 'c'"),
        (lambda own: own.from_spikes(TRAINS, labels=[(0, 1, 0), (0.5, 2, 1)]), "overlap at 0.5"),
        (lambda own: own.from_spikes(TRAINS, labels=[(10, 20, 0)]), "Labels are in seconds"),
        (lambda own: own.from_signal([1, 2]), "sampling_rate"),
        (lambda own: own.from_signal([1, 2], "5ms"), "must be in Hz"),
        (lambda own: own.from_signal([1, -2], 10), "cannot be negative"),
        (lambda own: own.from_signal([1, 2000], 10), "more than one spike a step"),
        (lambda own: own.from_signal([1, np.inf], 10), "at sample 1"),
    ],
)
def test_bad_data_name_their_fault(call, said):
    with pytest.raises(InputError, match=said):
        call(Labelled())
