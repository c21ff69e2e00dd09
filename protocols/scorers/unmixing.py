"""The unmixing that MRIL's weights are, and how well it recovers known sources."""

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import OURS, quantity
from brian_models.engine.stimulus import Stimulus
from brian_models.models.mril import MrilParameters
from selfteach.analysis import separation
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.stimuli.known_sources import KnownSources
from selfteach.protocols.stimuli.mixtures import Mixtures, resampled
from selfteach.protocols.stimuli.phases import RASTER_STEPS

WEIGHT_SAMPLES = 200
_LATE_SECONDS, _LATE_INTERVAL = 60, 0.01  # of the somatic rates that are kept from training's end
_DECODED_FROM = {"soma": "outputs.f", "dendrite": "outputs.v"}


class UnmixingWeights(Scorer):
    network: MrilParameters
    shown: Mixtures

    def _weight_stride(self) -> int:
        return max(self.steps(self.shown.duration) // WEIGHT_SAMPLES, 1)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        training = stimulus.span("training")
        return {
            "weights_before": Recording("feedforward.w", range(1)),
            "weight_curve": Recording("feedforward.w", training, self._weight_stride()),
        }

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        """The weights as matrices to apply to the mixtures. The last third is averaged."""
        weights = np.concatenate([recorded["weights_before"], recorded["weight_curve"]])
        pooling = self.shown.channels()[:, np.newaxis] == np.arange(self.network.N_out)
        curve = (
            weights.reshape(-1, self.network.N_out, self.network.N_in)
            @ pooling
            @ self.shown.as_played(recorded).matrix
        )
        return {
            "unmixing": curve[2 * len(curve) // 3 :].mean(axis=0),
            "unmixing_curve": curve,
            "unmixing_times": np.arange(len(curve)) * self._weight_stride() * self.dt,
        }, {}


class SourceScores(Scorer):
    """Beside the network, the mixtures themselves and the usual methods are scored."""

    shown: KnownSources
    most_delay: float = quantity("40ms", "longest delay that scoring allows", OURS, at_least=0)

    def _late_stride(self) -> int:
        return max(self.steps(_LATE_INTERVAL), 1)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        wanted = {}
        if self.shown.encoding == "waveform":
            test = stimulus.span("test")
            middle = 0 if self.shown.decoding == "weights" else len(test) // self.shown.repeats // 2
            raster = test[middle:][:RASTER_STEPS]  # a recording may well begin in silence
            wanted["input_spikes"] = Recording("inputs.X", raster, events=True)
            late = stimulus.span("training")[-self.steps(_LATE_SECONDS) :]
            wanted["teaching"] = Recording("outputs.f", late, self._late_stride())
        if variable := _DECODED_FROM.get(self.shown.decoding):
            for name, phase in [("responses", "test"), ("responses_before", "before")]:
                wanted[name] = Recording(variable, stimulus.span(phase), repeats=self.shown.repeats)
        return wanted

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        whole, mixing = recorded["sources"], self.shown.mixing(self.shown.crosstalk)
        part = self.shown.tested(whole.shape[1])
        sources = whole[:, part]
        mixtures = mixing @ sources
        decoded = {}
        for when, matrix in [("", kept["unmixing"]), ("_before", kept["unmixing_curve"][0])]:
            if self.shown.decoding == "weights":
                decoded[when] = separation.aligned(matrix @ mixtures, sources)
                continue
            waves = resampled(recorded[f"responses{when}"], 1 / self.shown.steps_a_sample()).T[
                :, : len(sources.T)
            ]
            waves = np.pad(waves, [(0, 0), (0, sources.shape[1] - waves.shape[1])], "edge")
            delay = round(self.steps(self.most_delay) / self.shown.steps_a_sample())
            decoded[when] = separation.aligned(waves, sources, delay)
        arrays: Arrays = {
            f"responses{when}": waves.astype(np.float32) for when, waves in decoded.items()
        }
        for peer, waves in separation.by_peers(mixing @ whole, int(recorded["peer_seed"])).items():
            decoded[f"_{peer}"] = separation.aligned(waves[:, part], sources)
        found = {name: separation.separation_scores(d, sources) for name, d in decoded.items()}
        scores: Scores = {}
        for name, own in found.items():
            own["sir_gain"] = own["sir"] - found["_mixture"]["sir"]
            scores |= {score + name: value for score, value in own.items()}
        arrays |= {"sources": sources.astype(np.float32), "mixing": mixing}
        arrays |= {"sampling_rate": np.array(self.shown.sampling_rate())}
        if "input_spikes" in recorded:
            arrays["input_spikes"] = recorded["input_spikes"].astype(np.int32)
        if "teaching" in recorded:
            arrays["teaching"] = recorded["teaching"].T.astype(np.float32)
            interval = self._late_stride() * self.dt
            arrays["teaching_times"] = np.arange(len(recorded["teaching"])) * interval
        return arrays, scores | {"negentropy": separation.negentropy(whole)}
