"""A whole model of one's own, in this file and gating.txt: selfteach run examples/gating.py"""

import numpy as np

from selfteach.experiment import Clip, ModelExperiment, override, quantity

CODE = "authors' code"
CHUNKS = ["abcd", "dcba", "bdac"]


class Gating(ModelExperiment):
    """A recurrent gate tells apart chunks that hold the same four patterns in other orders."""

    name = "gating"
    equations = "gating.txt"

    scored = override("neurons.f", "ours")
    duration = override("765s", CODE)
    length = quantity("50ms", "length of a pattern", CODE, above=0)
    rate = quantity("5Hz", "rate of every input, in and out of patterns", CODE, at_least=0)
    gap_min = quantity("50ms", "shortest gap between chunks", CODE, at_least=0)
    gap_max = quantity("399ms", "longest gap between chunks", CODE, at_least=0)

    def chunk_names(self):
        return CHUNKS

    def stream(self, rng):
        steps, noise = self.steps(self.length), np.full(self.N_in, self.rate)
        frozen = rng.random((4, steps, self.N_in)) < self.rate * self.dt
        patterns = dict(zip("abcd", map(np.argwhere, frozen), strict=True))

        def clips(order):
            while True:
                yield Clip(self.steps(order.uniform(self.gap_min, self.gap_max)), rates=noise)
                chunk = int(order.integers(len(CHUNKS)))
                for letter in CHUNKS[chunk]:
                    yield Clip(steps, chunk, spikes=patterns[letter])

        return clips, np.arange(self.N_in)
