"""Sounds that we mix ourselves, so that the outputs can be scored against them."""

import functools

import numpy as np

from brian_models.engine.job import Arrays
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
from selfteach.analysis.correlation import correlation_matrix
from selfteach.io.readers import audio
from selfteach.io.readers.files import named_files
from selfteach.protocols.protocol import digest
from selfteach.protocols.stimuli import sounds
from selfteach.protocols.stimuli.mixtures import WHOLE, Encoded, Mixtures, Part, Signals
from selfteach.protocols.stimuli.phases import RASTER_STEPS, check_recorded_size, looped

_EXCERPT = 2000  # samples: long beside the membrane's time constant, and short beside a note


class KnownSources(Mixtures):
    sources: str = data("sound files, one for each source")
    players: str = text(
        "bassoon clarinet", "generated sources: bassoon, clarinet, voice, sines-1, sines-2", PAPER
    )
    pieces: str = choice(("same", "different"), "what generated instruments play", PAPER)
    samples: int = count(500_000, "most samples taken", PAPER, at_least=50_000, at_most=20_000_000)
    crosstalk: float = quantity(0.5, "weight of the other sources", PAPER, at_least=0, below=1)
    imbalance: float = quantity(1, "the first source's amplitude over the others'", OURS, above=0)
    pretraining: float = quantity("0s", "earlier training with no cross-talk", PAPER, at_least=0)
    decoding: str = choice(
        ("soma", "dendrite", "weights"), "where the sources are read from", PAPER
    )
    repeats: int = count(20, "tests that the response is averaged over", PAPER)
    test_share: float = quantity(
        1, "share of the sound that is tested, in excerpts", PAPER, above=0, at_most=1
    )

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
        if sources != self.network.N_out:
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

    def mixing(self, crosstalk: float) -> np.ndarray:
        """Fig. 8's rotation is this matrix times a constant, which the encoding takes out."""
        mixing = crosstalk + (1 - crosstalk) * np.eye(self.network.N_out)
        mixing[:, 0] *= self.imbalance
        return mixing

    def sampling_rate(self) -> int:
        return sounds.RATE if self.sources == GENERATED else self._files.rate

    def tested(self, samples: int) -> Part:
        """The samples that are played in a test and scored: excerpts from all over the sound."""
        excerpts = max(round(self.test_share * samples / _EXCERPT), 1)
        if self.test_share == 1 or excerpts * _EXCERPT >= samples:
            return WHOLE
        starts = ((np.arange(excerpts) + 0.5) * samples / excerpts).astype(int) - _EXCERPT // 2
        return (starts[:, np.newaxis] + np.arange(_EXCERPT)).ravel()

    def _encoded(self, sources: Signals, crosstalk: float, part: Part = WHOLE) -> Encoded:
        if self.encoding == "waveform":
            tested = sources[0, self.tested(sources.shape[1])]
            check_recorded_size(self.network.N_out, round(len(tested) * self.steps_a_sample()))
        return self.encode(self.mixing(crosstalk) @ sources, self.sampling_rate(), part)

    def as_played(self, truth: Arrays) -> Encoded:
        return self._encoded(truth["sources"], self.crosstalk)

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        sources = self._sources(rng)
        mixed = self.clip(self._encoded(sources, self.crosstalk), rng)
        clean = self.clip(self._encoded(sources, 0), rng) if self.pretraining else mixed
        tested, part = mixed, self.tested(sources.shape[1])
        if part is not WHOLE and self.encoding == "waveform":
            tested = self.clip(self._encoded(sources, self.crosstalk, part), rng)
        # Weights need no test, so theirs is only as long as a picture of the input.
        test = RASTER_STEPS if self.decoding == "weights" else tested.steps * self.repeats
        phases = (
            Phase("before", test, looped(tested), False, "test"),
            Phase("pretraining", self.steps(self.pretraining), looped(clean), True, "pretraining"),
            Phase("training", self.steps(self.duration), looped(mixed), True, "training"),
            Phase("test", test, looped(tested), False, "test"),
        )
        return Stimulus(phases, self.channels())

    def initial(self, rng: np.random.Generator) -> Arrays:
        return self.passing_weights(self._encoded(self._sources(rng), self.crosstalk))

    def truth(self, rng: np.random.Generator) -> Arrays:
        return {"sources": self._sources(rng), "peer_seed": np.array(rng.integers(2**31))}
