"""How two reservoirs come to agree, and how well their read-outs follow the labelled chunks."""

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import OURS, PAPER, quantity
from brian_models.engine.stimulus import Stimulus
from brian_models.errors import InputError
from brian_models.models.reservoir import ReservoirParameters
from selfteach.analysis.chunks import chunk_scores
from selfteach.analysis.correlation import correlation_matrix
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.scorers.chunks import matched_in_both_tests
from selfteach.protocols.scorers.responses import Readouts
from selfteach.protocols.stimuli.image_stream import ImageStream
from selfteach.protocols.stimuli.phases import RASTER_STEPS, Endless, Training

# In all of training, so that its length costs no memory.
CURVE_SAMPLES, WEIGHT_SAMPLES = 150_000, 100
RATE_STRIDE = 10  # steps between the samples of kept rates
STAGES = {"early": 0.0, "middle": 0.1, "late": 1.0}  # how far into learning each is recorded
_STAGED = {"responses": "outputs.z", "teaching": "outputs.f", "labels": "protocol.label"}


class ReservoirTraining(Scorer):
    """What every training of two reservoirs has, even one that records no curve."""

    network: ReservoirParameters
    shown: Training
    curve_interval: float = quantity("15s", "span of a learning-curve point", PAPER, above=0)
    kept_rates: float = quantity(
        "0s", "how much of each test keeps all neurons' rates", OURS, at_least=0, at_most=100
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.network.teacher == "external":
            raise InputError("This protocol has no outside teacher. See force-sines for one.")
        if self.steps(self.curve_interval) < 2:
            raise InputError("curve_interval must span at least two time steps.")

    def cautions(self) -> list[str]:
        idle = (
            f"Nothing will be learnt: learning starts after the window, {self.network.window:g} s."
        )
        return super().cautions() + [idle] * (0 < self.shown.duration <= self.network.window)


class TrainingCourse(ReservoirTraining):
    """The read-outs and weights through training, and any kept rates."""

    shown: Endless

    def _curve_stride(self) -> int:
        return max(-(-self.steps(self.shown.duration) // CURVE_SAMPLES), 1)

    def _weight_stride(self) -> int:
        return max(
            self.steps(self.curve_interval), self.steps(self.shown.duration) // WEIGHT_SAMPLES
        )

    def _stage_starts(self) -> list[int]:
        last = max(self.steps(self.shown.duration) - RASTER_STEPS, 0)
        first = min(self.steps(self.network.window), last)
        return [first + round(share * (last - first)) for share in STAGES.values()]

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        training, stride = stimulus.span("training"), self._curve_stride()
        wanted = {
            "training_responses": Recording("outputs.z", training, stride),
            "training_labels": Recording("protocol.label", training, stride),
            "weight_curve": Recording("readout.w", training, self._weight_stride()),
        }
        for stage, start in zip(STAGES, self._stage_starts(), strict=True):
            for name, variable in _STAGED.items():
                wanted[f"{stage}_{name}"] = Recording(variable, training[start:][:RASTER_STEPS])
        if self.kept_rates:
            for name, phase in [("rates", "test"), ("rates_before", "before")]:
                span = stimulus.span(phase)[: self.steps(self.kept_rates)]
                wanted[name] = Recording("reservoir.r", span, RATE_STRIDE)
            wanted["weights_before"] = Recording("readout.w", stimulus.span("before")[:1])
        return wanted

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        arrays = self._training_arrays(recorded)
        if self.kept_rates:
            arrays |= {n: recorded[n].T.astype(np.float32) for n in ("rates", "rates_before")}
            arrays["weights_before"] = recorded["weights_before"].reshape(
                self.network.modules * self.network.K, -1
            )
        return arrays, {}

    def _training_arrays(self, recorded: Arrays) -> Arrays:
        block = max(self.steps(self.curve_interval) // self._curve_stride(), 2)
        z, labels = recorded["training_responses"].T, recorded["training_labels"][:, 0]
        ends, chunks = np.arange(block, len(labels) + 1, block), len(self.shown.chunk_names())
        stretches = [(z[:, end - block : end], labels[end - block : end]) for end in ends]
        curve = [chunk_scores(*own, chunks)["target_correlation"] for own in stretches if chunks]
        weights = recorded["weight_curve"].astype(np.float32)
        return {
            **({"target_curve": np.array(curve)} if chunks else {}),
            "agreement_curve": np.array([_agreement(z) for z, _ in stretches]),
            "curve_times": ends * self._curve_stride() * self.dt,
            "weight_curve": weights.reshape(len(weights), len(z), weights.shape[1] // len(z)),
            "weight_times": np.arange(1, len(weights) + 1) * self._weight_stride() * self.dt,
            "stage_times": np.array(self._stage_starts()) * self.dt,
        } | {
            f"stage_{name}": np.array([recorded[f"{s}_{name}"].T for s in STAGES], np.float32)
            for name in _STAGED
        }


class ReadoutScores(Readouts):
    shown: Endless

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        names = self.shown.chunk_names()
        scores: Scores = {}
        for when in ("", "_before"):
            responses = kept[f"responses{when}"]
            found = chunk_scores(responses, kept["labels"], len(names)) if names else {}
            if found:  # a chunk's best read-out is the papers' measure, so it comes first
                found = {"target_correlation": found.pop("target_correlation"), **found}
            if self.variable.startswith("outputs."):  # other neurons have no partners
                found["agreement"] = _agreement(responses)
            scores |= {f"{name}{when}": value for name, value in found.items()}
        modules = self.network.modules if self.variable.startswith("outputs.") else 1
        if names:
            scores |= matched_in_both_tests(kept, len(names), modules)
        return {"chunk_names": np.array(names)} if names else {}, scores


class ShownImages(Scorer):
    """Keeps the images, and only a sample of the input, which has a row for every neuron."""

    shown: ImageStream

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        images = self.shown.pictures.astype(np.float32)
        return {"input_levels": kept["input_levels"][:50], "images": images}, {}


def _agreement(responses: np.ndarray) -> float:
    """The mean correlation of partner read-outs. It needs no labels."""
    return float(correlation_matrix(*np.split(responses, 2)).diagonal().mean())


READOUT_SCORING = (Readouts, TrainingCourse, ReadoutScores)
