"""What a backend is asked to simulate, and what it gives back."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.blueprint import INPUT, Blueprint
from brian_models.engine.playlist_size import PlaylistSize
from brian_models.engine.stimulus import CheckedClips, Cue, Stimulus, generator
from brian_models.engine.wiring import for_pairs, pairs_of
from brian_models.errors import InputError

Arrays = dict[str, NDArray[Any]]
# Called with what is going on ("compiling", "simulating") and the fraction of it that is done.
Progress = Callable[[str, float], None]

# Starts the name of a recording that goes straight to a file, and never changes the run.
STREAMED = "recorded."
LABEL_CHANGES = "protocol.label_changes"  # streamed as rows of (step, the label from then on)
Streamed = Path | NDArray[Any]  # a `.npy` file, or its content if the job has no `spool`


def no_progress(activity: str, fraction: float) -> None:
    pass


@dataclass(frozen=True)
class Recording:
    """`variable` at the end of each block of `every` steps, as an array of samples × elements.

    With `events`, only where it is not zero, as rows of (sample, element, value).
    With `repeats`, `steps` is that many equal parts, and only their mean is kept.

    One that is `STREAMED` has samples × the variable's shape, and its `variable` may end in
    indices, as `selection.py` writes them. Or it is `GROUP.spikes`, as rows of (step, neuron).
    """

    variable: str
    steps: range
    every: int = 1
    events: bool = False
    repeats: int = 1

    def __post_init__(self) -> None:
        if self.repeats > 1 and (self.events or len(self.steps) % (self.repeats * self.every)):
            raise InputError("A recording's repeats must hold equal numbers of whole samples.")


@dataclass(frozen=True)
class Job:
    blueprint: Blueprint
    constants: Mapping[str, float]
    stimulus: Stimulus
    recordings: Mapping[str, Recording]
    seed: int
    initial: Arrays = field(default_factory=dict)  # by `group.variable`; set after `initially`
    on_runtime: Callable[[Any], None] | None = None  # as in `Model`
    spool: Path | None = None  # a folder for the files of streamed recordings

    def __post_init__(self) -> None:
        for group, wiring in self.blueprint.wiring.items():
            pairs = pairs_of(group, wiring, self.initial, generator(self.seed, f"pairs of {group}"))
            own = for_pairs(group, wiring, pairs, self.initial, self.blueprint.sections)
            object.__setattr__(self, "initial", self.initial | own)
        shapes = self.shapes
        inputs, (group, _) = len(self.stimulus.channels), INPUT.split(".")
        if shapes.get(group) != (inputs,):
            raise InputError(f"The stimulus needs a NeuronGroup '{group}' of {inputs} neurons.")
        for name, values in self.initial.items():
            shape = shapes.get(name.split(".")[0])
            if np.shape(values) not in ((), shape):
                raise InputError(
                    f"The starting values of {name} have shape {np.shape(values)}, "
                    f"and this network needs {shape}."
                )

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Of each group's variables. The pairs of sparse synapses are always among `initial`."""
        sparse = {group: self.initial[f"{group}.i"].shape for group in self.blueprint.wiring}
        return self.blueprint.shapes | sparse

    def cues(self) -> Iterator[Cue]:
        """The playlist, checked: the C++ player indexes arrays with what is in it."""
        inputs, columns = len(self.stimulus.channels), int(self.stimulus.channels.max()) + 1
        if self.stimulus.channels.min() < 0:
            raise InputError("A stimulus's channels count from 0.")
        size = PlaylistSize(self.stimulus.steps)
        checked = CheckedClips(inputs, columns)
        for cue in self.stimulus.cues(self.seed):
            checked.add(cue.clip)
            size.add(cue)
            yield cue


@dataclass(frozen=True)
class Outcome:
    recorded: Arrays
    state: Arrays  # every stored variable at the end, by `group.variable`
    steps: int
    simulate_seconds: float
    processor: str
    compiler: str
    streamed: Mapping[str, Streamed] = field(default_factory=dict)
