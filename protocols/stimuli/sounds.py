"""Generated instruments and voices, for experiments that are given no recordings."""

import numpy as np
from numpy.typing import NDArray

Wave = NDArray[np.float64]
Piece = tuple[Wave, NDArray[np.intp]]
RATE = 44_100
# The lowest note, as a MIDI number; the formant, in Hz; and the level of the even harmonics.
INSTRUMENTS = {"bassoon": (43, 450, 1.0), "clarinet": (57, 700, 0.15)}
# The test signals of the authors' program: cycles per 1000 samples, phase, and the amplitudes of
# that frequency and of its double. Both repeat after 12,500 samples.
SINES = {"sines-1": (0.48, 100, (-2, -0.6)), "sines-2": (0.4, 2000, (1, 2))}
PLAYERS = (*INSTRUMENTS, "voice", *SINES)
_MAJOR, _TOP = np.array([0, 2, 4, 5, 7, 9, 11]), 3500


def chords(rng: np.random.Generator, samples: int) -> Piece:
    """A chorale: when each chord begins, in samples, and the scale degree of its root."""
    beat = RATE * rng.uniform(0.5, 0.9)
    lengths = rng.choice([0.5, 1, 1, 1, 2], int(2 * samples / beat) + 2) * beat
    return np.cumsum(lengths) - lengths, rng.choice([0, 0, 1, 3, 4, 4, 5], len(lengths))


def play(rng: np.random.Generator, player: str, piece: Piece, samples: int) -> Wave:
    if player in SINES:
        return _sines(*SINES[player], samples)
    return _voice(rng, samples) if player == "voice" else _part(rng, player, piece, samples)


def _sines(cycles: float, phase: float, amplitudes: tuple[float, float], samples: int) -> Wave:
    angle = 2 * np.pi * cycles * np.arange(samples) / 1000
    return np.asarray(amplitudes @ np.sin([angle + phase, 2 * angle + phase]))


def _part(rng: np.random.Generator, instrument: str, piece: Piece, samples: int) -> Wave:
    """One note of each chord of the piece."""
    (starts, roots), (lowest, formant, even) = piece, INSTRUMENTS[instrument]
    notes = lowest + (_MAJOR[(roots + 2 * rng.integers(3, size=len(roots))) % 7] - lowest) % 12
    time = np.arange(samples)
    playing = np.searchsorted(starts, time, "right") - 1
    cents = rng.normal(0, 4, len(notes))[playing] + 3 * _wander(rng, samples, 6)
    pitch = 440 * 2 ** ((notes[playing] - 69 + cents / 100) / 12)
    edge = np.minimum(time - starts[playing], starts[playing + 1] - time) / RATE
    loudness = np.tanh(edge / 0.04) * np.exp(0.15 * _wander(rng, samples, 1.5))
    return loudness * _harmonics(rng, pitch, [np.full(samples, formant)], 0.8 * formant, even)


def _voice(rng: np.random.Generator, samples: int) -> Wave:
    """Babble: syllables with a gliding pitch and two formants, and pauses between them."""
    pitch = np.exp(rng.uniform(np.log(90), np.log(260)) + 0.12 * _wander(rng, samples, 3))
    formants = [f * np.exp(0.25 * _wander(rng, samples, 5)) for f in (500, 1500)]
    syllables = np.maximum(_wander(rng, samples, 7) + 0.6, 0)
    hiss = np.maximum(_wander(rng, samples, 7) - 1, 0) * rng.normal(0, 0.1, samples)
    voiced = _harmonics(rng, pitch, formants, 130, 1)
    return syllables * voiced / voiced.std() + hiss


def _wander(rng: np.random.Generator, samples: int, turns_per_second: float) -> Wave:
    place = np.arange(samples) * turns_per_second / RATE + rng.random()
    knots, before = rng.normal(size=int(place[-1]) + 2), place.astype(int)
    return knots[before] + np.diff(knots)[before] * np.sin(np.pi / 2 * (place - before)) ** 2


def _harmonics(
    rng: np.random.Generator, pitch: Wave, formants: list[Wave], width: float, even: float
) -> Wave:
    turn = np.exp(2j * np.pi * np.cumsum(pitch) / RATE).astype(np.complex64)
    harmonic, wave, hold = np.ones_like(turn), np.zeros(len(pitch)), 32  # levels change slowly
    for number in range(1, int(_TOP / pitch.mean()) + 1):
        harmonic *= turn
        away = [(number * pitch[::hold] - formant[::hold]) / width for formant in formants]
        level = sum(1 / (1 + distance**2) for distance in away) * (1 if number % 2 else even)
        shifted = harmonic * np.complex64(np.exp(2j * np.pi * rng.random()))
        wave += np.repeat(level / np.sqrt(number), hold)[: len(wave)] * shifted.real
    return wave
