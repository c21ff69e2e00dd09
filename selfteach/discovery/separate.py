"""Separate the user's own mixtures of sound."""

import functools
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import field
from pathlib import Path
from typing import ClassVar

import numpy as np
import soundfile

from brian_models.engine.job import Arrays
from brian_models.engine.stimulus import Phase, Stimulus
from brian_models.errors import InputError
from brian_models.models.mril import MRIL, MrilParameters
from selfteach.analysis.separation import envelope_correlation, shared_sound
from selfteach.io.readers import audio
from selfteach.io.storage.atomic import whole_file
from selfteach.io.storage.results import Run
from selfteach.protocols.experiments.source_separation import SPECTRAL, UNMIXING_DEFAULTS
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.protocol import Presets, Protocol, digest
from selfteach.protocols.scorers.learning import LearningCurve
from selfteach.protocols.scorers.unmixing import UnmixingWeights
from selfteach.protocols.stimuli.mixtures import Encoded, Mixtures
from selfteach.protocols.stimuli.phases import looped

MAX_CHANNELS, LEAST_SAMPLES = 8, 4000
_KEPT_SAMPLES, _BLOCK = 500_000, 1 << 20
# The least share of a channel's power that earlier ones must leave unexplained: -45 dB.
_DISTINCT = 3e-5
# Outputs that are more coherent than this still share a source. See docs/separation.md.
_MOST_SHARED, _COHERENCE_SECONDS = 0.2, 0.064


def read_mixtures(files: Sequence[Path]) -> audio.Sound:
    """The channels that differ from each other."""
    if not 1 <= len(files) <= MAX_CHANNELS:
        raise InputError(f"Give 1 to {MAX_CHANNELS} sound files, not {len(files)}.")
    sound = audio.side_by_side([audio.read_sound(path) for path in files])
    if len(sound.names) > MAX_CHANNELS:
        raise InputError(f"There are {len(sound.names)} channels; the limit is {MAX_CHANNELS}.")
    if sound.samples.shape[1] < LEAST_SAMPLES:
        raise InputError(f"The sound is too short to learn from: under {LEAST_SAMPLES} samples.")
    covariance, kept, reasons = _covariance(sound.samples), list[int](), []
    for index, name in enumerate(sound.names):
        own, shared = covariance[index, index], covariance[index, kept]
        left = own - shared @ np.linalg.solve(covariance[np.ix_(kept, kept)], shared)
        if own <= 1e-7 * covariance.max():
            reasons.append(f"{name} is silent")
        elif left < _DISTINCT * own:
            reasons.append(f"{name} is identical to the channels before it, apart from its level")
        else:
            kept.append(index)
    if len(kept) < 2:
        cause = "; ".join(reasons) or f"{sound.names[0]} is a single channel"
        raise InputError(f"{cause}. Separation needs two or more different mixtures.")
    for reason in reasons:
        warnings.warn(f"{reason}, and is left out.", stacklevel=2)
    samples = sound.samples[kept] if reasons else sound.samples
    return audio.Sound(samples, sound.rate, tuple(sound.names[index] for index in kept))


def _blocks(samples: np.ndarray) -> list[np.ndarray]:
    """So that a long recording is never copied whole."""
    return [samples[:, start : start + _BLOCK] for start in range(0, samples.shape[1], _BLOCK)]


def _covariance(samples: np.ndarray) -> np.ndarray:
    mean = samples.mean(axis=1, keepdims=True, dtype=float)
    centred = (block - mean for block in _blocks(samples))
    return np.asarray(sum(block @ block.T for block in centred)) / samples.shape[1]


