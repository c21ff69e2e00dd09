"""`force-movement`: reading field potentials, their components, and the classes of neurons."""

import mne
import neo
import numpy as np
import pytest
import quantities as pq
from harness import shared_file

import selfteach
from brian_models.engine.stimulus import generator
from selfteach.analysis import movement
from selfteach.analysis.correlation import correlation_matrix
from selfteach.io.readers.signals import movement_onsets, read_field_recording
from selfteach.protocols.experiments.force_movement import ForceMovement
from selfteach.protocols.stimuli.field_potentials import synthetic_session
from selfteach.protocols.stimuli.movements import MovementTrials

SESSION, SOURCES = synthetic_session(generator(0, "a test"), 12)
SMALL = {"N_G": 150, "n": 150}


def as_raw(first_sample=0):
    names = [f"LFP{number}" for number in range(16)] + ["Lever", "Trigger"]
    values = np.vstack([SESSION.signals, SESSION.target, SESSION.target > 0])
    info = mne.create_info(names, SESSION.rate, ["seeg"] * 17 + ["stim"])
    raw = mne.io.RawArray(values, info, first_samp=first_sample, verbose="error")
    return raw.set_annotations(mne.Annotations(SESSION.onsets, 0, "Push"))


def as_neo(values):
    return neo.AnalogSignal(values, "mV", sampling_rate=1 * pq.kHz, t_start=7000 * pq.ms)


def test_every_form_gives_the_same_recording(tmp_path):
    as_raw(5000).save(tmp_path / "rat_raw.fif", fmt="double", verbose="error")
    typed = ", ".join(map(str, SESSION.onsets[::-1]))
    for given in [
        (SESSION.signals, SESSION.target, SESSION.onsets, 1000),
        (np.c_[SESSION.signals.T, SESSION.target], "17", typed, 1000),
        (as_raw(5000), "lever", "push", 0),
        (str(tmp_path / "rat_raw.fif"), "Lever", "Push", 0),
        (as_neo(SESSION.signals.T), as_neo(SESSION.target), (SESSION.onsets + 7) * pq.s, 0),
    ]:
        read = read_field_recording(*given)
        np.testing.assert_allclose(read.signals, SESSION.signals)
        np.testing.assert_allclose(read.target, SESSION.target, atol=1e-9)
        np.testing.assert_allclose(read.onsets, SESSION.onsets, atol=1e-5)
        assert read.rate == 1000


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"sampling_rate": 0}, "set sampling_rate"),
        ({"target": SESSION.target[:-500]}, "the same time"),
        ({"target": 0 * SESSION.target}, "never changes"),
        ({"signals": np.where(SESSION.signals > 1, np.nan, SESSION.signals)}, "NaN"),
        ({"signals": SESSION.signals[[0, 1, 1, 0, 0]]}, "Set N_in=2"),
        ({"signals": "missing.edf"}, "no file"),
        ({"signals": __file__}, "MNE cannot read"),
        ({"onsets": 1000 * SESSION.onsets}, "Onsets are in seconds"),
        ({"signals": as_raw(), "target": "Leverr"}, "Did you mean 'Lever'"),
    ],
)
def test_unusable_recordings_are_refused(changes, problem):
    given = {"signals": SESSION.signals, "target": SESSION.target, "sampling_rate": "1kHz"}
    with pytest.raises(selfteach.InputError, match=problem):
        selfteach.run("force-movement", settings=SMALL | given | changes, progress=False)


def test_onsets_are_found_in_the_target():
    late = movement_onsets(SESSION.target, SESSION.rate) - SESSION.onsets
    assert ((late > 0.04) & (late < 0.13)).all()  # sin² is a fifth at 74 ms


def test_the_known_components_are_recovered_in_volts():
    found = movement.independent_components(1e-6 * SESSION.signals, np.arange(20_000), 4)
    assert (np.abs(correlation_matrix(found, SOURCES)).max(axis=0) > 0.85).all()


def test_held_out_trials_have_no_say_in_training():
    def trials(signals):
        given = {"signals": signals, "target": SESSION.target, "onsets": SESSION.onsets}
        return (
            ForceMovement().updated(given | {"sampling_rate": "1kHz"}).part(MovementTrials).trials
        )

    spoilt = SESSION.signals.copy()
    spoilt[:, round(1000 * SESSION.onsets[8]) :] *= 3
    first, second = trials(SESSION.signals), trials(spoilt)
    assert (len(first.training), len(first.held_out)) == (8, 4)
    np.testing.assert_allclose(first.training, second.training, atol=1e-6)
    assert not np.allclose(first.held_out, second.held_out, atol=0.1)


def test_neurons_are_classed_by_when_they_respond():
    times = np.arange(-100, 50) / 100
    spans = [(-0.1, 0.3, -1), (-0.1, 0.3, 1), (-0.2, 0, 1), (0.1, 0.25, 1), (0.1, 0.14, 1)]
    averages = np.array([sign * ((times >= a) & (times < b)) for a, b, sign in spans])
    assert movement.classify(averages + 0.01 * np.sin(99 * times), times).tolist() == [*range(5)]


def test_the_movement_is_learnt_from_the_signals_and_not_from_the_clock(tmp_path):
    run = selfteach.run("force-movement", seed=1000, settings=SMALL, out=tmp_path, progress=False)
    scores = run.trials[0].scores
    assert scores["correlation"] > 0.8 > 0.3 > scores["correlation_shifted"]
    assert run.data["recording"].startswith("synthetic")


def test_a_brainvision_file_is_read():
    (header,) = shared_file("data/lfp-grip").glob("*.vhdr")
    read = read_field_recording(str(header), "mov_right", "from target", 0)
    assert (len(read.signals), read.rate, len(read.onsets)) == (9, 1000, 3)
