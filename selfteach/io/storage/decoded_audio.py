"""The sounds of a source-separation trial, as WAV files that can be played."""

import io
from pathlib import Path

import numpy as np

from selfteach.io.storage.atomic import writing
from selfteach.io.storage.results import Trial

FOLDER = "audio"  # in a run folder
_KINDS = ("source", "mixture", "output")
_PEAK = 0.9  # of full scale


def file_names(sources: int) -> list[str]:
    """`output-1.wav` is the output that was matched with `source-1.wav`."""
    return [f"{kind}-{number}.wav" for kind in _KINDS for number in range(1, sources + 1)]


def sounds(trial: Trial) -> dict[str, bytes]:
    """By file name. A trial of another protocol has none."""
    arrays = trial.arrays
    if not all(name in arrays for name in ("sources", "mixing", "responses", "sampling_rate")):
        return {}
    sources, rate = arrays["sources"], int(arrays["sampling_rate"])
    shapes = arrays["responses"].shape, arrays["mixing"].shape
    if sources.ndim != 2 or shapes != (sources.shape, (len(sources),) * 2):
        return {}
    waves = [*sources, *(arrays["mixing"] @ sources), *arrays["responses"]]
    return {n: _wav(wave, rate) for n, wave in zip(file_names(len(sources)), waves, strict=True)}


def write_sounds(trial: Trial, run_folder: Path) -> None:
    for name, content in sounds(trial).items():
        with writing(run_folder):
            (run_folder / FOLDER).mkdir(exist_ok=True)
            (run_folder / FOLDER / name).write_bytes(content)


def _wav(wave: np.ndarray, rate: int) -> bytes:
    import soundfile

    file, samples = io.BytesIO(), np.nan_to_num(np.asarray(wave, float))
    scaled = _PEAK * samples / (np.abs(samples).max() or 1)
    soundfile.write(file, scaled, rate, "PCM_16", format="WAV")
    return file.getvalue()
