"""A new experiment: selfteach run examples/sweeps_protocol.py"""

import numpy as np

from selfteach.experiment import Clip, MrilExperiment, override, quantity


class Sweeps(MrilExperiment):
    """Bumps of activity sweep across the two halves of the inputs."""

    name = "sweeps"

    duration: float = override("200s", "ours")
    length: float = quantity("80ms", "how long a sweep lasts", "ours", above=0)
    width: float = quantity(0.1, "SD of the bump, as a share of the inputs", "ours", above=0)
    peak: float = quantity("30Hz", "rate in the middle of the bump", "ours", at_least=0)

    def chunk_names(self):
        return ["left half", "right half"]

    def stream(self, rng):
        places, steps = np.linspace(0, 1, self.N_in), self.steps(self.length)
        middles = [np.linspace(start, start + 0.3, steps)[:, None] for start in (0.1, 0.6)]
        sweeps = [self.peak * np.exp(-(((places - m) / self.width) ** 2) / 2) for m in middles]
        noise = np.full(self.N_in, np.mean(sweeps))

        def clips(order):
            while True:
                label = int(order.integers(2))
                yield Clip(steps, label, rates=sweeps[label])
                yield Clip(self.steps(order.uniform(0.05, 0.15)), rates=noise)

        return clips, np.arange(self.N_in)
