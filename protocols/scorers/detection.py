"""Hits, false alarms and latencies of a detector of one pattern."""

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import OURS, quantity
from brian_models.engine.stimulus import Stimulus
from selfteach.analysis.chunks import chunk_correlations
from selfteach.analysis.detection import detection_scores, upward_crossings
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.scorers.responses import test_arrays, test_recordings
from selfteach.protocols.stimuli.dense_trains import SLOT_MS

GRACE = 0.02  # seconds after a pattern in which a detection still counts, for both detectors


def _detection(arrays: Arrays, level: float, dt: float) -> Scores:
    """The scores of the output that follows the pattern best."""
    scores: Scores = {}
    for when in ("", "_before"):
        responses = arrays[f"responses{when}"]
        best = chunk_correlations(responses, arrays["labels"], 1).argmax()
        detections = upward_crossings(responses[best], level)
        found = detection_scores(detections, arrays["labels"], dt, round(GRACE / dt))
        scores |= {f"{name}{when}": value for name, value in found.items()}
    return scores


class RateDetection(Scorer):
    level: float = quantity(
        0.5, "somatic rate whose crossing is a detection", OURS, above=0, below=1
    )

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        return {}, _detection(kept, self.level, self.dt)


class SpikeDetection(Scorer):
    """Each spike of the one output is a detection."""

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        potential = Recording("outputs.u", stimulus.span("test")[: self.steps(1)])
        training, slot = stimulus.span("training"), self.steps(SLOT_MS * 1e-3)
        last_third = training[len(training) // slot * 2 // 3 * slot : len(training) // slot * slot]
        return test_recordings(stimulus, "outputs.fired", 1) | {
            "potential": potential,
            "late_spikes": Recording("outputs.fired", last_third, events=True),
            "late_labels": Recording("protocol.label", last_third, every=slot),
        }

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        arrays = {**test_arrays(recorded), "potential": recorded["potential"][:, 0]}
        # The detector's authors score the last third of training, with learning still on.
        labels = np.repeat(
            recorded["late_labels"][:, 0].astype(np.int8), self.steps(SLOT_MS * 1e-3)
        )
        late = detection_scores(recorded["late_spikes"][:, 0].astype(int), labels, self.dt)
        scores = _detection(arrays, level=0.5, dt=self.dt)
        return arrays, scores | {f"late_{name}": value for name, value in late.items()}
