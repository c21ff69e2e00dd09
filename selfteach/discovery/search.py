"""Train at each time scale, keep what is found, and train again on the spikes that are left."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from brian_models.engine.job import Arrays
from brian_models.errors import InputError
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.candidates import Candidate, propose, select
from selfteach.analysis.patterns.raster import Raster
from selfteach.discovery.playback import Playback
from selfteach.protocols.protocol import Simulate

TRAINING = np.dtype(
    [("round", int), ("bin", float), ("passes", int), ("candidates", int), ("kept", int)]
)


def time_scales(raster: Raster, settings: FitSettings) -> list[float]:
    shortest, *longer = settings.bins
    needed = settings.least_lengths * settings.suited_length
    return [shortest, *(bin for bin in longer if needed * bin <= raster.span)]


@dataclass
class Search:
    """`chosen` are in the order in which they explain spikes. `states` are the networks'."""

    settings: FitSettings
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
        for round_ in range(1, self.settings.most_rounds + 1):
            candidates: list[Candidate] = []
            for bin in bins:
                played = network.playing(raster, bin)
                label = f"round {round_}, {1e3 * bin:g} ms bins"
                arrays = simulate(played, len(self.states), label).arrays
                if "feedforward.i" in arrays:
                    raise InputError("fit reads patterns from all-to-all feedforward synapses.")
                learnt = arrays["responses"], arrays["weights"], played.step * played.stride
                found = list(propose(*learnt, raster, longest, anchored, self.settings, rng))
                candidates += [Candidate(r, bin, outputs, len(self.states)) for r, outputs in found]
                self.states.append(network.model.state_in(arrays))
                self._trainings.append((round_, bin, played.passes, len(found)))
            new, raster = select(candidates, self.chosen, raster, longest, self.settings, rng)
            self.chosen += new
            if not new or not len(raster.times):
                return

    def trainings(self) -> np.ndarray:
        kept = [candidate.network for candidate in self.chosen]
        rows = [(*row, kept.count(index)) for index, row in enumerate(self._trainings)]
        return np.array(rows, TRAINING)
