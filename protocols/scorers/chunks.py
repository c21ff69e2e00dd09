"""How well MRIL's outputs follow the labelled chunks."""

import numpy as np

from brian_models.engine.job import Arrays
from selfteach.analysis.chunks import chunk_scores, preferred_pattern
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.scorers.learning import LearningCurve
from selfteach.protocols.scorers.responses import ModelResponses, Responses
from selfteach.protocols.stimuli.phases import Endless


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
        return arrays, scores | {f"{name}_before": value for name, value in control.items()}


class ModelChunkScores(ChunkScores):
    """A chunk's best neuron comes first, as most neurons of a large network follow none."""

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        arrays, scores = super().analyse(recorded, kept)
        if names := self.shown.chunk_names():
            arrays["chunk_names"] = np.array(names)
        return arrays, dict(sorted(scores.items(), key=lambda s: s[0] != "target_correlation"))


MODEL_SCORING = (ModelResponses, ModelChunkScores)
CHUNK_SCORING = (Responses, LearningCurve, ChunkScores)
