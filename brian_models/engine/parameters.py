"""Parameters, each declared once with its unit, meaning, source and range.

Values are held in SI units: `tau` is 0.015, whether it was given as `15ms` or `0.015s`.
"""

import copy
import dataclasses
import math
import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from operator import ge, gt, le, lt
from typing import Any, ClassVar, Literal, Self, dataclass_transform

from brian_models.engine import units
from brian_models.errors import InputError, unknown

Value = float | int | str
Source = Literal["paper", "authors' code", "ours", "user"]
PAPER: Source = "paper"
CODE: Source = "authors' code"
OURS: Source = "ours"
USER: Source = "user"
# What a `data` parameter holds when it names no file.
GENERATED, IN_MEMORY = "generated", "given in Python"
_RELATIONS = {"at_least": ge, "above": gt, "at_most": le, "below": lt}


@dataclass(frozen=True)
class Declaration:
    kind: type
    unit: str
    meaning: str
    source: Source
    at_least: float = -math.inf
    above: float = -math.inf
    at_most: float = math.inf
    below: float = math.inf
    choices: tuple[str, ...] = ()
    takes_data: bool = False

    def parse(self, name: str, given: object) -> Value:
        """The value of text like `50ms`, of a plain number, or of a Brian2 quantity."""
        if self.takes_data:
            return _data_text(given)
        if self.kind is str and isinstance(given, list | tuple):
            given = " ".join(map(str, given))
        try:
            return self._text(name, str(given)) if self.kind is str else self._number(given)
        except InputError as error:
            raise InputError(f"{name}={given}: {error}") from None

    def limits(self) -> dict[str, float]:
        """Those that are set, by relation."""
        return {name: vars(self)[name] for name in _RELATIONS if math.isfinite(vars(self)[name])}

    def shown(self, value: Value) -> Value:
        """The value in the declared unit."""
        return units.in_unit(float(value), self.unit) if self.kind is float else value

    def with_unit(self, value: Value) -> str:
        shown = self.shown(value)
        return f"{shown:.15g}{self.unit}" if self.kind is float else str(shown)

    def _text(self, name: str, given: str) -> str:
        if not self.choices:
            return given
        word = given.strip().strip("'\"")
        alike = [choice for choice in self.choices if choice.lower() == word.lower()]
        if not alike:
            raise unknown(name, given, self.choices)
        return word if word in alike else alike[0]

    def _number(self, given: Any) -> float:
        if hasattr(given, "dim"):
            value, dimensions = units.parse_quantity(repr(float(given))).si, tuple(given.dim._dims)
        else:
            value, dimensions = units.parse_quantity(str(given))
        bare_zero = value == 0 and dimensions == units.DIMENSIONLESS
        if dimensions != units.parse_unit(self.unit).dimensions and not bare_zero:
            raise InputError(f"needs a unit like {self.unit}" if self.unit else "takes no unit")
        for relation, bound in self.limits().items():
            if not _RELATIONS[relation](value, bound):
                raise InputError(f"must be {relation.replace('_', ' ')} {self.with_unit(bound)}")
        if self.kind is int and value != int(value):
            raise InputError("must be a whole number")
        return int(value) if self.kind is int else value


def _data_text(given: object) -> str:
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    if isinstance(given, list | tuple) and all(isinstance(p, str | os.PathLike) for p in given):
        return shlex.join(map(os.fspath, given))
    return IN_MEMORY


def _field(default: Value, declaration: Declaration) -> Any:
    value = declaration.parse("default", default)
    return dataclasses.field(default=value, metadata={"declaration": declaration})


def quantity(default: str | float, meaning: str, source: Source, **limits: Any) -> Any:
    """Declare a parameter that is a real number. It is read in SI units.

    Args:
        default: A number, or text with a unit, like "50ms". It is shown in that unit.
        meaning: What `selfteach show` says of it.
        source: Where the default is from: "paper", "authors' code", "ours" or "user".
        **limits: Any of `at_least`, `above`, `at_most` and `below`, in SI units.

    Example:
        >>> from selfteach.experiment import MrilExperiment, quantity
        >>> class Mine(MrilExperiment):
        ...     gap = quantity("50ms", "silence between tones", "ours", at_least=0)
        >>> Mine().gap
        0.05
    """
    _, unit = units.split_value(str(default))
    return _field(default, Declaration(float, unit, meaning, source, **limits))


def count(default: int, meaning: str, source: Source, at_least: int = 1, **limits: Any) -> Any:
    """Declare a parameter that is a whole number.

    Args:
        default: Its value unless it is set.
        meaning: What `selfteach show` says of it.
        source: Where the default is from: "paper", "authors' code", "ours" or "user".
        at_least: The smallest value allowed.
        **limits: Any of `above`, `at_most` and `below`.

    Example:
        >>> from selfteach.experiment import MrilExperiment, count
        >>> class Mine(MrilExperiment):
        ...     tones = count(4, "tones in a melody", "ours", at_most=12)
        >>> Mine().tones
        4
    """
    return _field(default, Declaration(int, "", meaning, source, at_least, **limits))


