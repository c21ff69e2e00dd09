"""Small real files, under the names by which the manual's commands expect a user's own."""

import re
from pathlib import Path

import matplotlib.image
import numpy as np
import scipy.io
import soundfile
from tiny import MRIL

import selfteach
from selfteach.protocols.stimuli.field_potentials import synthetic_session
from selfteach.protocols.stimuli.planted import Planting

UNITS, SECONDS, SOUND_RATE = 40, 120, 8000


def planted():
    return Planting(units=UNITS, span=SECONDS, patterns=1, cells=15).draw(0)


def spike_table(path):
    spikes = planted()
    np.savetxt(path, np.column_stack([spikes.units, spikes.seconds]), "%d,%.4f")


def kilosort(folder):
    spikes = planted()
    folder.mkdir()
    np.save(folder / "spike_times.npy", (spikes.seconds * 30_000).astype(np.uint64))
    np.save(folder / "spike_clusters.npy", spikes.units)
    (folder / "params.py").write_text("sample_rate = 30000.0\n")


def calcium(path):
    spikes, frames = planted(), np.zeros((UNITS, 30 * SECONDS + 1))
    np.add.at(frames, (spikes.units, (30 * spikes.seconds).astype(int)), 1)
    scipy.io.savemat(path, {"NEURAL": frames})


def words(path, *vocabulary):
    path.write_text(" ".join(np.random.default_rng(0).choice(vocabulary, 400)))


def tones(name, channels=1):
    """A swelling tone in each channel, whose pitch follows from the name."""
    rng, times = np.random.default_rng(list(name.encode())), np.arange(9000) / SOUND_RATE
    pitch, swell = rng.uniform(200, 900, (channels, 1)), rng.uniform(1, 9, (channels, 1))
    return (0.4 * np.sin(2 * np.pi * pitch * times) * np.sin(swell * times)).T


def sound(path):
    soundfile.write(path, tones(path.name), SOUND_RATE)


def duet(path):
    soundfile.write(path, tones(path.name, 2) @ [[1, 0.5], [0.6, 1]], SOUND_RATE)


def sounds(folder):
    folder.mkdir()
    for piece in range(3):
        for player in ("bassoon", "clarinet"):
            sound(folder / f"{piece}-{player}.wav")


def pictures(folder):
    folder.mkdir()
    for index, pixels in enumerate(np.random.default_rng(0).random((6, 20, 24, 3))):
        matplotlib.image.imsave(folder / f"{index}.png", pixels)


def brainvision(header):
    session, _ = synthetic_session(np.random.default_rng(0), 6)
    names = [*(f"LFP{index}" for index in range(len(session.signals))), "FORCE"]
    data, markers = header.with_suffix(".eeg"), header.with_suffix(".vmrk")
    data.write_bytes(np.vstack([session.signals, session.target]).T.astype("<f4").tobytes())
    common = f"[Common Infos]\nCodepage=UTF-8\nDataFile={data.name}\n"
    header.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile={markers.name}\n"
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(names)}\n"
        f"SamplingInterval={1e6 / session.rate}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\n" + "".join(f"Ch{n}={name},,1,uV\n" for n, name in enumerate(names, 1))
    )
    samples = enumerate(np.round(session.onsets * session.rate).astype(int) + 1, 1)
    markers.write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
        + "".join(f"Mk{n}=Response,Push,{sample},1,0\n" for n, sample in samples)
    )


WRITERS = {
    "spikes.csv": spike_table,
    "next-day.csv": spike_table,
    "laps.csv": lambda path: path.write_text("start,stop,label\n10,20,left\n30,40,right\n"),
    "kilosort-output": kilosort,
    "calcium.mat": calcium,
    "speech.txt": lambda path: words(path, "abcd", "efgh", "ijkl"),
    "song.txt": lambda path: words(path, "do re mi", "fa so la"),
    "mine.txt": lambda path: path.write_text(selfteach.equations("mril"), "utf-8"),
    "w0.npy": lambda path: np.save(path, np.zeros((MRIL["N_out"], MRIL["N_in"]))),
    "duet.flac": duet,
    "a.wav": sound,
    "b.wav": sound,
    "Bach10": sounds,
    "my-sounds": sounds,
    "my-pictures": pictures,
    "session.vhdr": brainvision,
}


def supply(command):
    """Write into the current folder those that the command names."""
    for name in WRITERS.keys() & re.findall(r"[\w.-]+", command):
        if not Path(name).exists():
            WRITERS[name](Path(name))
