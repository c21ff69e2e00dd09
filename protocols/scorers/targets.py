"""How well a reservoir's read-out follows an outside teacher."""

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.stimulus import Stimulus
from brian_models.models.reservoir import ReservoirParameters
from selfteach.analysis import movement
from selfteach.analysis.correlation import correlation_matrix
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.scorers.responses import Readouts
from selfteach.protocols.stimuli.movements import MovementTrials

RATE_INTERVAL = 0.01


class TargetCorrelation(Scorer):
    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return {"target": Recording("outputs.f", stimulus.span("test"))}

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        target = recorded["target"][:, 0]
        return {"target": target}, {
            f"correlation{when}": float(correlation_matrix(kept[f"responses{when}"], target).mean())
            for when in ("", "_before")
        }


class MovementScores(Readouts):
    """The held-out movements, with their controls, and the classes of the neurons."""

    network: ReservoirParameters
    shown: MovementTrials

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return {
            "responses_shifted": Recording(self.variable, stimulus.span("shifted")),
            "rates": Recording("reservoir.r", stimulus.span("replay"), self._rate_stride()),
        }

    def _rate_stride(self) -> int:
        """The longest that divides a trial and is within `RATE_INTERVAL`."""
        steps, most = (
            self.steps(self.shown.lead + self.shown.lag),
            max(self.steps(RATE_INTERVAL), 1),
        )
        return max(stride for stride in range(1, most + 1) if steps % stride == 0)

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        training, held_out, unfiltered = self.shown.trials
        samples = training.shape[1] // self._rate_stride()
        averages = (
            recorded["rates"]
            .reshape(-1, samples, self.network.modules * self.network.N_G)
            .mean(axis=0)
            .T
        )
        times = np.arange(1, samples + 1) * self._rate_stride() * self.dt - self.shown.lead
        arrays = kept | {
            "target": held_out[..., -1].ravel(),
            "responses_shifted": recorded["responses_shifted"].T.astype(np.float32),
            "training_targets": training[..., -1].astype(np.float32),
            "components": training[0, :, :-1].T,
            "components_unfiltered": unfiltered[:, :-1].T,
            "average_rates": averages.astype(np.float32),
            "average_times": times,
            "neuron_class": movement.classify(averages, times),
            "class_names": np.array(movement.CLASSES),
        }
        outputs = {when: arrays[f"responses{when}"] for when in ("", "_before", "_shifted")}
        return arrays, {
            f"correlation{when}": float(correlation_matrix(output, arrays["target"]).mean())
            for when, output in {**outputs, "_linear": self._linear_fit()}.items()
        }

    def _linear_fit(self) -> np.ndarray:
        """The held-out target by regression on the reservoir's inputs, with no reservoir."""
        known, unseen = (
            trials.reshape(-1, self.network.N_in + 1) for trials in self.shown.trials[:2]
        )
        columns = np.unique(self.shown.inputs())
        centred = known[:, columns] - known[:, columns].mean(axis=0)
        return unseen[:, columns] @ np.linalg.lstsq(centred, known[:, -1])[0]
