"""Symbols as smooth input: each rises while it is shown, and falls during the next."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.stimulus import Clip
from selfteach.protocols.stimuli.symbols import Labelled


def symbol_waves(
    sequence: Labelled, symbols: Sequence[str], steps: int, height: float, time_constant: float
) -> Iterator[Clip]:
    """`time_constant` is in steps. A repeated symbol rises from 0 again, as the authors' does."""
    fall = height * np.exp(-np.arange(steps) / time_constant)
    column = {symbol: index for index, symbol in enumerate(symbols)}

    @functools.lru_cache(maxsize=1000)
    def wave(previous: str | None, symbol: str) -> NDArray[np.float64]:
        levels = np.zeros((steps, len(symbols)))
        if previous is not None:
            levels[:, column[previous]] = fall
        levels[:, column[symbol]] = height - fall
        return levels

    previous = None
    for symbol, label in sequence:
        yield Clip(steps, label, levels=wave(previous, symbol))
        previous = symbol
