"""Train the MRIL network on the user's own spikes."""

import dataclasses
import itertools
from dataclasses import field

import numpy as np

from analysis.correlation import correlation_matrix
from brian_models.errors import InputError
from brian_models.job import Arrays
from brian_models.parameters import OURS, USER, count, override, quantity
from brian_models.stimulus import Clip, Stimulus
from protocols.mril import MrilProtocol
from protocols.phases import MAX_RESPONSE_VALUES, train_between_tests
from protocols.protocol import Scores, digest
from protocols.readers.spikes import SpikeTrains


class Fit(MrilProtocol):
    """Learn the repeating patterns in a recording, played over and over.

    The network keeps its own time. `bin` sets how fast the recording is played to it.
    """

    name = "fit"

    spikes: SpikeTrains | None = field(default=None, repr=False)
    bin: float = quantity("30ms", "time scale: recording time in one step", OURS, above=0)
    duration: float = quantity("600s", "training time, rounded up to passes", OURS, at_least=0)
    N_in: int = count(1, "input neurons: one for each unit of the recording", USER)
    conditioning: str = override("sqrt-zscore", OURS)
    theta0: float = override(1, OURS)
    eta: float = override(1e-4, OURS)
    gamma: float = override(0.1, OURS)
    G_max: float = override(0.3, OURS)

    @classmethod
    def of(cls, spikes: SpikeTrains) -> "Fit":
        return cls(spikes=spikes, N_in=len(spikes.names))

    def _recording(self) -> SpikeTrains:
        if self.spikes is None:
            raise InputError("fit needs a recording: selfteach fit FILE")
        if self.N_in != len(self.spikes.names):
            raise InputError("N_in is the number of units in the recording, and cannot be set.")
        if (self.spikes.span / self.bin + 1) * self.N_out > MAX_RESPONSE_VALUES:
            least = self.spikes.span * self.N_out / MAX_RESPONSE_VALUES
            raise InputError(
                f"A recording of {self.spikes.span:g} s needs a bin above {1e3 * least:.3g} ms "
                f"with {self.N_out} outputs. Set a longer bin, or check --time-unit."
            )
        if self.spikes.span < 10 * self.bin:
            raise InputError(
                f"The recording lasts {self.spikes.span:g} s, under ten bins. Set a shorter bin."
            )
        return self.spikes

    def clip(self) -> Clip:
        """One pass. Spikes of one unit that share a step all count."""
        spikes = self._recording()
        # The margin keeps times that lie on a grid from falling to either side of its edges.
        steps = np.floor((spikes.seconds - spikes.seconds[0]) / self.bin + 1e-6).astype(np.int32)
        return Clip(int(steps[-1]) + 1, spikes=np.column_stack([steps, spikes.units]))

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        clip = self.clip()
        passes = -(-self.steps(self.duration) // clip.steps)
        phases = train_between_tests(
            lambda _: itertools.repeat(clip), passes * clip.steps, clip.steps
        )
        # A pass before the first test lets the conditioning see every unit's mean and SD.
        calibration = dataclasses.replace(phases[0], name="calibration")
        return Stimulus((calibration, *phases), np.zeros(self.N_in, int))

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays, _ = super().analyse(recorded)
        spikes, clip = self._recording(), self.clip()
        arrays["times"] = spikes.seconds[0] + self.bin * (np.arange(clip.steps) + 0.5)
        arrays["unit_names"] = np.array(spikes.names)
        assert clip.spikes is not None
        population = _smoothed(np.bincount(clip.spikes[:, 0]), self.steps(self.tau))
        return arrays, {
            f"population_correlation{suffix}": float(
                correlation_matrix(arrays[f"responses{suffix}"], population).mean()
            )
            for suffix in ("", "_before")
        }

    def data(self) -> dict[str, str]:
        spikes = self._recording()
        return {
            "recording": str(spikes),
            "recording_digest": digest(np.array(spikes.names), spikes.units, spikes.seconds),
        }


def _smoothed(counts: np.ndarray, steps: int) -> np.ndarray:
    """The count over the last `2 * steps`, about what a membrane remembers."""
    return np.convolve(counts, np.ones(max(2 * steps, 1)))[: len(counts)]
