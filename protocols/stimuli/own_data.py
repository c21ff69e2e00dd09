"""A user's spike times or sampled signal, played from its start, over and over."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.stimulus import NO_CHUNK, Clip, Stream
from brian_models.errors import InputError, unknown
from selfteach.io.readers.spikes.indexed import IndexedSpikes, in_si
from selfteach.protocols.parts import steps_in

Span = tuple[int, int, int]  # its first step, the step after its last, and its label
MAX_INPUTS = 10_000_000
_LONGEST_LEAD = 10.0  # seconds before the first spike; more is taken for a recording's own clock
_VALUES_IN_A_CLIP, _VALUES_KEPT = 1_000_000, 50_000_000
_NUDGE = 1e-6  # of a step, so that 0.003 s is in step 3 despite rounding


class Timeline:
    """The steps from `start`, in seconds, cut wherever the label changes."""

    def __init__(self, start: float, dt: float, labels: Iterable[Any], names: Sequence[str]):
        self.start, self.dt = start, dt
        self._labelled = sorted(self._span(row, names) for row in labels)
        for earlier, later in itertools.pairwise(self._labelled):
            if later[0] < earlier[1]:
                raise InputError(f"Two labels overlap at {start + later[0] * dt:g} s.")

    def step_of(self, seconds: Any) -> Any:
        return np.floor((seconds - self.start) / self.dt + _NUDGE).astype(np.int64)

    def spans(self, steps: int, longest: int) -> list[Span]:
        if self._labelled and not any(a < steps and b > 0 for a, b, _ in self._labelled):
            raise InputError(
                f"No label lies within the data, which are played from {self.start:g} s to "
                f"{self.start + steps * self.dt:g} s. Labels are in seconds."
            )
        whole, done = [], 0
        for first, last, label in self._labelled:
            first, last = (min(max(step, 0), steps) for step in (first, last))
            whole += [(done, first, NO_CHUNK), (first, last, label)]
            done = last
        return [
            (step, min(step + longest, last), label)
            for first, last, label in [*whole, (done, steps, NO_CHUNK)]
            for step in range(first, last, longest)
        ]

    def _span(self, row: Any, names: Sequence[str]) -> Span:
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 3:
            raise InputError(f"labels are rows of (start, stop, chunk), and one is {row!r}.")
        start, stop, chunk = row
        times = np.array([float(in_si(time, "s", "A label's time")) for time in (start, stop)])
        if not -np.inf < times[0] < times[1] < np.inf:
            raise InputError(f"A label must stop after it starts: {tuple(row)!r}.")
        if not names:
            raise InputError("With labels, write chunk_names(self) too, to name the chunks.")
        if isinstance(chunk, str) and chunk not in names:
            raise unknown("chunk", chunk, names)
        if not isinstance(chunk, str) and chunk not in range(len(names)):
            raise InputError(f"A label's chunk is one of {list(names)} or its index, not {chunk}.")
        first, last = self.step_of(times).tolist()
        return first, last, names.index(chunk) if isinstance(chunk, str) else int(chunk)


def usual_start(spikes: IndexedSpikes) -> float:
    first = float(spikes.seconds.min())
    return 0.0 if 0 <= first <= _LONGEST_LEAD else math.floor(first)


def spike_stream(
    spikes: IndexedSpikes, timeline: Timeline, stop: float | None, inputs: int | None
) -> tuple[Stream, np.ndarray]:
    channels = _inputs(inputs, spikes.inputs)
    end = float(spikes.seconds.max()) if stop is None else stop
    steps = steps_in(end - timeline.start, timeline.dt)
    steps = int(timeline.step_of(np.float64(end))) + 1 if stop is None else steps
    rows = np.column_stack([timeline.step_of(spikes.seconds), spikes.indices])
    rows = rows[(rows[:, 0] >= 0) & (rows[:, 0] < steps)]
    if not len(rows):
        raise InputError(f"No spike lies between {timeline.start:g} s and {end:g} s.")
    rows = rows[np.lexsort(rows.T[::-1])]
    times = np.ascontiguousarray(rows[:, 0])

    def clip(first: int, last: int, label: int) -> Clip:
        own = rows[slice(*np.searchsorted(times, [first, last]))]
        return Clip(last - first, label, spikes=own - [first, 0])

    return _looped(functools.cache(clip), timeline.spans(steps, steps)), channels


def signal_stream(
    samples: NDArray[np.float64], rate: float, kind: str, timeline: Timeline, inputs: int | None
) -> tuple[Stream, np.ndarray]:
    """`samples` is time × channels, and `kind` is "rates" or "levels"."""
    dt, count = timeline.dt, samples.shape[1]
    for sample, channel in np.argwhere(~np.isfinite(samples))[:1]:
        raise InputError(
            f"Channel {channel} is NaN or infinite at sample {sample}. Interpolate or cut it out."
        )
    if kind == "rates" and samples.min() < 0:
        raise InputError(
            f"Rates cannot be negative, and the signal goes down to {samples.min():g}. Shift and "
            'scale it to rates in Hz, or give play="levels".'
        )
    if kind == "rates" and samples.max() * dt > 1 + _NUDGE:
        raise InputError(
            f"The signal reaches {samples.max():g} Hz, which is more than one spike a step. Scale "
            "it down, or set a shorter dt."
        )
    if not (steps := steps_in(len(samples) / rate, dt)):
        raise InputError(f"The signal lasts {len(samples) / rate:g} s, less than a time step.")
    places = _inputs(inputs, count)

    def clip(first: int, last: int, label: int) -> Clip:
        table = step_means(samples, np.arange(first, last + 1) * (dt * rate))
        if kind == "levels":
            return Clip(last - first, label, levels=table)
        return Clip(last - first, label, rates=np.maximum(table, 0))

    spans = timeline.spans(steps, max(_VALUES_IN_A_CLIP // count, 1))
    make = functools.cache(clip) if steps * count <= _VALUES_KEPT else clip
    return _looped(make, spans), places * count // len(places)


def step_means(samples: NDArray[np.float64], edges: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mean between each two edges, which count in samples. A sample holds until the next."""
    edges = np.minimum(np.round(edges, 6), len(samples))
    offset = int(edges[0])
    part, edges = samples[offset : math.ceil(edges[-1])], edges - offset
    index = np.minimum(edges.astype(int), len(part) - 1)
    areas = (np.cumsum(part, axis=0) - part)[index] + part[index] * (edges - index)[:, np.newaxis]
    means = np.diff(areas, axis=0) / np.diff(edges)[:, np.newaxis]
    is_in_one = edges[1:] <= index[:-1] + 1  # these are exact
    return np.where(is_in_one[:, np.newaxis], part[index[:-1]], means)


def _inputs(asked: int | None, needed: int) -> np.ndarray:
    if asked is not None and (asked < needed or asked % 1):
        raise InputError(f"inputs is {asked}, and the data need a whole number from {needed} up.")
    if (count := int(asked or needed)) > MAX_INPUTS:
        raise InputError(
            f"That makes {count:,} inputs, and the limit is {MAX_INPUTS:,}. Number them from 0."
        )
    return np.arange(count)


def _looped(clip: Callable[..., Clip], spans: list[Span]) -> Stream:
    def clips(_: np.random.Generator) -> Iterator[Clip]:
        return itertools.starmap(clip, itertools.cycle(spans))

    return clips
