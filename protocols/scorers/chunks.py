"""How well MRIL's outputs follow the labelled chunks."""

import numpy as np

from brian_models.engine.job import Arrays
from selfteach.analysis.chunks import chunk_scores, preferred_pattern
from selfteach.analysis.matching import matched_scores
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.scorers.learning import LearningCurve
from selfteach.protocols.scorers.responses import ModelResponses, Responses
from selfteach.protocols.stimuli.phases import Endless


def matched_in_both_tests(kept: Arrays, chunks: int, modules: int = 1) -> Scores:
    """The untrained network gets its own best match and delays, as the trained one does."""
    return {
        f"{name}{when}": value
        for when in ("", "_before")
        for name, value in matched_scores(
            kept[f"responses{when}"], kept["labels"], chunks, modules
        ).items()
    }


class ChunkScores(Scorer):
    shown: Endless

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        if not (names := self.shown.chunk_names()) or "responses" not in kept:
            return {}, {}
        labels, chunks = kept["labels"], len(names)
        preferred, runner_up = preferred_pattern(kept["responses"], labels, chunks)
        arrays = {"chunk_names": np.array(names), "preferred": preferred, "runner_up": runner_up}
        scores = chunk_scores(kept["responses"], labels, chunks)
        control = chunk_scores(kept["responses_before"], labels, chunks)
        scores |= {f"{name}_before": value for name, value in control.items()}
        if 1 < chunks <= len(kept["responses"]):
            scores |= matched_in_both_tests(kept, chunks)
        return arrays, scores


class ModelChunkScores(ChunkScores):
    """A chunk's best neuron comes first, as most neurons of a large network follow none."""

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        arrays, scores = super().analyse(recorded, kept)
        if names := self.shown.chunk_names():
            arrays["chunk_names"] = np.array(names)
        return arrays, dict(sorted(scores.items(), key=lambda s: s[0] != "target_correlation"))


MODEL_SCORING = (ModelResponses, ModelChunkScores)
CHUNK_SCORING = (Responses, LearningCurve, ChunkScores)
