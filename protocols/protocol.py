"""A protocol is a frozen set of parameters that knows its stimulus, recordings and scores."""

import hashlib
from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.model import Model, ModelParameters
from brian_models.engine.stimulus import MAX_STEPS, Stimulus
from brian_models.errors import InputError
from selfteach.io.storage.results import Trial

Scores = dict[str, float]
Presets = Mapping[str, Mapping[str, object]]
# Runs a variant of a protocol that differs only in its stimulus. The number picks the random
# weights and noise, 0 being the trial's own, and the text is for the progress bar.
Simulate = Callable[["Protocol", int, str], Trial]


def digest(*arrays: np.ndarray) -> str:
    state = hashlib.sha256()
    for array in arrays:
        state.update(np.asarray(array).tobytes())
    return state.hexdigest()


class Protocol(ModelParameters):
    """The first line of a subclass's docstring is what `selfteach list` says of it."""

    name: ClassVar[str]
    model: ClassVar[Model]
    presets: ClassVar[Presets] = {}
    default_preset: ClassVar[str | None] = None  # only where no published form exists
    file_content: ClassVar[bytes] = b""  # if it comes from the user's own file

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.presets = vars(cls).get("presets", {})  # each is tuned for one protocol alone

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        """`rng` is for what stays fixed in a trial, such as its patterns."""
        raise NotImplementedError

    def initial(self, rng: np.random.Generator) -> Arrays:
        """Starting values that depend on the stimulus, by `group.variable`. `rng` is as above."""
        return {}

    def truth(self, rng: np.random.Generator) -> Arrays:
        """What `analyse` is told of the stimulus, beside the recordings. `rng` is as above."""
        return {}

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        raise NotImplementedError

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        """The arrays to keep, and the scores."""
        raise NotImplementedError

    def conduct(self, simulate: Simulate, rng: np.random.Generator) -> Trial:
        """A trial is one simulation, unless a protocol searches with several."""
        return simulate(self, 0, "")

    def data(self) -> dict[str, str]:
        """What identifies any data that the protocol reads beside its parameters."""
        return {}

    @classmethod
    def origin(cls) -> dict[str, str]:
        """What identifies the user's own file."""
        content = cls.file_content
        return {"experiment_digest": hashlib.sha256(content).hexdigest()} if content else {}

    @classmethod
    def source_files(cls) -> dict[str, bytes]:
        """The user's file as `experiment.py`, and the modules beside it that it imports."""
        return {}

    @classmethod
    def summary(cls) -> str:
        return (cls.__doc__ or "").strip().partition("\n")[0]

    def steps(self, seconds: float) -> int:
        if seconds / self.dt > MAX_STEPS:
            raise InputError(f"{seconds:g} s is more than the limit of {MAX_STEPS:,} time steps.")
        return round(seconds / self.dt)