def choice(choices: tuple[str, ...], meaning: str, source: Source) -> Any:
    """Declare a parameter that is one of a few words.

    Args:
        choices: The words, in lower case. The first is the default.
        meaning: What `selfteach show` says of it.
        source: Where the default is from: "paper", "authors' code", "ours" or "user".

    Example:
        >>> from selfteach.experiment import MrilExperiment, choice
        >>> class Mine(MrilExperiment):
        ...     direction = choice(("up", "down"), "of the melody", "ours")
        >>> Mine().direction
        'up'
    """
    if isinstance(choices, str) or any(word != word.lower() for word in choices):
        raise InputError('choice takes lower-case words, the default first, like ("up", "down").')
    return _field(choices[0], Declaration(str, "", meaning, source, choices=choices))


def text(default: str, meaning: str, source: Source) -> Any:
    return _field(default, Declaration(str, "", meaning, source))


def data(meaning: str, default: str = GENERATED) -> Any:
    """The user's own data: text, such as paths, or an object, which goes to `in_memory`."""
    return _field(default, Declaration(str, "", meaning, OURS, takes_data=True))


@dataclass(frozen=True)
class Override:
    default: Value
    source: Source


def override(default: Value, source: Source) -> Any:
    """Give an existing parameter another default. It keeps its unit, meaning and range.

    Args:
        default: The new default, with a unit if the parameter has one.
        source: Where the default is from: "paper", "authors' code", "ours" or "user".

    Example:
        >>> from selfteach.experiment import MrilExperiment, override
        >>> class Mine(MrilExperiment):
        ...     duration = override("200s", "ours")
        >>> Mine().duration
        200.0
    """
    return Override(default, source)


def _kept_by(cls: type, fields: Mapping[str, dataclasses.Field]) -> dict[str, dataclasses.Field]:
    return {n: field for n, field in fields.items() if n not in vars(cls).get("_given_up", ())}


@dataclass_transform(frozen_default=True, kw_only_default=True)
@dataclass(frozen=True)
class Parameters:
    """Subclasses are frozen dataclasses. `__post_init__` is for checks across parameters."""

    in_memory: Mapping[str, Any] = dataclasses.field(
        default_factory=dict, repr=False, compare=False
    )

    # Inherited parameters whose names a subclass uses for something else.
    _given_up: ClassVar[frozenset[str]] = frozenset()

    def __init_subclass__(cls, adopted: Mapping[str, dataclasses.Field] | None = None) -> None:
        """`adopted` are fields of other classes, which this one has as if it inherited them."""
        inherited = dict(adopted or {})
        for base in reversed(cls.__mro__[1:]):
            inherited = _kept_by(base, inherited) | vars(base).get("_own_fields", {})
        inherited = _kept_by(cls, inherited)
        own = {name: inherited[name] for name in adopted or {} if name in inherited}
        for name, value in vars(cls).items():
            is_parameter = name in inherited and bool(inherited[name].metadata)
            if is_parameter and not isinstance(value, Override | dataclasses.Field):
                value = Override(value, USER)
            if isinstance(value, Override):
                if not is_parameter:
                    raise unknown("parameter", name, inherited)
                declaration = inherited[name].metadata["declaration"]
                value = _field(value.default, dataclasses.replace(declaration, source=value.source))
            if isinstance(value, dataclasses.Field):
                own[name] = value
        cls._own_fields = own  # type: ignore[attr-defined]
        # Left alone, `dataclass` lets one base's inherited default hide another base's override.
        cls.__annotations__ = dict.fromkeys(inherited | own, Any) | cls.__annotations__
        cls.__annotations__ |= dict.fromkeys(cls._given_up - (inherited | own).keys(), ClassVar)
        for name, field in (inherited | own).items():
            setattr(cls, name, copy.copy(field))
        dataclass(frozen=True, kw_only=True)(cls)

    def __post_init__(self) -> None:
        pass

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        """Other fields, such as a user's recording, are data and not parameters."""
        fields = dataclasses.fields(cls)
        return {field.name: field.metadata["declaration"] for field in fields if field.metadata}

    def updated(self, given: Mapping[str, object]) -> Self:
        declarations = self.declarations()
        for name in given.keys() - declarations.keys():
            raise unknown("parameter", name, declarations)
        values: dict[str, Any] = {
            name: declarations[name].parse(name, value) for name, value in given.items()
        }
        objects = {name: given[name] for name, value in values.items() if value == IN_MEMORY}
        for name in (name for name, value in objects.items() if isinstance(value, str)):
            raise InputError(f"{name} was given in Python, and must be given there again.")
        return dataclasses.replace(self, **values, in_memory={**self.in_memory, **objects})
