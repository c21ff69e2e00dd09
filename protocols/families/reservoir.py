"""What the dual reservoir's experiments share."""

from typing import ClassVar

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.model import Model
from brian_models.engine.parameters import CODE, OURS, PAPER, quantity
from brian_models.engine.stimulus import Stimulus, Stream
from brian_models.errors import InputError
from brian_models.models.reservoir import RESERVOIR, ReservoirParameters
from selfteach.analysis.chunks import chunk_scores
from selfteach.analysis.correlation import correlation_matrix
from selfteach.protocols.families.phases import (
    RASTER_STEPS,
    check_table_size,
    checked,
    test_arrays,
    test_recordings,
    train_between_tests,
)
from selfteach.protocols.families.sequences import SymbolSequence
from selfteach.protocols.protocol import Protocol, Scores
from selfteach.protocols.stimuli.waves import symbol_waves

# In all of training, so that its length costs no memory.
CURVE_SAMPLES, WEIGHT_SAMPLES = 150_000, 100
MAX_SYMBOL_VALUES = 2_000_000  # low, as each pair of symbols has a table of its own
RATE_STRIDE = 10  # steps between the samples of kept rates
STAGES = {"early": 0.0, "middle": 0.1, "late": 1.0}  # how far into learning each is recorded
_STAGED = {"responses": "outputs.z", "teaching": "outputs.f", "labels": "protocol.label"}


class ReservoirProtocol(Protocol, ReservoirParameters):
    """Two reservoirs on one endless `stream`, whose labels index `chunk_names`."""

    model: ClassVar[Model] = RESERVOIR

    duration: float = quantity("500s", "training time", CODE, at_least=0)
    test_duration: float = quantity("20s", "length of each test", OURS, above=0)
    curve_interval: float = quantity("15s", "span of a learning-curve point", PAPER, above=0)
    kept_rates: float = quantity(
        "0s", "how much of each test keeps all neurons' rates", OURS, at_least=0, at_most=100
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.teacher == "external":
            raise InputError(f"{self.name} has no outside teacher. See force-sines for one.")
        if min(self.steps(self.test_duration), self.steps(self.curve_interval)) < 2:
            raise InputError("test_duration and curve_interval must span at least two time steps.")

    def cautions(self) -> list[str]:
        idle = f"Nothing will be learnt: learning starts after the window, {self.window:g} s."
        return super().cautions() + [idle] * (0 < self.duration <= self.window)

    def chunk_names(self) -> list[str]:
        raise NotImplementedError

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        """The clips, and each input neuron's column in their levels."""
        raise NotImplementedError

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        stream, channels = self.stream(rng)
        stream = checked(stream, len(self.chunk_names()), spiking=False)
        steps = self.steps(self.duration), self.steps(self.test_duration)
        return Stimulus(train_between_tests(stream, *steps), channels)

    def _curve_stride(self) -> int:
        return max(-(-self.steps(self.duration) // CURVE_SAMPLES), 1)

    def _weight_stride(self) -> int:
        return max(self.steps(self.curve_interval), self.steps(self.duration) // WEIGHT_SAMPLES)

    def _stage_starts(self) -> list[int]:
        last = max(self.steps(self.duration) - RASTER_STEPS, 0)
        first = min(self.steps(self.window), last)
        return [first + round(share * (last - first)) for share in STAGES.values()]

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        training, stride = stimulus.span("training"), self._curve_stride()
        wanted = test_recordings(stimulus, "outputs.z", self.modules * self.K, spiking=False) | {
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

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays = test_arrays(recorded) | self._training_arrays(recorded)
        if chunks := len(self.chunk_names()):
            arrays["chunk_names"] = np.array(self.chunk_names())
        if self.kept_rates:
            arrays |= {n: recorded[n].T.astype(np.float32) for n in ("rates", "rates_before")}
            arrays["weights_before"] = recorded["weights_before"].reshape(self.modules * self.K, -1)
        scores: Scores = {}
        for when in ("", "_before"):
            responses = arrays[f"responses{when}"]
            found = chunk_scores(responses, arrays["labels"], chunks) if chunks else {}
            if found:  # a chunk's best read-out is the papers' measure, so it comes first
                found = {"target_correlation": found.pop("target_correlation"), **found}
            found["agreement"] = _agreement(responses)
            scores |= {f"{name}{when}": value for name, value in found.items()}
        return arrays, scores

    def _training_arrays(self, recorded: Arrays) -> Arrays:
        block = max(self.steps(self.curve_interval) // self._curve_stride(), 2)
        z, labels = recorded["training_responses"].T, recorded["training_labels"][:, 0]
        ends, chunks = np.arange(block, len(labels) + 1, block), len(self.chunk_names())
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


def _agreement(responses: np.ndarray) -> float:
    """The mean correlation of partner read-outs. It needs no labels."""
    return float(correlation_matrix(*np.split(responses, 2)).diagonal().mean())


class ReservoirLetters(SymbolSequence, ReservoirProtocol):
    """Each input neuron stands for one symbol."""

    letter_length: float = quantity("50ms", "how long a symbol is shown", CODE, above=0)
    letter_height: float = quantity(2, "level that a symbol's input rises to", CODE)
    letter_tau: float = quantity("10ms", "time constant of its rise and fall", CODE, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.steps(self.letter_length) < 2:
            raise InputError("letter_length must span at least two time steps.")
        if len(self.symbols()) > self.N_in:
            raise InputError(f"N_in must be at least the number of symbols, {len(self.symbols())}.")
        values = self.steps(self.letter_length) * self.N_in
        check_table_size("A symbol", values, "Lower letter_length or N_in.", MAX_SYMBOL_VALUES)

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        # Any inputs beyond the symbols stay silent.
        symbols = [*self.symbols(), *[""] * (self.N_in - len(self.symbols()))]
        shape = self.steps(self.letter_length), self.letter_height, self.letter_tau / self.dt
        channels = np.arange(self.N_in)
        return lambda order: symbol_waves(self.sequence(order), symbols, *shape), channels
