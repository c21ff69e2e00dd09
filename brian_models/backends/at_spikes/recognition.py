"""Whether a set of synapses can work only at spikes, and if not, what prevents it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import brian2
from brian2.core.functions import Function
from brian2.utils.stringtools import get_identifiers

from brian_models.backends.at_spikes.polynomials import EVENT, Polynomial, coefficient, expand
from brian_models.backends.snippets import Snippet
from brian_models.dense.cpp import is_dense
from brian_models.dense.layout import PRE

ONE = "<one>"  # a state that is always 1, for constant terms
MOST_STATES = 8
TARGET_INDEX = "_synaptic_post"  # `j`, which Brian2 keeps for each synapse
_AT_EVENTS = ("reset", "synapses")  # Brian2's templates for code that runs at spikes


class Code:
    """A code object of the step. Arrays are known by their names in C++."""

    def __init__(
        self, device: Any, name: str, runner: Any, every_step: bool, only_looks: bool
    ) -> None:
        self.name, self.runner = name, runner
        self.every_step, self.only_looks = every_step, only_looks
        self.object, self.request = device.code_objects[name], device.requests[name]
        self.template: str = self.object.template_name
        self.target: Any = (self.request.get("template_kwds") or {}).get("_target_var")
        self._device = device
        self.arrays = {
            self.key(variable): variable
            for variable in self.object.variables.values()
            if variable in device.arrays
        }

    def key(self, array: Any) -> str:
        return str(self._device.get_array_name(array, access_data=False))

    @cached_property
    def snippet(self) -> Snippet:
        return Snippet.of(self.request, "_own_")

    @cached_property
    def random(self) -> set[str]:
        functions = self.snippet.variables.items()
        return {name for name, own in functions if isinstance(own, Function) and not own.stateless}

    @cached_property
    def written(self) -> set[str]:
        sums = [self.target] if self.template == "summed_variable" else []
        return {self.key(array) for array in (*self.snippet.written, *sums)}

    def expanded(self, *indices: str) -> dict[str, Polynomial]:
        """By name, as polynomials in the arrays that are not shared, or in those so indexed."""
        variables = {
            name: self.key(array)
            for name, array in self.snippet.arrays.items()
            if not array.scalar
            and array.name != TARGET_INDEX
            and (not indices or self.snippet.indices[name] in indices)
        }
        return expand(self.snippet.lines, variables, self.random)

    def names_of(self, key: str) -> list[str]:
        """Those by which it writes the array."""
        arrays = self.snippet.arrays
        return [n for n, _ in self.snippet.lines if n in arrays and self.key(arrays[n]) == key]

    def is_constant(self, expression: str) -> bool:
        arrays = self.snippet.arrays
        return all(arrays[name].constant for name in get_identifiers(expression) & arrays.keys())


class Obstacle(Exception):
    """Why the synapses need dense loops, with the code object and the variable to blame."""

    def __init__(self, reason: str, code: Code | None = None, variable: str = "") -> None:
        super().__init__(reason)
        self.code, self.variable = code, variable


@dataclass
class Stage:
    """What one code object does to the sources' states."""

    code: Code
    rows: dict[str, dict[str, str]] = field(default_factory=dict)  # of the states that it changes
    per_spike: dict[str, str] = field(default_factory=dict)  # jumps, for each unit of inputs.X
    has_other_jumps: bool = False


@dataclass(frozen=True)
class Form:
    """Coefficients are by state. An update also has the weight's own, under `weight`."""

    weight: str
    states: list[str]  # those that the updates read come first
    stages: list[Stage]
    sums: dict[Code, dict[str, str]]
    updates: dict[Code, dict[str, list[str]]]

    @property
    def read(self) -> list[str]:
        return [s for s in self.states if any(s in own for own in self.updates.values())]


