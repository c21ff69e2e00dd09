"""Build the Brian2 objects that a blueprint describes, on whichever device is active."""

import math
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
from brian_models.engine.pathways import DELAY, counted_pathways
from brian_models.engine.portable import Portable, with_explicit_types
from brian_models.engine.synapse_objects import add_delay, unconnected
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
    shape: tuple[int, ...]  # (-1,) for sparse synapses


class Circuit:
    """The groups and synapses of a blueprint, scheduled in the order of its text."""

    def __init__(
        self,
        blueprint: Blueprint,
        synapses: Callable[..., Any] = all_to_all,
        *,
        clock: Any = None,
        prefix: str = "",
        is_exact: bool = True,
    ) -> None:
        """In a user's network, it takes their `clock`, and a `prefix` for Brian2's names."""
        self.blueprint, self._prefix = blueprint, prefix
        self._text = blueprint = with_explicit_types(blueprint)
        if clock is None:
            clock = brian2.Clock(blueprint.dt * brian2.second, name=f"{prefix}step_clock")
        self.clock = clock
        self._counted = counted_pathways(blueprint.sections)
        self._clocks = {1: self.clock}
        self._shared_names = (*PROTOCOL_VARIABLES, *blueprint.constants)
        checks.check_ends(blueprint.sections)
        self.protocol = self._protocol_group()
        self.groups: dict[str, Any] = {}
        self._scheduled: dict[str, Section] = {}
        self._links, self._portable = Links(self.groups), Portable(blueprint, is_exact)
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
        self.network = brian2.Network(self.protocol, *self.groups.values(), name=f"{prefix}network")
        names = [part.name for part in self.network.sorted_objects]
        for section in blueprint.sections:
            if section.kind in GROUP_KINDS and names.count(prefix + section.group) > 1:
                raise section.header.error("Brian2 gives this name to a part of another group")

    def find(self, name: str) -> Stored:
        if name not in self.observable:
            raise InputError(f"The equations must store {name}, and do not.")
        return self.observable[name]

    def section_of(self, runner: Any) -> Section | None:
        return self._scheduled.get(runner.name)

    def delays(self) -> dict[str, tuple[Any, float]]:
        """Each `group.delay`, with the time step that it is counted in."""
        groups = {name: self.groups[name] for name in sorted(self.blueprint.delayed)}
        return {
            f"{name}.{DELAY}": (group.variables[DELAY], float(group.source.clock.dt_))
            for name, group in groups.items()
        }

    def counted_pathways(self) -> list[tuple[Any, Any]]:
        """Those that act once for each spike of an input, with the variable that counts them."""
        return [
            (getattr(self.groups[name], end), self.groups[inputs].variables["X"])
            for name, end, inputs in self._counted
            if f"{inputs}.X" in self.stored
        ]

    def initialise(self, load: Callable[[], None] = lambda: None) -> None:
        """Run the `initially` sections. `load` sets the variables that are given from outside."""
        if self.blueprint.given:
            load()
        for section in self._sections("initially"):
            pairs = zip(section.lines, self._portable[section].lines, strict=True)
            own = [(line, line.assignment()[0], new.assignment()[1]) for line, new in pairs]
            guards = [(section.header, *guard) for guard in self._links.guards(section)]
            for line, name, expression in own + guards:
                with checks.blamed_on(line):
                    view = self.groups[section.group].state(name)
                    view.set_item(slice(None), expression, namespace={})
                if f"{section.group}.{name}" in self.blueprint.given:
                    load()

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
        group = brian2.NeuronGroup(
            1, "hook : integer", clock=self.clock, name=self._prefix + PROTOCOL
        )
        for name in PROTOCOL_VARIABLES:
            group.variables.add_array(name, size=1, scalar=True, dtype=np.float64)
        for name, powers in self.blueprint.constants.items():
            if name in group.variables or name in {*brian2.DEFAULT_FUNCTIONS, *checks.RESERVED}:
                why = " In a group it is that group's size, so rename yours." * (name == "N")
                raise InputError(f"'{name}' is reserved, and cannot name a parameter.{why}")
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
                name=self._prefix + section.group,
            )
        self._scheduled[self._prefix + section.group] = section

    def _clock_of(self, section: Section) -> Any:
        """The clock that a header asks for with `every=`, if it does."""
        if "every" not in section.arguments:
            return None
        every = int(section.arguments["every"])
        if every not in self._clocks:
            self._clocks[every] = brian2.Clock(
                every * self.clock.dt, name=f"{self._prefix}every_{every}_clock"
            )
        return self._clocks[every]

    def _code(self, group: str, kind: str) -> str | None:
        return "\n".join(map(self._statements, self._text.of(group, kind))) or None

    def _statements(self, section: Section) -> str:
        return self._links.guarded(self._portable[section])

    def _neurons(self, section: Section, **arguments: Any) -> Any:
        threshold = self._code(section.group, "threshold")
        if any(inputs == section.group for _, _, inputs in self._counted):
            threshold = "X > 0"
        group = brian2.NeuronGroup(
            self.blueprint.shapes[section.group][0],
            threshold=threshold,
            # An empty reset tells Brian2 that a threshold without one is meant.
            reset=self._code(section.group, "reset") or ("" if threshold else None),
            refractory=section.arguments.get("refractory", False),
            **arguments,
        )
        if threshold and not self._text.of(section.group, "threshold"):
            group.thresholder["spike"].when = "start"  # just after the stimulus
        return group

    def _synapses(self, section: Section, make: Callable[..., Any], **arguments: Any) -> Any:
        source, target = (self.groups[section.arguments[end]] for end in ("source", "target"))
        synapses = (unconnected if section.group in self.blueprint.wiring else make)(
            source,
            target,
            blocks=len(source) // self.blueprint.shapes[section.group][1],
            on_pre=self._code(section.group, "on_pre"),
            on_post=self._code(section.group, "on_post"),
            **arguments,
        )
        if section.group in self.blueprint.delayed:
            is_sparse = section.group in self.blueprint.wiring
            add_delay(synapses, 0 if is_sparse else math.prod(self.blueprint.shapes[section.group]))
        return synapses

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
            name, clock = f"{group.name}_step_{order}", self._clock_of(section)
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
            is_sparse = group_name in self.blueprint.wiring
            shape = (-1,) if is_sparse else self.blueprint.shapes[group_name]
            if is_sparse:
                yield f"{group_name}.i", Stored(group.variables["_synaptic_pre"], shape)
                yield f"{group_name}.j", Stored(group.variables["_synaptic_post"], shape)
            if group_name in self.blueprint.delayed:
                yield f"{group_name}.{DELAY}", Stored(group.variables[DELAY], shape)
            for name, equation in group.equations.items():
                is_own = equation.type != "subexpression" and "linked" not in equation.flags
                if is_own and name not in _ON_THE_RUNS_CLOCK:
                    variable = group.variables[name]
                    yield f"{group_name}.{name}", Stored(variable, () if variable.scalar else shape)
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
