"""Whether the responses tell the sounds that were mixed from ones that were never heard."""

import itertools

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import PAPER, quantity
from brian_models.engine.stimulus import Stimulus
from brian_models.errors import InputError
from brian_models.models.mril import MrilParameters
from selfteach.analysis.recognition import recognise
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.stimuli.repeated_mixtures import RepeatedMixtures

WEIGHT_SAMPLES = 25
_STRIDE = 5  # steps between the responses that are read out; closer ones hardly differ


class Recognition(Scorer):
    network: MrilParameters
    shown: RepeatedMixtures
    settling: float = quantity("50ms", "start of each response that is left out", PAPER, at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.network.N_out < 2:
            raise InputError("The read-out needs two principal components, so N_out of 2 or more.")
        if self.steps(self.shown.item_length) - self.steps(self.settling) < 2 * _STRIDE:
            raise InputError(f"item_length must be {2 * _STRIDE} steps longer than settling.")

    def _weight_stride(self) -> int:
        return max(self.steps(self.shown.duration) // WEIGHT_SAMPLES, 1)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        training = stimulus.span("training")
        tests = {"responses_before": "before", "responses": "test"}
        if self.shown.control_test == "unheard":
            tests["responses_unheard"] = "unheard"
        return {
            name: Recording("outputs.f", stimulus.span(phase), repeats=self.shown.repeats)
            for name, phase in tests.items()
        } | {
            "weights_before": Recording("feedforward.w", range(training.start)[-1:]),
            "weight_curve": Recording("feedforward.w", training, self._weight_stride()),
        }

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        steps, sounds = self.steps(self.shown.item_length), self.shown.mixtures + 1
        passed, step = np.divmod(np.arange(len(recorded["responses"])), steps)
        labels = passed % (2 * sounds)
        read = (step >= self.steps(self.settling)) & (step % _STRIDE == 0)
        weights = itertools.pairwise([*recorded["weights_before"], *recorded["weight_curve"]])
        change = np.array([np.sqrt(np.mean((new - old) ** 2)) for old, new in weights])
        arrays = {
            "labels": labels.astype(np.int32),
            "weight_change": change,
            "weight_times": np.arange(1, len(change) + 1) * self._weight_stride() * self.dt,
            "probes": recorded["probes"].astype(np.float32),
            "training_items": recorded["training_items"].astype(np.float32),
        }
        scores: Scores = {}
        for when in ["_unheard"] * ("responses_unheard" in recorded) + ["_before", ""]:
            responses, target = recorded[f"responses{when}"], read & (labels % sounds == 0)
            found = recognise(responses[read], labels[read] < sounds, sounds)
            alone = recognise(responses[target], labels[target] == 0, 1)
            own = {"auc": found.auc(), "auc_binned": found.auc(True), "auc_target": alone.auc()}
            own["auc_target_binned"] = alone.auc(True)
            scores = {name + when: value for name, value in own.items()} | scores
            arrays[f"responses{when}"] = responses.T.astype(np.float32, order="C")
        # The read-out is told which probes are correct, so it could pick out unheard ones too.
        scores["auc_swapped"] = recognise(responses[read], labels[read] >= sounds, sounds).auc()
        return arrays | {
            "points": found.points.astype(np.float32),
            "point_labels": labels[read].astype(np.int32),
            "likelihood": found.likelihood.astype(np.float32),
            "cluster_means": found.means,
            "cluster_covariances": found.covariances,
        }, scores