def recognise(synapses: Any, step: Sequence[Code], player: Code, inputs: str) -> Form:
    """`player` writes the array `inputs`. Raises `Obstacle`."""
    if synapses.layout.blocks > 1:
        raise Obstacle("they are split into blocks")
    own = [code for code in step if code.object.owner.name == synapses.name and not code.only_looks]
    first = next((code for code in own if code.template == "summed_variable"), None)
    if first is None:
        raise Obstacle("they have no summed variable")
    weight = _weight(first)
    touching = [code for code in step if weight in code.arrays and not code.only_looks]
    sums, updates = {}, {}
    for code in touching:
        name = code.arrays[weight].name
        if code.template == "synapses":
            raise Obstacle(f"{name} is also used at spikes", code, name)
        if not code.every_step:
            raise Obstacle("this does not run at every step", code, name)
        if code not in own or not is_dense(code.object):
            raise Obstacle("this is random, or reaches beyond the synapse", code, name)
        if code.template == "summed_variable":
            sums[code] = _sum(code, weight)
        else:
            updates[code] = _update(code, weight)
    read = [state for own_ in updates.values() for state in own_ if state != weight]
    filters = _Filter(step, player, inputs)
    for code in touching:
        for state in sorted({*sums.get(code, ()), *updates.get(code, ())} - {weight}):
            filters.follow(state, code, is_plastic=bool(updates))
    stages = [filters.stages[code] for code in step if code in filters.stages]
    if not any(stage.per_spike or stage.has_other_jumps for stage in stages):
        raise Obstacle("no spikes drive what they read", first, first.target.name)
    if len(filters.states) > MOST_STATES:
        raise Obstacle(f"their filter has more than {MOST_STATES} variables", stages[0].code)
    places = [step.index(code) for code in updates]
    for code in step[places[0] : places[-1]] if places else ():
        if code in sums or code in filters.stages:
            raise Obstacle("this comes between two changes of the weights", code)
    states = list(dict.fromkeys([*read, *sorted(filters.states)]))
    return Form(weight, states, stages, sums, updates)


def _weight(code: Code) -> str:
    own = {code.key(array) for name, array in code.snippet.arrays.items() if _is_own(code, name)}
    if len(own) != 1 or code.arrays[min(own)].dtype != code.target.dtype:
        raise Obstacle("the sum must read one weight of each synapse", code, code.target.name)
    return own.pop()


def _is_own(code: Code, name: str) -> bool:
    array = code.snippet.arrays[name]
    return code.snippet.indices[name] == "_idx" and not array.scalar and array.name != TARGET_INDEX


def _of_source(code: Code, factor: str) -> bool:
    arrays, indices = code.snippet.arrays, code.snippet.indices
    return any(code.key(arrays[name]) == factor and indices[name] == PRE for name in arrays)


def _sum(code: Code, weight: str) -> dict[str, str]:
    found = {}
    for monomial, terms in code.expanded("_idx", PRE)[code.snippet.lines[-1][0]].items():
        others = [factor for factor in monomial if factor != weight]
        is_linear = len(monomial) - len(others) == 1 and len(others) <= 1
        if not is_linear or not all(_of_source(code, factor) for factor in others):
            reason = "the sum is not the weight times a linear function of the source"
            raise Obstacle(reason, code, code.target.name)
        found[others[0] if others else ONE] = coefficient(terms)
    return found


def _update(code: Code, weight: str) -> dict[str, list[str]]:
    name, found = code.arrays[weight].name, {}
    for other in sorted(code.written - {weight}):
        name = code.arrays[other].name
        raise Obstacle(f"{name} is a second variable that changes in each synapse", code, name)
    for monomial, terms in code.expanded("_idx", PRE).get(name, {}).items():
        if monomial not in ((), (weight,)) and (
            len(monomial) > 1 or not _of_source(code, monomial[0])
        ):
            reason = f"the change is not linear in {name} and in the source's variables"
            raise Obstacle(reason, code, name)
        found[monomial[0] if monomial else ONE] = terms
    return found


