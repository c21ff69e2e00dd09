"""Build the Brian2 objects that a blueprint describes, on whichever device is active."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import brian2
import numpy as np
from brian2.core.variables import Subexpression
from brian2.units.fundamentalunits import get_or_create_dimension

from brian_models.dense.layout import Layout
from brian_models.engine import agreement
from brian_models.engine import equation_checks as checks
from brian_models.engine.blueprint import INPUT, PROTOCOL, PROTOCOL_VARIABLES, Blueprint
from brian_models.engine.equation_text import EQUATION_KINDS, GROUP_KINDS, Section
from brian_models.engine.exact_functions import FUNCTIONS
from brian_models.engine.links import Links
from brian_models.engine.portable import Portable, with_explicit_types
from brian_models.errors import InputError

# Brian2's records of refractoriness. Carried into a run that starts at 0, they would silence it.
_ON_THE_RUNS_CLOCK = ("lastspike", "not_refractory")


def all_to_all(source: Any, target: Any, model: Any, blocks: int = 1, **arguments: Any) -> Any:
    """Stock synapses, in the order of a postsynaptic × presynaptic matrix."""
    synapses = brian2.Synapses(source, target, model, **arguments)
    synapses.connect(i=Layout.of(source, target, blocks).generator, namespace={})
    return synapses


class Stored(NamedTuple):
    """A variable that can be set, recorded and saved."""

    variable: Any
    shape: tuple[int, ...]


class Circuit:
    """The groups and synapses of a blueprint, scheduled in the order of its text."""

    def __init__(self, blueprint: Blueprint, synapses: Callable[..., Any] = all_to_all) -> None:
        self.blueprint = blueprint
        self._text = blueprint = with_explicit_types(blueprint)
        self.clock = brian2.Clock(blueprint.dt * brian2.second, name="step_clock")
        self._clocks = {1: self.clock}
        self._shared_names = (*PROTOCOL_VARIABLES, *blueprint.constants)
        self.protocol = self._protocol_group()
        self.groups: dict[str, Any] = {}
        self._scheduled: dict[str, Section] = {}
        self._links, self._portable = Links(self.groups), Portable(blueprint)
        for section in self._sections("NeuronGroup"):
            self._add_group(section, self._neurons)
        for section in self._sections("linked"):
            if section.group in self.groups:
                self._links.add(section)
        for section in self._sections("Synapses"):
            self._add_group(section, lambda s, **model: self._synapses(s, synapses, **model))
        self._links.check_complete(blueprint.sections)
        for group in self.groups.values():
            for name in self._shared_names:
                group.variables.add_reference(name, self.protocol, name)
        # Equations first, or a faulty subexpression would be blamed on a statement that uses it.
        for section in sorted(blueprint.sections, key=lambda s: s.kind not in EQUATION_KINDS):
            checks.check_section(self.groups[section.group], section)
        checks.check_sums_are_separate(self.groups, blueprint.sections)
        self.written = agreement.written_variables(self.groups, blueprint.sections)
        for variable in self.written:
            variable.constant = False  # whatever its flag says: fused loops and checkpoints ask
        for order, section in enumerate(blueprint.sections):
            agreement.check_order_is_free(self.groups[section.group], section)
            self._schedule(section, order)
        self.stored = dict(self._stored_variables())
        self.observable = {**self.stored, **dict(self._observed_subexpressions())}
        self.find(INPUT)
        self.network = brian2.Network(self.protocol, *self.groups.values(), name="network")
        names = [part.name for part in self.network.sorted_objects]
        for section in blueprint.sections:
            if section.kind in GROUP_KINDS and names.count(section.group) > 1:
                raise section.header.error("Brian2 gives this name to a part of another group")

    def find(self, name: str) -> Stored:
        if name not in self.observable:
            raise InputError(f"The equations must store {name}, and do not.")
        return self.observable[name]

    def section_of(self, runner: Any) -> Section | None:
        return self._scheduled.get(runner.name)

    def initialise(self) -> None:
        """Run the `initially` sections."""
        for section in self._sections("initially"):
            pairs = zip(section.lines, self._portable[section].lines, strict=True)
            own = [(line, line.assignment()[0], new.assignment()[1]) for line, new in pairs]
            guards = [(section.header, *guard) for guard in self._links.guards(section)]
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
                owners = [name for name in self.groups if error._brian_objname.startswith(name)]
                if not owners:
                    raise
                section = self._scheduled[max(owners, key=len)]
            raise section.header.error(checks.summary(error)) from error

    def _sections(self, kind: str) -> list[Section]:
        return [section for section in self._text.sections if section.kind == kind]

    def _protocol_group(self) -> Any:
        group = brian2.NeuronGroup(1, "hook : integer", clock=self.clock, name=PROTOCOL)
        for name in PROTOCOL_VARIABLES:
            group.variables.add_array(name, size=1, scalar=True, dtype=np.float64)
        for name, powers in self.blueprint.constants.items():
            if name in group.variables or name in {*brian2.DEFAULT_FUNCTIONS, *checks.RESERVED}:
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
        declarations = self._text.of(section.group, *EQUATION_KINDS)
        checks.check_declarations(declarations, self._shared_names)
        with checks.blamed_on(section.header):
            equations = brian2.Equations("\n".join(self._portable[s].code for s in declarations))
            self.groups[section.group] = make(
                self._portable[section],
                model=equations,
                method=section.arguments.get("method", "euler"),
                clock=self._clock_of(section) or self.clock,
                # In single precision, a long sum would soon be too large to add to.
                dtype={name: np.float64 for name in equations.names if name.startswith("sum_")},
                namespace=dict(FUNCTIONS),
                name=section.group,
            )
        self._scheduled[section.group] = section

    def _clock_of(self, section: Section) -> Any:
        """The clock that a header asks for with `every=`, if it does."""
        if "every" not in section.arguments:
            return None
        every = int(section.arguments["every"])
        if every not in self._clocks:
            self._clocks[every] = brian2.Clock(every * self.clock.dt, name=f"every_{every}_clock")
        return self._clocks[every]

    def _code(self, group: str, kind: str) -> str | None:
        return "\n".join(map(self._statements, self._text.of(group, kind))) or None

    def _statements(self, section: Section) -> str:
        return self._links.guarded(self._portable[section])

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
        source, target = (self.groups[section.arguments[end]] for end in ("source", "target"))
        return make(
            source,
            target,
            blocks=len(source) // self.blueprint.shapes[section.group][1],
            on_pre=self._code(section.group, "on_pre"),
            on_post=self._code(section.group, "on_post"),
            **arguments,
        )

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
            name, clock = f"{section.group}_step_{order}", self._clock_of(section)
            return [group.run_regularly(self._statements(section), clock=clock, name=name)]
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
                is_own = equation.type != "subexpression" and "linked" not in equation.flags
                if is_own and name not in _ON_THE_RUNS_CLOCK:
                    variable = group.variables[name]
                    shape = () if variable.scalar else self.blueprint.shapes[group_name]
                    yield f"{group_name}.{name}", Stored(variable, shape)
        for name, variable in self._links.overrun_counts().items():
            yield name, Stored(variable, (variable.size,))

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
