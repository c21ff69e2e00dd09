"""The limits on a playlist, which a compiled program reads from disk."""

import weakref

import numpy as np

from brian_models.engine.stimulus import Cue
from brian_models.errors import InputError

MAX_CLIPS, MAX_BYTES = 5_000_000, 8e9
# A playlist's size is judged from its start, but only once that is a fair sample.
_CLIPS_IN_A_SAMPLE, _BYTES_IN_A_SAMPLE = 20_000, 250e6


class PlaylistSize:
    """Refuses early a playlist that, going on as it has lately, would pass a limit."""

    def __init__(self, steps: int) -> None:
        self._left = steps
        self._clips = _Forecast(_CLIPS_IN_A_SAMPLE)
        self._bytes = _Forecast(_BYTES_IN_A_SAMPLE)
        self._seen = weakref.WeakValueDictionary[int, np.ndarray]()

    def add(self, cue: Cue) -> None:
        self._left -= cue.steps
        new = 0
        for array, width in [(cue.clip.table, 8), (cue.clip.spikes, 4)]:
            if isinstance(array, np.ndarray) and id(array) not in self._seen:
                self._seen[id(array)] = array
                new += array.size * width
        if (clips := self._clips.add(1, cue.steps, self._left)) > MAX_CLIPS:
            raise InputError(
                f"This stimulus has about {clips:,.0f} clips (patterns, symbols or gaps), and the "
                f"limit is {MAX_CLIPS:,}. Shorten the run, or make each of them longer."
            )
        if (size := self._bytes.add(new, cue.steps, self._left)) > MAX_BYTES:
            raise InputError(
                f"This stimulus would take about {size / 1e9:,.0f} GB, and the limit is "
                f"{MAX_BYTES / 1e9:g} GB. Shorten the run, or give it fewer inputs or spikes."
            )


class _Forecast:
    _LEAST_ADDITIONS = 10  # a few large arrays say nothing of how many will follow

    def __init__(self, sample: float) -> None:
        self._sample = sample
        self._total = self._amount = self._steps = self._additions = 0

    def add(self, amount: int, steps: int, steps_left: int) -> float:
        """The total so far or, at the end of a sample, the total that is to be expected."""
        self._total += amount
        self._amount += amount
        self._steps += steps
        self._additions += amount > 0
        if self._amount < self._sample or self._additions < self._LEAST_ADDITIONS:
            return self._total
        expected = self._total + self._amount / self._steps * steps_left
        self._amount = self._steps = self._additions = 0
        return expected
