"""The parts that a protocol joins: a model's parameters, a stimulus and scorers.

Each declares its own parameters. A part reads another's through a link, such as
`self.network.N_in`. Two parts that declare the same name share that parameter.
"""

import dataclasses
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.job import Arrays, Recording
from brian_models.engine.model import ModelParameters
from brian_models.engine.parameters import Parameters
from brian_models.engine.stimulus import MAX_STEPS, Stimulus
from brian_models.errors import InputError

Scores = dict[str, float]
# The fields that the protocol fills with another part, or with itself, in any part that has them.
LINKS = ("network", "inner", "shown", "experiment")


def link() -> Any:
    """A field that is named in `LINKS`."""
    return field(repr=False, compare=False)


def steps_in(seconds: float, dt: float) -> int:
    if seconds / dt > MAX_STEPS:
        raise InputError(f"{seconds:g} s is more than the limit of {MAX_STEPS:,} time steps.")
    return round(seconds / dt)


class Part(Parameters):
    network: ModelParameters = link()

    @property
    def dt(self) -> float:
        return self.network.dt

    def steps(self, seconds: float) -> int:
        return steps_in(seconds, self.dt)


class StimulusPart(Part):
    """What is played. Each `rng` is for what stays fixed in a trial, such as its patterns."""

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        raise NotImplementedError

    def initial(self, rng: np.random.Generator) -> Arrays:
        """Starting values that depend on the stimulus, by `group.variable`."""
        return {}

    def truth(self, rng: np.random.Generator) -> Arrays:
        """What the scorers are told of the stimulus, beside the recordings."""
        return {}

    def data(self) -> dict[str, str]:
        """What identifies any data that it reads beside its parameters."""
        return {}

    def derived(self, given: Collection[str]) -> dict[str, Any]:
        """The values of parameters that follow from its design, unless they are `given`."""
        return {}


class Scorer(Part):
    """What is recorded, and what is made of it."""

    shown: StimulusPart = link()

    def observed(self) -> tuple[str, ...]:
        """What it records that the text may make a subexpression, beside the model's own."""
        return ()

    def check_network(self, blueprint: Blueprint) -> None:
        """Refuses a network that lacks what it scores."""

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return {}

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        """More arrays to keep, and scores. `kept` are the arrays of the scorers before it."""
        return {}, {}

    def cautions(self) -> list[str]:
        """What is allowed, and yet likely to give meaningless scores."""
        return []


@dataclass(frozen=True)
class Parts:
    """`stimuli` runs from the material to what is played, each the `inner` of the next."""

    network: ModelParameters
    stimuli: tuple[Any, ...]
    scorers: tuple[Scorer, ...]

    @property
    def shown(self) -> StimulusPart:
        last: StimulusPart = self.stimuli[-1]
        return last


@dataclass(frozen=True)
class Design:
    """The classes of a protocol's `Parts`."""

    network: type[ModelParameters]
    stimuli: tuple[type[Parameters], ...]
    scorers: tuple[type[Scorer], ...]

    def __iter__(self) -> Iterator[type[Parameters]]:
        return iter((self.network, *self.stimuli, *self.scorers))

    def fields(self) -> dict[str, dataclasses.Field]:
        """The parameters and the data of all parts, side by side."""
        every = (own for kind in self for own in dataclasses.fields(kind))
        return {own.name: own for own in every if own.name not in LINKS}

    def parts_of(self, experiment: Parameters) -> Parts:
        """Each gets the experiment's values, and checks them."""

        def made(kind: type[Any], links: Mapping[str, object]) -> Any:
            names = {own.name for own in dataclasses.fields(kind)} - experiment._given_up
            return kind(**{n: links[n] if n in LINKS else getattr(experiment, n) for n in names})

        network, stimuli = made(self.network, {}), list[Any]()
        links = {"network": network, "experiment": experiment}
        for kind in self.stimuli:
            stimuli.append(made(kind, links))
            links["inner"] = links["shown"] = stimuli[-1]
        return Parts(network, tuple(stimuli), tuple(made(kind, links) for kind in self.scorers))