class _Filter:
    """The states that the synapses read, those that these depend on, and what changes them."""

    def __init__(self, step: Sequence[Code], player: Code, inputs: str) -> None:
        self._step, self._player, self._inputs = step, player, inputs
        self.states: set[str] = set()
        self.stages: dict[Code, Stage] = {}
        self._impulses: dict[str, bool] = {EVENT: True, inputs: True}

    def follow(self, state: str, reader: Code, is_plastic: bool) -> None:
        if state in self.states:
            return
        self.states.add(state)
        if state == ONE:
            return
        array = reader.arrays[state]
        if array.dtype != brian2.prefs["core.default_float_dtype"]:
            raise Obstacle(f"{array.name} is not a plain real number", reader, array.name)
        if state == self._inputs:
            if not is_plastic:
                raise Obstacle("they are fixed, and read the input unfiltered", reader, array.name)
            stage = self._stage(self._player)
            stage.rows[state], stage.per_spike[state] = {}, "1"
        for code in self._writers(state):
            stage = self._stage(code)
            if code.template in _AT_EVENTS:
                stage.has_other_jumps = True
                continue
            if not code.every_step:
                raise Obstacle("this does not run at every step", code, array.name)
            value = self._value(code, state)
            if value is None:
                raise Obstacle(f"{array.name} is not a linear filter of spikes", code, array.name)
            stage.rows[state] = {}
            for monomial, terms in value.items():
                self._add_term(stage, state, monomial, coefficient(terms))
            for other in list(stage.rows[state]):
                self.follow(other, code, is_plastic)

    def _add_term(self, stage: Stage, state: str, monomial: tuple[str, ...], factor: str) -> None:
        code, name = stage.code, stage.code.arrays[state].name
        is_constant, is_as_played = code.is_constant(factor), not list(self._writers(self._inputs))
        if monomial == (self._inputs,) and is_constant and is_as_played and self._is_plain(code):
            stage.per_spike[state] = factor
        elif any(map(self._is_impulse, monomial)):
            stage.has_other_jumps = True
        elif len(monomial) > 1 or not set(monomial) <= code.arrays.keys():
            reason = f"{name} is not a linear filter of spikes, with coefficients that all share"
            raise Obstacle(reason, code, name)
        elif not is_constant or not self._is_plain(code, *monomial):
            raise Obstacle(f"the filter of {name} is not the same throughout", code, name)
        else:
            stage.rows[state][monomial[0] if monomial else ONE] = factor

    def _is_plain(self, code: Code, *keys: str) -> bool:
        """Whether each neuron reads its own element of these arrays, by default of the input."""
        arrays, wanted = code.snippet.arrays, keys or (self._inputs,)
        return all(_is_own(code, name) for name in arrays if code.key(arrays[name]) in wanted)

    def _stage(self, code: Code) -> Stage:
        return self.stages.setdefault(code, Stage(code))

    def _writers(self, key: str) -> Iterator[Code]:
        return (
            code
            for code in self._step
            if (key in code.arrays or (code.target is not None and code.key(code.target) == key))
            and not code.only_looks
            and key in code.written
        )

    def _value(self, code: Code, key: str) -> Polynomial | None:
        """What plain statements on neurons leave in the array."""
        names = set(code.names_of(key)) if code.template == "stateupdate" else set()
        if len(names) != 1 or not self._is_plain(code, key):
            return None
        is_always = getattr(code.arrays[key], "conditional_write", None) is None
        return code.expanded()[names.pop()] if is_always else None

    def _is_impulse(self, key: str) -> bool:
        """Whether it is set anew in each step, to something that is 0 between spikes."""
        if key not in self._impulses:
            self._impulses[key] = False  # one that depends on itself lasts
            writers = [code for code in self._writers(key) if code.template not in _AT_EVENTS]
            values = [self._value(code, key) for code in writers]
            self._impulses[key] = bool(values) and all(
                value is not None and all(any(map(self._is_impulse, own)) for own in value)
                for value in values
            )
        return self._impulses[key]
