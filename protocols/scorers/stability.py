"""Whether MRIL's neurons still follow their input at the end of training."""

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import OURS, choice
from brian_models.engine.stimulus import Stimulus
from selfteach.analysis.stability import alternation, drift_share
from selfteach.protocols.parts import Scorer, Scores

LAST_STEPS = 1000
SECONDS, SAMPLE_SECONDS = 15.0, 0.01


class Stability(Scorer):
    """Scores `alternation` and `drift_share`, as means over the outputs."""

    stability_scores: str = choice(("off", "on"), "also score alternation and drift_share", OURS)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        if self.stability_scores == "off":
            return {}
        training, test = stimulus.span("training"), stimulus.span("test")
        span, every = max(self.steps(SECONDS), 1), max(self.steps(SAMPLE_SECONDS), 1)
        return {
            "last_soma": Recording("outputs.f", training[-LAST_STEPS:]),
            "last_dendrite": Recording("outputs.d", training[-span:], every),
            "frozen_dendrite": Recording("outputs.d", test[-span:], every),
        }

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        if self.stability_scores == "off":
            return {}, {}
        learning, frozen = (_potential(recorded[f"{when}_dendrite"]) for when in ("last", "frozen"))
        return {}, {
            "alternation": float(alternation(recorded["last_soma"]).mean()),
            "drift_share": float(drift_share(learning, frozen).mean()),
        }


def _potential(rates: np.ndarray) -> np.ndarray:
    """Up to scale and offset. It is taken from d, because an edited text need not have a v."""
    within = rates.astype(np.float64).clip(1e-30, 1 - 1e-15)
    potential: np.ndarray = np.log(within / (1 - within))
    return potential
