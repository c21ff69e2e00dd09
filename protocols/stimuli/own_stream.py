"""The stimulus of an experiment that writes `stream` and `chunk_names` as methods of its own."""

from typing import Any

import numpy as np

from brian_models.engine.stimulus import Stream
from selfteach.protocols.parts import link
from selfteach.protocols.stimuli.phases import Endless


class OwnStream(Endless):
    experiment: Any = link()

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        clips, channels = self.experiment.stream(rng)
        return clips, channels

    def chunk_names(self) -> list[str]:
        return list(self.experiment.chunk_names())
