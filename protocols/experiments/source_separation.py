"""Asabuki and Fukai (2020), Figs. 7, 8 and S5."""

import functools
from typing import ClassVar

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import (
    GENERATED,
    OURS,
    PAPER,
    choice,
    count,
    data,
    quantity,
    text,
)
from brian_models.engine.stimulus import Phase, Stimulus
from brian_models.errors import InputError, unknown
from selfteach.analysis import separation
from selfteach.analysis.correlation import correlation_matrix
from selfteach.io.readers import audio
from selfteach.io.readers.files import named_files
from selfteach.protocols.families.phases import RASTER_STEPS, check_recorded_size, looped
from selfteach.protocols.families.unmixing import (
    SPECTRAL,
    Encoded,
    Signals,
    UnmixingProtocol,
    resampled,
)
from selfteach.protocols.protocol import Presets, Scores, digest
from selfteach.protocols.stimuli import sounds

_DECODED_FROM = {"soma": "outputs.f", "dendrite": "outputs.v"}


class SourceSeparation(UnmixingProtocol):
    """Each output recovers one source from mixtures of sounds (Figs. 7, 8)."""

    name = "source-separation"
    presets: ClassVar[Presets] = {"spectral": SPECTRAL | {"decoding": "weights"}}

    sources: str = data("sound files, one for each source")
    players: str = text("bassoon clarinet", "generated sources: bassoon, clarinet or voice", PAPER)
    pieces: str = choice(("same", "different"), "what generated instruments play", PAPER)
    samples: int = count(500_000, "most samples taken", PAPER, at_least=50_000, at_most=20_000_000)
    crosstalk: float = quantity(0.5, "weight of the other sources", PAPER, at_least=0, below=1)
    imbalance: float = quantity(1, "the first source's amplitude over the others'", OURS, above=0)
    pretraining: float = quantity("0s", "earlier training with no cross-talk", PAPER, at_least=0)
    decoding: str = choice(
        ("soma", "dendrite", "weights"), "where the sources are read from", PAPER
    )
    repeats: int = count(20, "tests that the response is averaged over", PAPER)
    most_delay: float = quantity("40ms", "longest delay that scoring allows", OURS, at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.encoding == "spectrum" and self.decoding != "weights":
            raise InputError("Responses to a spectrum are no sound, so it needs decoding=weights.")
        for player in self._players():
            if player not in sounds.PLAYERS:
                raise unknown("player", player, sounds.PLAYERS)

    def _players(self) -> list[str]:
        return self.players.lower().replace(",", " ").split()

    @functools.cached_property
    def _files(self) -> audio.Sound:
        paths = named_files("sources", self.sources, audio.SUFFIXES)
        self._check_count(len(paths))
        read = [audio.read_sound(path).mono() for path in paths]
        rate = max(sound.rate for sound in read)
        cut = [sound.at(rate).samples[:, : self.samples] for sound in read]
        named = [audio.Sound(part, rate, s.names) for part, s in zip(cut, read, strict=True)]
        sound = audio.side_by_side(named)
        for name, wave in zip(sound.names, sound.samples, strict=True):
            if not np.ptp(wave) or len(wave) < 1000:
                raise InputError(f"{name} is silent in the part taken, or under 1000 samples long.")
        if np.linalg.eigvalsh(correlation_matrix(sound.samples, sound.samples))[0] < 1e-4:
            raise InputError("One of the sources is a copy or a mixture of the others.")
        return sound

    def _check_count(self, sources: int) -> None:
        if sources < 2:
            raise InputError("Two sources or more are needed. For mixtures, see `separate`.")
        if sources != self.N_out:
            raise InputError(f"Each source needs an output, so set N_out={sources}.")

    def data(self) -> dict[str, str]:
        if self.sources == GENERATED:
            return {}
        rate = f"{self._files.rate} Hz"
        return {"sources_digest": digest(self._files.samples), "sampling_rate": rate}

    def _sources(self, rng: np.random.Generator) -> Signals:
        """Each with an SD of 1, so that cross-talk is a ratio of loudness."""
        waves = self._generated(rng) if self.sources == GENERATED else self._files.samples
        waves = waves - waves.mean(axis=1, keepdims=True, dtype=float)
        return waves / waves.std(axis=1, keepdims=True)

    def _generated(self, rng: np.random.Generator) -> Signals:
        self._check_count(len(self._players()))
        length, waves = self.samples, []
        shared = sounds.chords(rng, length)
        for player in self._players():
            piece = shared if self.pieces == "same" else sounds.chords(rng, length)
            waves.append(sounds.play(rng, player, piece, length))
        return np.array(waves)

    def _mixing(self, crosstalk: float) -> np.ndarray:
        """Fig. 8's rotation is this matrix times a constant, which the encoding takes out."""
        mixing = crosstalk + (1 - crosstalk) * np.eye(self.N_out)
        mixing[:, 0] *= self.imbalance
        return mixing

    def _sampling_rate(self) -> int:
        return sounds.RATE if self.sources == GENERATED else self._files.rate

    def _encoded(self, sources: Signals, crosstalk: float) -> Encoded:
        if self.encoding == "waveform":
            check_recorded_size(self.N_out, round(sources.shape[1] * self.steps_a_sample()))
        return self.encode(self._mixing(crosstalk) @ sources, self._sampling_rate())

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        sources = self._sources(rng)
        mixed = self.clip(self._encoded(sources, self.crosstalk), rng)
        clean = self.clip(self._encoded(sources, 0), rng) if self.pretraining else mixed
        # Weights need no test, so theirs is only as long as a picture of the input.
        test = RASTER_STEPS if self.decoding == "weights" else mixed.steps * self.repeats
        phases = (
            Phase("before", test, looped(mixed), False, "test"),
            Phase("pretraining", self.steps(self.pretraining), looped(clean), True, "pretraining"),
            Phase("training", self.steps(self.duration), looped(mixed), True, "training"),
            Phase("test", test, looped(mixed), False, "test"),
        )
        return Stimulus(phases, self.channels())

    def initial(self, rng: np.random.Generator) -> Arrays:
        return self.passing_weights(self._encoded(self._sources(rng), self.crosstalk))

    def truth(self, rng: np.random.Generator) -> Arrays:
        return {"sources": self._sources(rng), "peer_seed": np.array(rng.integers(2**31))}

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        wanted = self.curve_recordings(stimulus) | self.weight_recordings(stimulus)
        if self.encoding == "waveform":
            test = stimulus.span("test")
            middle = 0 if self.decoding == "weights" else len(test) // self.repeats // 2
            raster = test[middle:][:RASTER_STEPS]  # a recording may well begin in silence
            wanted["input_spikes"] = Recording("inputs.X", raster, events=True)
        if variable := _DECODED_FROM.get(self.decoding):
            for name, phase in [("responses", "test"), ("responses_before", "before")]:
                wanted[name] = Recording(variable, stimulus.span(phase), repeats=self.repeats)
        return wanted

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        sources, mixing = recorded["sources"], self._mixing(self.crosstalk)
        mixtures = mixing @ sources
        encoded = self._encoded(sources, self.crosstalk)
        arrays = self.curve_arrays(recorded) | self.unmixing_arrays(recorded, encoded)
        decoded = {}
        for when, matrix in [("", arrays["unmixing"]), ("_before", arrays["unmixing_curve"][0])]:
            if self.decoding == "weights":
                decoded[when] = separation.aligned(matrix @ mixtures, sources)
                continue
            waves = resampled(recorded[f"responses{when}"], 1 / self.steps_a_sample()).T[
                :, : len(sources.T)
            ]
            waves = np.pad(waves, [(0, 0), (0, sources.shape[1] - waves.shape[1])], "edge")
            delay = round(self.steps(self.most_delay) / self.steps_a_sample())
            decoded[when] = separation.aligned(waves, sources, delay)
        arrays |= {f"responses{when}": waves.astype(np.float32) for when, waves in decoded.items()}
        for peer, waves in separation.by_peers(mixtures, int(recorded["peer_seed"])).items():
            decoded[f"_{peer}"] = separation.aligned(waves, sources)
        found = {name: separation.separation_scores(d, sources) for name, d in decoded.items()}
        scores: Scores = {}
        for name, own in found.items():
            own["sir_gain"] = own["sir"] - found["_mixture"]["sir"]
            scores |= {score + name: value for score, value in own.items()}
        arrays |= {"sources": sources.astype(np.float32), "mixing": mixing}
        arrays |= {"sampling_rate": np.array(self._sampling_rate())}
        if "input_spikes" in recorded:
            arrays["input_spikes"] = recorded["input_spikes"].astype(np.int32)
        return arrays, scores | {"negentropy": separation.negentropy(sources)}
