"""Build the Brian2 objects that a blueprint describes, on whichever device is active."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import brian2
import numpy as np
from brian2.core.variables import Subexpression
from brian2.units.fundamentalunits import get_or_create_dimension

from brian_models import equation_checks as checks
from brian_models.blueprint import INPUT, OVERRAN, PROTOCOL, PROTOCOL_VARIABLES, Blueprint
from brian_models.equation_text import EQUATION_KINDS, GROUP_KINDS, Line, Section
from brian_models.errors import InputError, unknown


def all_to_all(source: Any, target: Any, model: Any, **arguments: Any) -> Any:
    """Stock synapses, in the order of a postsynaptic × presynaptic matrix."""
    synapses = brian2.Synapses(source, target, model, **arguments)
    synapses.connect(i="_k for _k in range(N_pre)", namespace={})
    return synapses


class Stored(NamedTuple):
    """A variable that can be set, recorded and saved."""

    variable: Any
    shape: tuple[int, ...]


class Circuit:
    """The groups and synapses of a blueprint, scheduled in the order of its text."""

    def __init__(self, blueprint: Blueprint, synapses: Callable[..., Any] = all_to_all) -> None:
        self.blueprint = blueprint
        self.clock = brian2.Clock(blueprint.dt * brian2.second, name="step_clock")
        self._shared_names = (*PROTOCOL_VARIABLES, *blueprint.constants)
        self.protocol = self._protocol_group()
        self.groups: dict[str, Any] = {}
        self._scheduled: dict[str, Section] = {}
        self._index_limits: dict[tuple[str, str], int] = {}
        for section in self._sections("NeuronGroup"):
            self._add_group(section, self._neurons)
        for section in self._sections("linked"):
            for line in section.lines:
                self._link(self.groups[section.group], line)
        for section in self._sections("Synapses"):
            self._add_group(section, lambda s, **model: self._synapses(s, synapses, **model))
        for group in self.groups.values():
            for name in self._shared_names:
                group.variables.add_reference(name, self.protocol, name)
        # Equations first, or a faulty subexpression would be blamed on a statement that uses it.
        for section in sorted(blueprint.sections, key=lambda s: s.kind not in EQUATION_KINDS):
            checks.check_section(self.groups[section.group], section)
        checks.check_sums_are_separate(self.groups, blueprint.sections)
        for order, section in enumerate(blueprint.sections):
            self._schedule(section, order)
        self.stored = dict(self._stored_variables())
        self.observable = {**self.stored, **dict(self._observed_subexpressions())}
        self.find(INPUT)
        self.network = brian2.Network(self.protocol, *self.groups.values(), name="network")

    def find(self, name: str) -> Stored:
        if name not in self.observable:
            raise InputError(f"The equations must store {name}, and do not.")
        return self.observable[name]

    def initialise(self) -> None:
        """Run the `initially` sections."""
        for section in self._sections("initially"):
            own = [(line, *line.assignment()) for line in section.lines]
            guards = [(section.header, *guard) for guard in self._guards(section)]
            for line, name, expression in own + guards:
                with checks.blamed_on(line):
                    view = self.groups[section.group].state(name)
                    view.set_item(slice(None), expression, namespace={})

    def run(self, steps: int) -> None:
        try:
            self.network.run(steps * self.clock.dt, namespace={})
        except brian2.BrianObjectException as error:
            section = self._scheduled.get(error._brian_objname)
            if section is None:
                raise
            raise section.header.error(checks.summary(error)) from error

    def _sections(self, kind: str) -> list[Section]:
        return [section for section in self.blueprint.sections if section.kind == kind]

    def _protocol_group(self) -> Any:
        group = brian2.NeuronGroup(1, "hook : integer", clock=self.clock, name=PROTOCOL)
        for name in PROTOCOL_VARIABLES:
            group.variables.add_array(name, size=1, scalar=True, dtype=np.float64)
        for name, powers in self.blueprint.constants.items():
            if name in group.variables or name in brian2.DEFAULT_FUNCTIONS:
                raise InputError(f"'{name}' is reserved, and cannot name a parameter.")
            group.variables.add_array(
                name,
                size=1,
                dimensions=get_or_create_dimension(powers),
                scalar=True,
                constant=True,
                dtype=np.float64,
            )
        return group

    def _add_group(self, section: Section, make: Callable[..., Any]) -> None:
        declarations = self.blueprint.of(section.group, *EQUATION_KINDS)
        equations = checks.read_equations(declarations, self._shared_names)
        with checks.blamed_on(section.header):
            self.groups[section.group] = make(
                section,
                model=equations,
                method=section.arguments.get("method", "euler"),
                clock=self.clock,
                namespace={},
                name=section.group,
            )
        self._scheduled[section.group] = section

    def _code(self, group: str, kind: str) -> str | None:
        return "\n".join(map(self._guarded_code, self.blueprint.of(group, kind))) or None

    def _neurons(self, section: Section, **arguments: Any) -> Any:
        threshold = self._code(section.group, "threshold")
        return brian2.NeuronGroup(
            self.blueprint.shapes[section.group][0],
            threshold=threshold,
            # An empty reset tells Brian2 that a threshold without one is meant.
            reset=self._code(section.group, "reset") or ("" if threshold else None),
            refractory=section.arguments.get("refractory", False),
            **arguments,
        )

    def _synapses(self, section: Section, make: Callable[..., Any], **arguments: Any) -> Any:
        return make(
            self.groups[section.arguments["source"]],
            self.groups[section.arguments["target"]],
            on_pre=self._code(section.group, "on_pre"),
            on_post=self._code(section.group, "on_post"),
            **arguments,
        )

    def _link(self, group: Any, line: Line) -> None:
        name, target = line.assignment()
        match = re.fullmatch(r"(\w+)\.(\w+)(?:\[(\w+)\])?", target)
        if not match:
            raise line.error("expected NAME = GROUP.VARIABLE or NAME = GROUP.VARIABLE[INDEX]")
        if match[1] not in self.groups:
            raise line.error(unknown("neuron group", match[1], self.groups))
        with checks.blamed_on(line):
            setattr(group, name, brian2.linked_var(self.groups[match[1]], match[2], match[3]))
        if match[3]:
            # Neurons that write through a link must not share an element. Brian2 cannot know
            # that they don't, and would warn and give up vectorising.
            group.variables[match[3]].unique = True
            size = len(self.groups[match[1]])
            if (group.name, match[3]) not in self._index_limits:
                group.variables.add_array(match[3] + OVERRAN, len(group), dtype=np.float64)
            limit = self._index_limits.get((group.name, match[3]), size)
            self._index_limits[group.name, match[3]] = min(limit, size)

    def _guards(self, section: Section) -> list[tuple[str, str]]:
        """Assignments that keep the indices that a section sets in range. C++ would not check."""
        return [
            assignment
            for (group, index), size in self._index_limits.items()
            if group == section.group and re.search(rf"\b{index}\s*[-+*/%]*=[^=]", section.code)
            for assignment in [
                (index + OVERRAN, f"{index}{OVERRAN} + int({index} < 0 or {index} >= {size})"),
                (index, f"{index}*int({index} >= 0 and {index} < {size})"),
            ]
        ]

    def _guarded_code(self, section: Section) -> str:
        return "\n".join([section.code, *map(" = ".join, self._guards(section))])

    def _schedule(self, section: Section, order: int) -> None:
        """Brian2 would otherwise order objects by their kind and then by their names."""
        if not section.lines:
            return
        for offset, runner in enumerate(self._runners(section, order)):
            runner.when, runner.order = "groups", 100 * order + offset
            self._scheduled[runner.name] = section

    def _runners(self, section: Section, order: int) -> list[Any]:
        group, kind = self.groups[section.group], section.kind
        neurons = isinstance(group, brian2.NeuronGroup)
        if kind == "run_regularly":
            return [
                group.run_regularly(
                    self._guarded_code(section), name=f"{section.group}_step_{order}"
                )
            ]
        if kind in EQUATION_KINDS:
            summed, integrated = checks.what_runs(section)
            sums = [group.summed_updaters[name] for name in summed]
            return [*sums, group.state_updater] if integrated else sums
        if kind in ("threshold", "reset") and neurons:
            return [(group.thresholder if kind == "threshold" else group.resetter)["spike"]]
        if kind in ("on_pre", "on_post") and not neurons:
            return [getattr(group, kind.removeprefix("on_"))]
        if kind in ("initially", "linked"):
            return []
        raise section.header.error(f"{GROUP_KINDS[not neurons]} '{group.name}' has no {kind}")

    def _stored_variables(self) -> Iterator[tuple[str, Stored]]:
        for name in self._shared_names:
            yield f"{PROTOCOL}.{name}", Stored(self.protocol.variables[name], ())
        for group_name, group in self.groups.items():
            for name, equation in group.equations.items():
                if equation.type != "subexpression" and "linked" not in equation.flags:
                    variable = group.variables[name]
                    shape = () if variable.scalar else self.blueprint.shapes[group_name]
                    yield f"{group_name}.{name}", Stored(variable, shape)
        for group_name, index in self._index_limits:
            variable = self.groups[group_name].variables[index + OVERRAN]
            yield f"{group_name}.{index}{OVERRAN}", Stored(variable, (variable.size,))

    def _observed_subexpressions(self) -> Iterator[tuple[str, Stored]]:
        """A subexpression has no array to record, so copy it to one at the end of each step."""
        for observed in self.blueprint.observed:
            group_name, name = observed.split(".")
            group = self.groups.get(group_name)
            if group is not None and isinstance(group.variables.get(name), Subexpression):
                copy = f"observed_{name}"
                group.variables.add_array(copy, len(group), group.variables[name].dim)
                group.run_regularly(f"{copy} = {name}", when="end", order=-1)
                yield observed, Stored(group.variables[copy], (len(group),))
