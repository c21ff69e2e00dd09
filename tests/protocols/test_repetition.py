"""`repetition`: its stimuli, its designs and its read-out."""

import numpy as np
import pytest
import soundfile
from harness import shared_file
from PIL import Image

import selfteach
from brian_models.engine.stimulus import generator
from selfteach.analysis.recognition import Recognition, recognise
from selfteach.protocols.experiments.repetition import Repetition
from selfteach.protocols.stimuli import spectrograms
from selfteach.protocols.stimuli.materials import Material
from selfteach.protocols.stimuli.repeated_mixtures import RepeatedMixtures


def statistics(sounds):
    """Mean, SD, and the correlations at lags 1 and 8 in frequency and then in time."""
    pairs = [(axes[:, lag:], axes[:, :-lag]) for axes in (sounds, sounds.mT) for lag in (1, 8)]
    return sounds.mean(), sounds.std(), [np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in pairs]


@pytest.mark.parametrize("against", ["their figures", "their files"])
def test_gaussian_sounds_have_the_statistics_of_the_authors(against):
    rng, theirs = np.random.default_rng(0), (-54, 12.5, [0.89, 0.57, 0.89, 0.49])
    if against == "their files":
        paths = shared_file("data/synthetic-sounds").rglob("spectro*.txt")
        theirs = statistics(np.array([np.loadtxt(path) for path in paths]))
    ours = statistics(np.array([spectrograms.gaussian(rng, n % 5) for n in range(500)]))
    assert ours[:2] == pytest.approx(theirs[:2], abs=0.6)
    assert ours[2][::2] == pytest.approx(theirs[2][::2], abs=0.03)
    assert ours[2][1::2] == pytest.approx(theirs[2][1::2], abs=0.1)


def test_an_incorrect_probe_shares_one_slice_of_an_eighth():
    probes = Repetition(mixtures=20).truth(generator(0, "a"))["probes"]
    shared = [
        np.flatnonzero((a == b).any(axis=0)) for a, b in zip(*np.split(probes, 2), strict=True)
    ]
    assert all(np.diff(frames).tolist() == [1, 1, 1] for frames in shared)
    assert len({frames[0] for frames in shared}) > 5


@pytest.mark.parametrize(
    ("settings", "sequence"),
    [
        ({"mixtures": 3}, "01 02 03"),
        ({"mixtures": 3, "pairing": "all"}, "01 02 03 12 13 23"),
        ({"mixtures": 2, "between": 2}, "01 3 4 02 5 6"),
        ({"mixtures": 1, "between": 1, "rounds": 3}, "01 2 01 3 01 4"),
        ({"mixtures": 1, "between": 1, "rounds": 2, "isolated": "masker"}, "01 1 01 1"),
    ],
)
def test_each_design_plays_its_sequence(settings, sequence):
    protocol, words = Repetition().updated(settings), sequence.split()
    assert [
        "".join(map(str, parts)) for parts in protocol.part(RepeatedMixtures).sequence()
    ] == words
    assert (protocol.t0, protocol.duration) == pytest.approx((0.4 * len(words), 1200 * len(words)))
    shown = protocol.truth(generator(0, "a"))
    np.testing.assert_allclose(shown["training_items"][0], shown["probes"][:2].mean(axis=0))
    clips = protocol.stimulus(generator(0, "a")).phases[2].stream(None)
    rates = np.array([next(clips).rates for _ in words])
    assert (rates.min(), rates.max()) == pytest.approx((0, 10))


def test_what_is_set_wins_over_what_follows_from_the_design():
    images = Repetition().updated({"material": "images", "resolution": 10, "t0": "3s"})
    assert (images.N_in, images.N_out, images.G_max, images.t0) == (100, 5, 0.056, 3)
    assert Repetition().updated({}) == Repetition()
    with pytest.raises(selfteach.InputError, match="number of pixels"):
        Repetition().updated({"N_in": 7})


def test_the_area_is_that_of_the_likelihoods_or_of_their_bins():
    found = Recognition(None, np.array([3, -1, -2, -20]), np.array([1, 1, 0, 0], bool), None, None)
    assert (found.auc(), found.auc(binned=True)) == (1, 0.875)


def test_probes_are_told_apart_only_in_the_plane_of_the_correct_ones():
    noise = np.random.default_rng(0).normal(size=(4000, 3)) * [1, 1, 0.1]
    responses, correct = (
        noise + np.tile([[20, 0, 0], [-20, 0, 0]], (2000, 1)),
        np.arange(4000) < 2000,
    )
    for shift, expected in [([0, 9, 0], 1), ([0, 0, 9], 0.5)]:
        area = recognise(responses + np.outer(~correct, shift), correct, 2).auc()
        assert area == pytest.approx(expected, abs=0.03)
    assert recognise(0 * responses, correct, 2).auc() == 0.5


def test_a_mel_spectrogram_is_of_the_loudest_part_at_any_rate(tmp_path):
    for rate in (8000, 44_100):
        time = np.arange(2 * rate) / rate
        wave = np.where(time < 1, 0.01 * np.sin(600 * time), 0.5 * np.sin(2 * np.pi * 1000 * time))
        soundfile.write(tmp_path / f"{rate}.wav", np.c_[wave, wave], rate)
    items = Repetition().updated({"material": "sounds", "files": tmp_path}).part(Material).own_items
    assert items.shape == (2, 128, 160)
    assert np.abs(items.argmax(axis=1) - 15 / 49.91 * 129 + 1).max() < 1.5  # 1 kHz is 15 mels


def test_the_users_probes_are_unseen_and_copies_count_once(tmp_path):
    for number in range(5):
        Image.fromarray(np.uint8(255 * (np.eye(4) == 0) * (np.arange(4) != number % 4))).save(
            tmp_path / f"{number}.png"
        )
    settings = {"material": "images", "files": tmp_path, "resolution": 4}
    probes = Repetition().updated(settings | {"mixtures": 1}).truth(generator(0, "a"))["probes"]
    assert len(np.unique(probes, axis=0)) == 4
    with pytest.raises(selfteach.InputError, match=r"4 different images\. This needs 6"):
        selfteach.run("repetition", settings=settings)


def test_two_mixtures_are_recognised_where_the_untrained_network_is_at_chance(tmp_path):
    settings = {"precision": "single", "passes": 1000}
    run = selfteach.run("repetition", seed=0, out=tmp_path, settings=settings)
    assert run.scores("auc") > 0.85
    assert run.scores("auc_before") == pytest.approx(0.5, abs=0.1)


def test_a_mel_spectrogram_has_the_values_of_librosa():
    """Computed once by librosa 0.11: `melspectrogram`, and then `power_to_db` from the maximum."""
    time = np.arange(20_000) / spectrograms.MEL_RATE
    levels = spectrograms.mel(np.sin(2 * np.pi * (200 * time + 6000 * time**2)) * np.exp(-3 * time))
    frames = levels[:, [0, 20, 80, 159]]
    assert frames.argmax(axis=0).tolist() == [4, 51, 98, 123]
    assert frames.max(axis=0) == pytest.approx([-5.9318, -3.036, -12.0943, -24.5829], abs=1e-4)
    assert levels[[0, 40, 60], [0, 20, 20]] == pytest.approx([-8.531, -42.6324, -51.1957], abs=1e-4)
    assert (levels.min(), levels.mean(), levels.max()) == pytest.approx(
        (-80, -73.6481, 0), abs=1e-4
    )
