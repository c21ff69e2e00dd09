"""`selfteach separate`, and reading sound files."""

import numpy as np
import pytest
import soundfile
import soxr

import selfteach
from brian_models.engine.stimulus import generator
from selfteach.analysis.correlation import correlation_matrix
from selfteach.analysis.separation import shared_sound
from selfteach.cli import main
from selfteach.discovery.separate import read_mixtures
from selfteach.io.readers import audio
from selfteach.protocols.stimuli import sounds

RATE = 16_000
_RNG = generator(1000, "voices")
VOICES = np.array(
    [soxr.resample(sounds.play(_RNG, "voice", None, 130_000), 44_100, RATE) for _ in "ab"]
)
VOICES *= 0.3 / np.abs(VOICES).max(axis=1, keepdims=True)
MIXTURES = np.array([[1, 0.5], [0.8, 1]]) @ VOICES


def written(path, channels, rate=RATE, **options):
    soundfile.write(path, np.transpose(channels), rate, **options)
    return path


def sources_in(folder):
    read = [soundfile.read(path) for path in sorted(folder.glob("*.wav"))]
    assert {rate for _, rate in read} == {RATE}
    return np.array([wave for wave, _ in read])


def test_a_delayed_mixture_is_said_not_to_be_separated(tmp_path, capsys):
    delayed = VOICES + 0.6 * np.roll(VOICES[::-1], 16, axis=1)
    path = written(tmp_path / "delayed.wav", delayed)
    with pytest.warns(match="hardly better separated than the input"):
        selfteach.separate(path, tmp_path / "o", progress=False)
    assert main(["separate", str(path), "--out", str(tmp_path / "o")]) == 0
    assert "The sources are" not in capsys.readouterr().out


def test_shared_sound_finds_a_delayed_copy_that_correlation_misses():
    first, second = np.random.default_rng(0).normal(size=(2, 200_000))
    assert shared_sound(np.array([first, second]), 256) < 0.03
    leaking = np.array([first, 0.8 * second + 0.6 * np.roll(first, 5)])
    assert abs(np.corrcoef(leaking)[0, 1]) < 0.01
    assert shared_sound(leaking, 256) == pytest.approx(0.6, abs=0.01)


def test_each_source_is_written_at_its_own_level_and_eta_0_gives_the_mixtures(tmp_path, capsys):
    command = [
        "separate",
        str(written(tmp_path / "$ é.flac", MIXTURES)),
        "--out",
        str(tmp_path / "o"),
    ]
    assert main(command) == 0
    assert "source-1.wav, source-2.wav" in capsys.readouterr().out
    np.testing.assert_allclose(sources_in(tmp_path / "o"), VOICES, atol=0.02)
    assert main([*command, "--set", "eta=0"]) == 2
    assert main([*command, "--set", "eta=0", "--overwrite"]) == 0
    np.testing.assert_allclose(sources_in(tmp_path / "o"), MIXTURES, atol=1e-4)
    assert (tmp_path / "o" / "summary.png").exists()


def test_the_users_own_sound_is_never_replaced(tmp_path):
    mine = written(tmp_path / "source-1.wav", MIXTURES)
    with pytest.raises(selfteach.InputError, match="would be replaced"):
        selfteach.separate(mine, tmp_path, overwrite=True)
    with pytest.raises(selfteach.InputError, match=r"other files.*source-1\.wav"):
        selfteach.separate(written(tmp_path / "other.wav", MIXTURES), tmp_path)
    assert soundfile.info(mine).channels == 2


@pytest.mark.parametrize(
    ("name", "options", "error"),
    [
        *(("a.wav", {"subtype": depth}, 1e-4) for depth in ("PCM_16", "PCM_24", "PCM_32", "FLOAT")),
        ("a.WAV", {"subtype": "PCM_U8"}, 0.01),
        ("a.wav", {"format": "FLAC"}, 1e-4),
        ("a.raw", {"format": "WAVEX"}, 1e-4),
        ("a.ogg", {}, 0.02),
        ("a.mp3", {}, 0.02),
    ],
)
def test_every_format_gives_the_same_sound(tmp_path, name, options, error):
    sound = audio.read_sound(written(tmp_path / name, MIXTURES, **options))
    assert (sound.rate, sound.samples.shape) == (RATE, MIXTURES.shape)
    assert (sound.samples - MIXTURES).std() < error


def test_other_rates_and_lengths_are_brought_together(tmp_path):
    slow = written(tmp_path / "slow.wav", soxr.resample(MIXTURES[1, :32_000], RATE, 11_025), 11_025)
    with pytest.warns(match="rates differ"), pytest.warns(match="end with slow.wav, at 2.000 s"):
        sound = read_mixtures([written(tmp_path / "a.wav", MIXTURES[0]), slow])
    assert (sound.rate, sound.samples.shape) == (RATE, (2, 32_000))
    assert correlation_matrix(sound.samples, MIXTURES[:, :32_000]).diagonal().min() > 0.99


def test_channels_that_add_nothing_are_left_out(tmp_path):
    channels = [0 * VOICES[0], MIXTURES[0], 0.5 * MIXTURES[0], MIXTURES[1]]
    with pytest.warns(match="1 is silent"), pytest.warns(match="3 is identical"):
        sound = read_mixtures([written(tmp_path / "a.wav", channels)])
    np.testing.assert_allclose(sound.samples, MIXTURES, atol=1e-4)


@pytest.mark.parametrize(
    ("channels", "problem"),
    [
        (MIXTURES[:1], "a.wav is a single channel"),
        (MIXTURES[[0, 0]], "channel 2 is identical"),
        (MIXTURES * [[1], [0]], "channel 2 is silent"),
        (0 * MIXTURES, "channel 1 is silent"),
        (MIXTURES[:, :900], "too short"),
        (MIXTURES[:, :0], "holds no sound"),
        (MIXTURES * np.nan, "NaN"),
        (np.repeat(MIXTURES, 5, axis=0), "the limit is 8"),
    ],
)
def test_what_cannot_be_separated_is_named(tmp_path, channels, problem):
    with pytest.raises(selfteach.InputError, match=problem):
        selfteach.separate(written(tmp_path / "a.wav", channels, subtype="FLOAT"), tmp_path / "o")
    assert not (tmp_path / "o").exists()


def test_files_that_are_no_sound_or_too_long_are_refused(tmp_path, monkeypatch):
    (tmp_path / "a.wav").write_text("unit,time")
    monkeypatch.setattr(audio, "MAX_VALUES", 1000)
    for path, problem in [
        (tmp_path / "a.wav", "not whole sound"),
        (tmp_path / "b.wav", "No such file"),
        (written(tmp_path / "c.wav", MIXTURES), "over the limit"),
    ]:
        with pytest.raises(selfteach.InputError, match=problem):
            audio.read_sound(path)
