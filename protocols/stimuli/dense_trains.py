"""The input of Masquelier, Guyonneau and Thorpe (2008): a pattern hidden in fast, drifting trains.

Each input's rate wanders between 0 and 90 Hz, and it fires at least once in 50 ms. One 50 ms
stretch of some inputs is pasted, with jitter, into a quarter of the stream, never twice in a row.
With 10 Hz of spontaneous spikes on top, the mean rate is 64 Hz, in the pattern and out of it.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.parameters import PAPER, quantity
from brian_models.engine.stimulus import NO_CHUNK, Clip, Phase, Stimulus, Stream
from brian_models.errors import InputError
from brian_models.models.mril import MrilParameters
from brian_models.models.stdp import StdpParameters
from selfteach.protocols.stimuli.phases import Endless

SLOT_MS = 50
MAX_RATE, MAX_SLOPE, MAX_SLOPE_CHANGE = 90e-3, 1800e-6, 360e-6  # spikes per ms, and per ms again
SPONTANEOUS_HZ, JITTER_MS = 10.0, 1.0
DISTINCT_SLOTS = 3000  # as published, 150 s are generated and then played again

Spikes = tuple[NDArray[np.float64], NDArray[np.intp]]  # milliseconds into the slot, and inputs


def drifting_slots(rng: np.random.Generator, inputs: int) -> Iterator[Spikes]:
    rate = rng.uniform(0, MAX_RATE, inputs).astype(np.float32)
    slope = rng.uniform(-MAX_SLOPE, MAX_SLOPE, inputs).astype(np.float32)
    deadline = rng.integers(SLOT_MS, size=inputs)
    while True:
        chance, change = rng.random((2, SLOT_MS, inputs), np.float32)
        change = (2 * change - 1) * np.float32(MAX_SLOPE_CHANGE)
        fires = np.empty((SLOT_MS, inputs), bool)
        for step in range(SLOT_MS):
            np.less(chance[step], rate, out=fires[step])
            rate += slope
            slope += change[step]
            np.minimum(np.maximum(rate, 0, out=rate), MAX_RATE, out=rate)
            np.minimum(np.maximum(slope, -MAX_SLOPE, out=slope), MAX_SLOPE, out=slope)
        # A slot is as long as the longest silence, so an input is forced at most once in it.
        first = np.where(fires.any(axis=0), fires.argmax(axis=0), SLOT_MS)
        forced = np.flatnonzero(deadline < first)
        fires[deadline[forced], forced] = True
        deadline = SLOT_MS - 1 - fires[::-1].argmax(axis=0)
        steps, sources = np.divmod(np.flatnonzero(fires), inputs)
        yield steps + rng.random(len(steps)), sources


def hidden_pattern_stream(rng: np.random.Generator, inputs: int, members: int, dt: float) -> Stream:
    """The first `members` inputs carry the pattern. All inputs are on one channel."""
    times, sources = next(itertools.islice(drifting_slots(rng, inputs), 20, None))
    pattern_times, pattern_sources = times[sources < members], sources[sources < members]
    steps, spontaneous = round(SLOT_MS * 1e-3 / dt), np.array([SPONTANEOUS_HZ])
    # 150 s are kept for playing again, so they are kept small.
    dtype = np.min_scalar_type(max(steps, inputs))

    def clips(order: np.random.Generator) -> Iterator[Clip]:
        shown = False
        for times, sources in drifting_slots(order, inputs):
            shown = not shown and order.random() < 1 / 3  # which makes a quarter of all slots
            if shown:
                jittered = pattern_times + order.normal(0, JITTER_MS, len(pattern_times))
                others = sources >= members
                times = np.concatenate([times[others], jittered])
                sources = np.concatenate([sources[others], pattern_sources])
            at = np.clip(times * (steps / SLOT_MS), 0, steps - 1).astype(dtype)
            spikes = np.column_stack([at, sources.astype(dtype)])[np.argsort(at, kind="stable")]
            yield Clip(steps, 0 if shown else NO_CHUNK, spontaneous, spikes)

    return lambda order: itertools.cycle(itertools.islice(clips(order), DISTINCT_SLOTS))


MAX_INPUTS = 20_000  # each takes a random walk, with a step every millisecond


class DenseTrains(Endless):
    """The input of the STDP detector."""

    network: MrilParameters | StdpParameters
    pattern_share: float = quantity(
        0.5, "share of inputs in the pattern", PAPER, above=0, at_most=1
    )

    def chunk_names(self) -> list[str]:
        return ["pattern"]

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        inputs = self.network.N_in
        if inputs > MAX_INPUTS:
            raise InputError(f"N_in must be at most {MAX_INPUTS:,}: this input takes long to draw.")
        stream = hidden_pattern_stream(rng, inputs, round(self.pattern_share * inputs), self.dt)
        return stream, np.zeros(inputs, int)


class SettledDenseTrains(DenseTrains):
    network: MrilParameters

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        """At 64 Hz the end of learning shifts the soma's mean, so the window refills first."""
        usual = super().stimulus(rng)
        before, training, test = usual.phases
        settling = Phase(
            "settling", self.steps(self.network.t0), test.stream, False, draw="settling"
        )
        return Stimulus((settling, before, training, settling, test), usual.channels)