class RecordedMixtures(Mixtures):
    sound: audio.Sound | None = field(default=None, repr=False)

    def recording(self) -> audio.Sound:
        if self.sound is None:
            raise InputError("separate needs a recording: selfteach separate FILE")
        return self.sound

    @functools.cached_property
    def _encoded(self) -> Encoded:
        if self.network.N_out != len(self.recording().names):
            raise InputError("N_out is the number of channels, and cannot be set.")
        return self.encode(self.recording().samples, self.recording().rate)

    def as_played(self, truth: Arrays) -> Encoded:
        return self._encoded

    def data(self) -> dict[str, str]:
        samples, rate = self.recording().samples, self.recording().rate
        said = f"{len(samples)} channels of {samples.shape[1] / rate:.2f} s at {rate} Hz"
        return {"recording": said, "recording_digest": digest(*_blocks(samples))}

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        stream = looped(self.clip(self._encoded, rng))
        training = Phase("training", self.steps(self.duration), stream, True, "training")
        return Stimulus((Phase("before", 1, stream, False, "test"), training), self.channels())

    def initial(self, rng: np.random.Generator) -> Arrays:
        return self.passing_weights(self._encoded)


class Independence(Scorer):
    """With no sources to compare with, how alike the outputs' envelopes still are."""

    network: MrilParameters
    shown: RecordedMixtures

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        sound, arrays = self.shown.recording(), {"unmixing": kept["unmixing"]}
        # Each source gets the level and sign that it has in the channel where it is loudest.
        mixing = np.linalg.pinv(arrays["unmixing"])
        loudest = mixing[np.abs(mixing).argmax(axis=0), np.arange(self.network.N_out)]
        arrays["unmixing"] = loudest[:, np.newaxis] * arrays["unmixing"]
        arrays["mixtures"] = max(
            np.array_split(sound.samples, -(-sound.samples.shape[1] // _KEPT_SAMPLES), axis=1),
            key=lambda part: part.std(),
        )
        arrays |= {"sampling_rate": np.array(sound.rate), "channel_names": np.array(sound.names)}
        matrices = {"": arrays["unmixing"], "_mixture": np.eye(self.network.N_out)}
        block = int(np.clip(sound.rate // 50, 2, LEAST_SAMPLES // 4))
        return arrays, {
            f"envelope_correlation{name}": envelope_correlation(matrix @ arrays["mixtures"], block)
            for name, matrix in matrices.items()
        }


class Separate(
    Protocol,
    model=MRIL,
    stimulus=RecordedMixtures,
    scorer=(LearningCurve, UnmixingWeights, Independence),
    defaults=UNMIXING_DEFAULTS,
):
    """Learn to unmix the channels of a recording."""

    name = "separate"
    presets: ClassVar[Presets] = {"spectral": SPECTRAL}
    default_preset = "spectral"

    sound: audio.Sound | None = field(default=None, repr=False)

    def sizes(self) -> Mapping[str, object]:
        return dict.fromkeys(("N_in", "N_out"), len(self.part(RecordedMixtures).recording().names))


def shortfall(run: Run) -> str | None:
    """A sentence on how the outputs of `separate` fall short of being the sources, if they do."""
    arrays = run.trials[0].arrays
    mixtures, width = arrays["mixtures"], round(_COHERENCE_SECONDS * int(arrays["sampling_rate"]))
    before, after = (shared_sound(s, width) for s in (mixtures, arrays["unmixing"] @ mixtures))
    if after <= _MOST_SHARED:
        return None
    verdict = "hardly better separated than the input" if after > before / 2 else "still mixed"
    return (
        f"The outputs are {verdict}: their coherence is {after:.2f} and the input's "
        f"{before:.2f}, where separate sources have under {_MOST_SHARED}."
    )


def warn_if_unseparated(run: Run) -> None:
    if said := shortfall(run):
        warnings.warn(
            f"{said} Delays, echoes, and more sources than channels cannot be undone. If the "
            "mixture has none of these, another --seed may do better.",
            stacklevel=3,
        )


def write_sources(sound: audio.Sound, unmixing: np.ndarray, folder: Path) -> None:
    """As 24-bit WAV. A source that would clip is turned down."""
    for number, row in enumerate(unmixing, start=1):
        peak = max(np.abs(row @ block).max() for block in _blocks(sound.samples))
        with (
            whole_file(folder / f"source-{number}.wav") as partial,
            soundfile.SoundFile(partial, "w", sound.rate, 1, "PCM_24", format="WAV") as file,
        ):
            for block in _blocks(sound.samples):
                file.write(row @ block / max(peak / 0.99, 1))
