"""Train at each time scale, keep what is found, and train again on the spikes that are left."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from brian_models.engine.job import Arrays
from selfteach.analysis.patterns.candidates import SUITED_LENGTH, Candidate, propose, select
from selfteach.analysis.patterns.raster import Raster
from selfteach.discovery.playback import Playback
from selfteach.protocols.protocol import Simulate

BINS = (0.008, 0.02, 0.05, 0.125, 0.3)
LEAST_LENGTHS = 20  # of a time scale's patterns that must fit in the training time
MOST_ROUNDS = 6
TRAINING = np.dtype(
    [("round", int), ("bin", float), ("passes", int), ("candidates", int), ("kept", int)]
)


def time_scales(raster: Raster) -> list[float]:
    return [BINS[0], *(b for b in BINS[1:] if LEAST_LENGTHS * SUITED_LENGTH * b <= raster.span)]


@dataclass
class Search:
    """`chosen` are in the order in which they explain spikes. `states` are the networks'."""

    chosen: list[Candidate] = field(default_factory=list)
    states: list[Arrays] = field(default_factory=list)
    _trainings: list[tuple[int, float, int, int]] = field(default_factory=list)

    def run(
        self,
        network: Playback,
        raster: Raster,
        bins: Sequence[float],
        longest: float,
        anchored: bool,
        simulate: Simulate,
        rng: np.random.Generator,
    ) -> None:
        for round_ in range(1, MOST_ROUNDS + 1):
            candidates: list[Candidate] = []
            for bin in bins:
                played = network.playing(raster, bin)
                label = f"round {round_}, {1e3 * bin:g} ms bins"
                arrays = simulate(played, len(self.states), label).arrays
                learnt = arrays["responses"], arrays["weights"], played.step * played.stride
                found = list(propose(*learnt, raster, longest, anchored, rng))
                candidates += [Candidate(r, bin, outputs, len(self.states)) for r, outputs in found]
                self.states.append(network.model.state_in(arrays))
                self._trainings.append((round_, bin, played.passes, len(found)))
            new, raster = select(candidates, self.chosen, raster, longest, rng)
            self.chosen += new
            if not new or not len(raster.times):
                return

    def trainings(self) -> np.ndarray:
        kept = [candidate.network for candidate in self.chosen]
        rows = [(*row, kept.count(index)) for index, row in enumerate(self._trainings)]
        return np.array(rows, TRAINING)
