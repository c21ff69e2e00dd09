"""Whether an output's weights have become the target, which was only ever heard in mixtures."""

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.stimulus import Stimulus
from brian_models.models.mril import MrilParameters
from selfteach.analysis.correlation import correlation_matrix
from selfteach.analysis.recovery import recurring_output
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.stimuli.repeated_mixtures import RepeatedMixtures

# With a decay this strong the learnt weights are tiny, and the random first ones hide them until
# that many of its time constants have passed.
STRONG_DECAY, _TIME_CONSTANTS = 100, 12


class Recovery(Scorer):
    """The output is chosen from the training input alone. The probes only mark that choice."""

    network: MrilParameters
    shown: RepeatedMixtures

    def cautions(self) -> list[str]:
        if self.network.gamma < STRONG_DECAY or not self.network.eta:
            return []
        needed = self.network.t0 + _TIME_CONSTANTS * 1e-3 / (self.network.eta * self.network.gamma)
        said = (
            f"Training for {self.shown.duration:g} s leaves random first weights that may hide "
            f"what is learnt. Set duration={np.ceil(needed):.0f}s or more."
        )
        return [said] * (0 < self.shown.duration < needed)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return {
            "weights_untrained": Recording("feedforward.w", stimulus.span("before")[-1:]),
            "weights_trained": Recording("feedforward.w", stimulus.span("test")[-1:]),
        }

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        pixels, sounds = self.network.N_in, self.shown.mixtures + 1
        heard, probes = (recorded[n].reshape(-1, pixels) for n in ("training_items", "probes"))
        untrained, trained = (
            recorded[f"weights_{when}"].reshape(-1, pixels) for when in ("untrained", "trained")
        )
        output = recurring_output(trained, heard)
        with_probes = correlation_matrix(trained[output], probes)[0]
        mixtures = heard[[0 in parts for parts in self.shown.sequence()]]
        others = {
            "before": untrained[recurring_output(untrained, heard)],
            "mixture": mixtures,
            "average": heard.mean(axis=0),
        }
        scores = {
            "recovery": float(with_probes[0]),
            "recovery_probe": float(with_probes[sounds]),
            "recovery_masker": float(with_probes[1:sounds].max()),
        }
        for name, guesses in others.items():
            scores[f"recovery_{name}"] = float(correlation_matrix(guesses, probes[0]).mean())
        recovered = trained[output].reshape(recorded["probes"].shape[1:])
        return {"recovered": recovered.copy(), "recovered_output": np.array(output)}, scores
