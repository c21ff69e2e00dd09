"""A sweep's points: every combination of parameters' values, presets and equation texts."""

import itertools
import math
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from brian_models.engine.equation_text import EquationText
from brian_models.engine.parameters import IN_MEMORY, Value
from brian_models.errors import InputError, unknown
from selfteach.protocols.protocol import Protocol
from selfteach.runs.notices import announce
from selfteach.runs.structure import structure
from selfteach.runs.trial_setup import Setup

MAX_POINTS = 10_000
EQUATIONS, PRESET, NO_PRESET = "equations", "preset", "published"
Prepare = Callable[[Mapping[str, object], EquationText | None, str | None], Setup]


class Text(NamedTuple):
    name: str
    equations: EquationText


class Level(NamedTuple):
    """One of a varied parameter's values, in its unit."""

    value: Value
    unit: str = ""

    def __str__(self) -> str:
        return self.value if isinstance(self.value, str) else f"{self.value:.12g}{self.unit}"


Point = Mapping[str, Level]


def label(point: Point) -> str:
    return ", ".join(f"{name}={level}" for name, level in point.items())


def checked(vary: Mapping[str, Sequence[object]]) -> dict[str, list[Any]]:
    is_list = [hasattr(own, "__len__") and not isinstance(own, str) for own in vary.values()]
    if not vary or not all(is_list) or not all(map(len, vary.values())):
        raise InputError("A sweep needs a list of values for each parameter: --vary NAME=A,B,C")
    if math.prod(map(len, vary.values())) > MAX_POINTS:
        raise InputError(f"The grid has more than the limit of {MAX_POINTS:,} points.")
    return {name: list(values) for name, values in vary.items()}


@dataclass(frozen=True)
class Grid:
    protocol: Protocol
    vary: Mapping[str, Sequence[Any]]  # under EQUATIONS, each is a `Text`
    settings: Mapping[str, object]
    equations: EquationText | None
    preset: str | None

    def prepared(self, prepare: Prepare, given: Collection[str]) -> tuple[list[Point], list[Setup]]:
        """With the notices. `given` names the variables that will get starting values."""
        self._check_names()
        places = itertools.product(*(range(len(values)) for values in self.vary.values()))
        indices = [dict(zip(self.vary, place, strict=True)) for place in places]
        setups = [self._setup(prepare, index) for index in indices]
        levels = {name: self._levels(name, indices, setups) for name in self.vary}
        by_text: dict[int, list[Setup]] = {}
        for index, setup in zip(indices, setups, strict=True):
            by_text.setdefault(index.get(EQUATIONS, 0), []).append(setup)
        announce(setups, {*self.settings, *self.vary} - {EQUATIONS, PRESET}, given=given)
        for (a, first), (b, second) in itertools.combinations(by_text.items(), 2):
            if all(map(_is_same_model, first, second)):
                names = f"{levels[EQUATIONS][a]} and {levels[EQUATIONS][b]}"
                warnings.warn(f"With these settings, {names} are the same model.", stacklevel=3)
        return [{name: levels[name][i] for name, i in own.items()} for own in indices], setups

    def _check_names(self) -> None:
        fixed = {*self.settings}
        fixed |= {EQUATIONS} if self.equations else set()
        fixed |= {PRESET} if self.preset else set()
        for name in fixed & self.vary.keys():
            raise InputError(f"{name} is both set and varied.")
        known = {*self.protocol.declarations(), EQUATIONS, PRESET, *self._declared_by_any()}
        for name in self.vary.keys() - known if EQUATIONS in self.vary else ():
            raise unknown("parameter", name, known)

    def _declared_by_any(self) -> set[str]:
        return set().union(*(_declared(text.equations) for text in self.vary.get(EQUATIONS, ())))

    def _setup(self, prepare: Prepare, index: Mapping[str, int]) -> Setup:
        given = {**self.settings, **{name: self.vary[name][i] for name, i in index.items()}}
        text = self.equations
        if EQUATIONS in index:
            text = given.pop(EQUATIONS).equations
            # A parameter that only some of the texts have is set in those.
            others = self._declared_by_any() - _declared(text) - self.protocol.declarations().keys()
            given = {name: value for name, value in given.items() if name not in others}
        return prepare(
            given, text, self._preset(given.pop(PRESET)) if PRESET in index else self.preset
        )

    def _preset(self, given: object) -> str:
        """Empty for none, which unlike None is not inherited from a run."""
        presets = self.protocol.presets
        if given in presets:
            return str(given)
        if given is None or given in (NO_PRESET, "none", "default"):
            return ""
        raise unknown(f"preset of {self.protocol.name}", str(given), [NO_PRESET, *presets])

    def _levels(
        self, name: str, indices: Sequence[Mapping[str, int]], setups: Sequence[Setup]
    ) -> list[Level]:
        if name == EQUATIONS:
            levels = [Level(text.name) for text in self.vary[name]]
        elif name == PRESET:
            levels = [Level(self._preset(given) or NO_PRESET) for given in self.vary[name]]
        else:
            having = [
                (i[name], s) for i, s in zip(indices, setups, strict=True) if name in s.values
            ]
            declaration = having[0][1].declarations[name]
            values: dict[int, set[Value]] = {}
            for place, setup in having:
                values.setdefault(place, set()).add(setup.values[name])
            levels = [
                Level(declaration.shown(min(own)), declaration.unit) for own in values.values()
            ]
            if any(len(own) > 1 for own in values.values()):  # formulas of other varied parameters
                levels = [Level(str(given)) for given in self.vary[name]]
            elif declaration.takes_data:
                levels = [
                    Level(f"data {place + 1}") if level.value == IN_MEMORY else level
                    for place, level in enumerate(levels)
                ]
        if len(set(levels)) < len(levels):
            raise InputError(f"--vary gives the same value twice, for {name}.")
        return levels


def _declared(text: EquationText) -> set[str]:
    return {line.assignment()[0] for line in text.parameters}


def _is_same_model(first: Setup, second: Setup) -> bool:
    shared = first.values.keys() & second.values.keys()
    is_alike = all(first.values[name] == second.values[name] for name in shared)
    return is_alike and structure(first.blueprint) == structure(second.blueprint)
