"""What the dual reservoir's experiments on symbols share."""

from typing import ClassVar

import numpy as np

from analysis.chunks import chunk_scores
from analysis.correlation import correlation_matrix
from brian_models.errors import InputError
from brian_models.job import Arrays, Recording
from brian_models.model import Model
from brian_models.parameters import CODE, OURS, PAPER, quantity
from brian_models.reservoir import RESERVOIR, ReservoirParameters
from brian_models.stimulus import Stimulus
from protocols.phases import test_arrays, test_recordings, train_between_tests
from protocols.protocol import Protocol, Scores
from protocols.stimuli.symbols import Labelled
from protocols.stimuli.waves import symbol_waves

CURVE_SAMPLES = 150_000  # in all of training, so that its length costs no memory


class ReservoirProtocol(Protocol, ReservoirParameters):
    """Subclasses give `chunk_names`, `symbols` and `sequence`."""

    model: ClassVar[Model] = RESERVOIR

    duration: float = quantity("500s", "training time", CODE, at_least=0)
    test_duration: float = quantity("20s", "length of each test", OURS, above=0)
    curve_interval: float = quantity("15s", "span of a learning-curve point", PAPER, above=0)
    letter_length: float = quantity("50ms", "how long a symbol is shown", CODE, above=0)
    letter_height: float = quantity(2, "level that a symbol's input rises to", CODE)
    letter_tau: float = quantity("10ms", "time constant of its rise and fall", CODE, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.teacher == "external":
            raise InputError(f"{self.name} has no outside teacher. See force-sines for one.")
        if min(map(self.steps, (self.letter_length, self.test_duration, self.curve_interval))) < 2:
            raise InputError("letter_length, test_duration and curve_interval need two time steps.")
        if len(self.symbols()) > self.N_in:
            raise InputError(f"N_in must be at least the number of symbols, {len(self.symbols())}.")

    def cautions(self) -> list[str]:
        idle = f"Nothing will be learnt: learning starts after the window, {self.window:g} s."
        return super().cautions() + [idle] * (0 < self.duration <= self.window)

    def chunk_names(self) -> list[str]:
        raise NotImplementedError

    def symbols(self) -> list[str]:
        raise NotImplementedError

    def sequence(self, rng: np.random.Generator) -> Labelled:
        raise NotImplementedError

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        # Any inputs beyond the symbols stay silent.
        symbols = [*self.symbols(), *[""] * (self.N_in - len(self.symbols()))]
        shape = self.steps(self.letter_length), self.letter_height, self.letter_tau / self.dt
        phases = train_between_tests(
            lambda order: symbol_waves(self.sequence(order), symbols, *shape),
            self.steps(self.duration),
            self.steps(self.test_duration),
        )
        return Stimulus(phases, np.arange(self.N_in))

    def _curve_stride(self) -> int:
        return max(-(-self.steps(self.duration) // CURVE_SAMPLES), 1)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        training, stride = stimulus.span("training"), self._curve_stride()
        return test_recordings(stimulus, "outputs.z", self.modules * self.K, spiking=False) | {
            "training_responses": Recording("outputs.z", training, stride),
            "training_labels": Recording("protocol.label", training, stride),
        }

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        arrays, chunks = test_arrays(recorded), len(self.chunk_names())
        arrays["chunk_names"] = np.array(self.chunk_names())
        block = max(self.steps(self.curve_interval) // self._curve_stride(), 2)
        z, labels = recorded["training_responses"].T, recorded["training_labels"][:, 0]
        ends = np.arange(block, len(labels) + 1, block)
        stretches = [(z[:, end - block : end], labels[end - block : end]) for end in ends]
        curve = [chunk_scores(*stretch, chunks)["target_correlation"] for stretch in stretches]
        arrays["target_curve"] = np.array(curve)
        arrays["agreement_curve"] = np.array([self._agreement(z) for z, _ in stretches])
        arrays["curve_times"] = ends * self._curve_stride() * self.dt
        scores: Scores = {}
        for when in ("", "_before"):
            responses = arrays[f"responses{when}"]
            found = chunk_scores(responses, arrays["labels"], chunks)
            # A chunk's best read-out is the papers' measure, so it comes first.
            found = {"target_correlation": found.pop("target_correlation"), **found}
            found["agreement"] = self._agreement(responses)
            scores |= {f"{name}{when}": value for name, value in found.items()}
        return arrays, scores

    def _agreement(self, responses: np.ndarray) -> float:
        """The mean correlation of partner read-outs. It needs no labels."""
        return float(correlation_matrix(*np.split(responses, 2)).diagonal().mean())
