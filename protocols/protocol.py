"""A protocol joins a model, a stimulus and scorers, and gives them an experiment's defaults."""

import dataclasses
import functools
import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.job import Arrays, Recording
from brian_models.engine.model import Model
from brian_models.engine.parameters import Parameters
from brian_models.engine.stimulus import Stimulus
from selfteach.io.storage.results import Trial
from selfteach.protocols.newer_names import is_users_own
from selfteach.protocols.parts import Design, Parts, Scorer, steps_in
from selfteach.protocols.parts import Scores as Scores

Presets = Mapping[str, Mapping[str, object]]
# Runs a variant of a protocol that differs only in its stimulus and `varied_constants`. The number
# picks the random weights and noise, 0 being the trial's own, and the text is for the progress bar.
Simulate = Callable[["Protocol", int, str], Trial]
Kind = TypeVar("Kind")


def digest(*arrays: np.ndarray) -> str:
    state = hashlib.sha256()
    for array in arrays:
        state.update(np.asarray(array).tobytes())
    return state.hexdigest()


class Protocol(Parameters):
    """A frozen set of values for the parameters of all its parts, each under its own name.

        class Mine(Protocol, model=MRIL, stimulus=SpikePatterns, scorer=CHUNK_SCORING):
            name = "mine"
            patterns: int = override(5, OURS)

    `stimulus` and `scorer` are each a part, or a tuple of them: see `parts.py`. `defaults` holds
    overrides that several experiments share. The first line of a protocol's docstring is what
    `selfteach list` says of it.
    """

    name: ClassVar[str]
    model: ClassVar[Model]
    presets: ClassVar[Presets] = {}
    default_preset: ClassVar[str | None] = None  # only where no published form exists
    record: ClassVar[Sequence[str]] = ()  # what it always records, written as for --record
    file_content: ClassVar[bytes] = b""  # if it comes from the user's own file
    part_classes: ClassVar[Design]

    def __init_subclass__(
        cls,
        model: Model | None = None,
        stimulus: type[Parameters] | tuple[type[Parameters], ...] = (),
        scorer: type[Scorer] | tuple[type[Scorer], ...] = (),
        defaults: Mapping[str, object] | None = None,
    ) -> None:
        if bool(model) != bool(stimulus) or (scorer and not model):
            raise TypeError(f"{cls.__name__} must name its model and its stimulus together.")
        if model:
            stimuli = stimulus if isinstance(stimulus, tuple) else (stimulus,)
            scorers = scorer if isinstance(scorer, tuple) else (scorer,)
            cls.model, cls.part_classes = model, Design(model.parameters, stimuli, scorers)
        for name, default in (defaults or {}).items():
            setattr(cls, name, vars(cls).get(name, default))
        super().__init_subclass__(adopted=cls.part_classes.fields() if model else None)
        cls.presets = vars(cls).get("presets", {})  # each is tuned for one protocol alone

    if TYPE_CHECKING:

        def __getattr__(self, parameter: str) -> Any: ...

    def __post_init__(self) -> None:
        # These parts only check. They are not kept, as a user's class may yet change a value.
        self.part_classes.parts_of(self)

    @functools.cached_property
    def _own_parts(self) -> Parts:
        return self.part_classes.parts_of(self)

    def part(self, kind: type[Kind]) -> Kind:
        """Its part of that class."""
        every = (self._own_parts.network, *self._own_parts.stimuli, *self._own_parts.scorers)
        return next(part for part in every if isinstance(part, kind))

    def updated(self, given: Mapping[str, object]) -> Self:
        new = super().updated(given)
        derived = new._own_parts.shown.derived(given)
        free = {own.name for own in dataclasses.fields(self)} - given.keys()
        derived = {name: value for name, value in derived.items() if name in free}
        return dataclasses.replace(new, **derived) if derived else new

    def knowing(self, values: Mapping[str, object]) -> Self:
        """With the equation text's own parameters, which a user's methods may then read."""
        return self

    def stimulus(self, rng: np.random.Generator) -> Stimulus:
        return self._own_parts.shown.stimulus(rng)

    def initial(self, rng: np.random.Generator) -> Arrays:
        return self._own_parts.shown.initial(rng)

    def truth(self, rng: np.random.Generator) -> Arrays:
        return self._own_parts.shown.truth(rng)

    def data(self) -> dict[str, str]:
        return self._own_parts.shown.data()

    def observed_variables(self) -> tuple[str, ...]:
        """What must be recordable, even if the text makes it a subexpression."""
        of_scorers = [name for scorer in self._own_parts.scorers for name in scorer.observed()]
        return tuple(dict.fromkeys([*self.model.observed, *of_scorers]))

    def check_network(self, blueprint: Blueprint) -> None:
        for scorer in self._own_parts.scorers:
            scorer.check_network(blueprint)

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        wanted: dict[str, Recording] = {}
        for scorer in self._own_parts.scorers:
            wanted |= scorer.recordings(stimulus)
        return wanted

    def analyse(self, recorded: Arrays) -> tuple[Arrays, Scores]:
        """The arrays to keep, and the scores."""
        arrays: Arrays = {}
        scores: Scores = {}
        for scorer in self._own_parts.scorers:
            own_arrays, own_scores = scorer.analyse(recorded, arrays)
            arrays, scores = arrays | own_arrays, scores | own_scores
        return arrays, scores

    def conduct(self, simulate: Simulate, rng: np.random.Generator) -> Trial:
        """A trial is one simulation, unless a protocol searches with several."""
        return simulate(self, 0, "")

    def varied_constants(self, constants: dict[str, float]) -> dict[str, float]:
        """The equations' constants, which a search may vary between its simulations."""
        return constants

    def cautions(self) -> list[str]:
        of_scorers = [said for scorer in self._own_parts.scorers for said in scorer.cautions()]
        return self._own_parts.network.cautions() + of_scorers

    def moot(self) -> dict[str, str]:
        return self._own_parts.network.moot()

    def longest_steps(self) -> dict[str, float]:
        return self._own_parts.network.longest_steps()

    @classmethod
    def always_recorded(cls) -> Sequence[str]:
        """Its `record`, unless the user means something else by it. A string is a list of one."""
        asked = [cls.record] if isinstance(cls.record, str) else cls.record
        if not is_users_own(cls, "record"):
            return asked
        is_listed = isinstance(asked, list | tuple) and "record" not in cls.declarations()
        ends = [str(own).partition(".") for own in asked] if is_listed else []
        return asked if ends and all(v and f"[{g}:" in cls.model.text for g, _, v in ends) else ()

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
        first = (cls.__doc__ or "").strip().partition("\n")[0]
        # `dataclass` gives a class with no docstring its signature as one.
        return "An experiment with no docstring." if "(in_memory: " in first else first

    def steps(self, seconds: float) -> int:
        """The number of time steps in a span of time.

        Args:
            seconds: The span. It is rounded to whole steps of `dt`.
        """
        return steps_in(seconds, self.dt)
