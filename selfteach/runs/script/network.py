"""The groups and synapses of a script, their starting values, and the order of a time step."""

import dataclasses
import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from brian_models.engine.blueprint import INPUT, PROTOCOL_VARIABLES, is_active
from brian_models.engine.equation_checks import what_runs
from brian_models.engine.job import Arrays, Job
from brian_models.engine.portable import with_explicit_types
from brian_models.engine.sections import (
    EQUATION_KINDS,
    GROUP_KINDS,
    Line,
    Section,
    declared,
    identifiers,
)
from selfteach.runs.script import source
from selfteach.runs.script.least_squares import BY_MODULE, Operation, as_operation
from selfteach.runs.script.source import INDENT, Names, literal
from selfteach.runs.setups import Setup

INPUTS = INPUT.partition(".")[0]
_DELAY = "delay_drawn"  # where the pathways of one synapse keep the delay that they share


class Network:
    def __init__(self, setup: Setup, job: Job, wanted: Collection[str], most_spikes: int) -> None:
        """`wanted` names what is recorded, and `most_spikes` is the most of an input in a step."""
        self._job, self._wanted, self._most_spikes = job, wanted, most_spikes
        self._sparse, self._given = job.blueprint.wiring, job.blueprint.given
        self.sections = _as_brian_needs(job)
        self._operations: list[Operation] = []
        needed = {*wanted, *job.initial}
        own = {section.header.place for section in setup.equations.sections}
        self._drop([s for s in self.sections if s.header.place not in own], needed)
        for rule in setup.equations.written:
            if rule.kind == "LeastSquares" and is_active(rule, setup.values):
                self._replace_with_operation(rule, needed)
        self.groups = {s.group: s for s in self.sections if s.kind in GROUP_KINDS}
        self.arrays: Arrays = {
            name: np.ravel(values)
            for name, values in job.initial.items()
            if np.ndim(values) and name.partition(".")[0] in self.groups
        }

    @property
    def has_operation(self) -> bool:
        return bool(self._operations)

    @property
    def identifiers(self) -> set[str]:
        every = [*self.sections, *(operation.rule for operation in self._operations)]
        return identifiers(" ".join(f"{s.code} {' '.join(s.arguments.values())}" for s in every))

    def _drop(self, unwanted: list[Section], needed: set[str]) -> bool:
        """Leave sections out, unless something else uses a variable of theirs."""
        kept = [section for section in self.sections if all(section is not s for s in unwanted)]
        going = {(s.group, name) for s in unwanted for name in declared([s], s.group)}
        for group, name in going - {(s.group, "P") for s in unwanted if s.kind == "Synapses"}:
            own = identifiers(" ".join(s.code for s in kept if s.group == group))
            near = [s.group for s in kept if group in s.arguments.values()]
            others = identifiers(" ".join(s.code for s in kept if s.group in near))
            is_linked = any(f"{group}.{name}" in s.code for s in kept)
            is_read = name in own or {f"{name}_pre", f"{name}_post"} & others or is_linked
            if is_read or f"{group}.{name}" in needed:
                return False
        self.sections = kept
        return True

    def _replace_with_operation(self, rule: Section, needed: set[str]) -> None:
        """Otherwise the rule stays as the groups and synapses that it was expanded into."""
        generated = [s for s in self.sections if s.header.place == rule.header.place]
        others = [s for s in self.sections if s.header.place != rule.header.place]
        operation = as_operation(rule, others, set(self._job.constants))
        matrix = next(s for s in generated if (s.group, s.kind) == (rule.group, "Synapses"))
        if operation and self._drop(generated, needed):
            self._operations.append(operation)
            self.sections.insert(0, dataclasses.replace(matrix, lines=matrix.lines[:1]))

    def _of(self, group: str, *kinds: str) -> list[Section]:
        return [s for s in self.sections if s.group == group and s.kind in kinds]

    def _lines(self, group: str, *kinds: str) -> list[Line]:
        return [line for section in self._of(group, *kinds) for line in section.lines]

    def events(self, group: str) -> int:
        """Brian2 allows one spike in a step, so each further spike of an input is an event."""
        driven = [g for g, s in self.groups.items() if s.arguments.get("source") == group]
        is_driving = any(self._lines(synapses, "on_pre") for synapses in driven)
        if not self.has_counted_spikes(group):
            return 0
        return max(self._most_spikes, 1) if is_driving else int(f"{group}.spikes" in self._wanted)

    def has_counted_spikes(self, group: str) -> bool:
        return group == INPUTS and not self._lines(group, "threshold")

    def _pathways(self, group: str) -> dict[str, str]:
        """Each presynaptic pathway, with its event."""
        if not self._lines(group, "on_pre"):
            return {}
        further = range(2, self.events(self.groups[group].arguments["source"]) + 1)
        return {"pre": "spike"} | {f"pre_{k}": f"spike_{k}" for k in further}

    def construction(self, names: Names, input_equations: Sequence[str]) -> Iterator[str]:
        steps = {int(s.arguments.get("every", "1")) for s in self.sections}
        steps |= {int(own.rule.arguments.get("every", "1")) for own in self._operations}
        for every in sorted(steps - {1}):
            yield f"every_{every}_steps = b2.Clock({every}*time_step)"
        for kind in GROUP_KINDS:
            for section in (s for s in self.groups.values() if s.kind == kind):
                extra = input_equations if section.group == INPUTS else ()
                yield from self._group(section, names, extra)
            if kind == "NeuronGroup":
                yield from self._links(names)
        for group in self.groups:
            own = [s for s in self.sections if s.group == group]
            read = identifiers(" ".join(f"{s.code} {s.arguments.get('refractory')}" for s in own))
            for name in (name for name in PROTOCOL_VARIABLES if name in read):
                yield f'{names.groups[group]}.variables.add_reference("{name}", protocol)'

    def _group(self, made: Section, names: Names, extra: Sequence[str]) -> Iterator[str]:
        group, arguments = made.group, made.arguments
        declarations = self._of(group, *EQUATION_KINDS)
        lines = self._lines(group, *EQUATION_KINDS)
        if self._shares_delay(group):
            extra = [f"{_DELAY} : second (constant)"]
        lines += [Line(code, "") for code in extra]
        options = [f"clock={_clock(made)}"] if "every" in arguments else []
        if any(what_runs(section)[1] for section in declarations):
            options.append(f"method={literal(arguments.get('method', 'euler'))}")
        if "refractory" in arguments:
            options.append(f"refractory={literal(names.code(arguments['refractory']))}")
        if events := self.events(group):
            further = ", ".join(f'"spike_{k}": "X >= {k}"' for k in range(2, events + 1))
            options += [
                'threshold="X >= 1"',
                'reset=""',
                *[f"events={{{further}}}"] * bool(further),
            ]
        variable = names.groups[group]
        for kind in ("threshold", "reset", "on_pre", "on_post"):
            code = [(names.code(line.code), line.comment) for line in self._lines(group, kind)]
            if kind == "threshold" and code:
                code = [(" ".join(own for own, _ in code), code[0][1])]
            value = literal(code[0][0]) if code else ""
            if len(code) > 1 or len(value) > 60 or any(said for _, said in code):
                value = f"{group}_{kind}"
                yield from source.statements(f"{value} = ", code, "")
            if kind == "on_pre" and len(pathways := self._pathways(group)) > 1:
                yield f"{group}_events = " + repr(pathways).replace("'", '"')
                options.append(f"on_event={group}_events")
                value = f"dict.fromkeys({group}_events, {value})"
                if self._lines(group, "on_post"):
                    options[-1] += ' | {"post": "spike"}'
            if value or (kind == "reset" and self._lines(group, "threshold")):
                options.append(f"{kind}={value or literal('')}")
        if made.kind == "NeuronGroup":
            start = f"{variable} = b2.NeuronGroup({names.whole(arguments['size'])}, "
        else:
            ends = ", ".join(names.groups[arguments[end]] for end in ("source", "target"))
            start = (
                f"{variable} = {'b2.Synapses' if group in self._sparse else 'all_to_all'}({ends}, "
            )
            if arguments.get("blocks", "1") != "1" and group not in self._sparse:
                options.insert(0, f"blocks={names.whole(arguments['blocks'])}")
        yield from source.comment(_about(made))
        if len(lines) < 2 and not any(line.comment or len(line.code) > 30 for line in lines):
            model = literal(names.code(lines[0].code) if lines else "")
            yield from source.wrapped(start, [model, *options], ")")
        else:
            rows = [
                row for line in lines for row in source.equation_rows(line, names.code(line.code))
            ]
            is_open = "#" in rows[-1] or len(", ".join([rows[-1], *options])) > source.WIDTH - 5
            yield from [f'{start}"""', *rows[: None if is_open else -1]]
            yield from source.wrapped(INDENT if is_open else rows[-1], ['"""', *options], ")")
        if group in self._sparse:
            drawn = [key for key in ("condition", "p") if key in arguments]
            how = ", ".join(f"{key}={literal(names.code(arguments[key]))}" for key in drawn)
            call = f'{variable}.connect(i=data["{group}.i"], j=data["{group}.j"])'
            yield from source.commented(call, how and f"drawn as by connect({how})")

    def _links(self, names: Names) -> Iterator[str]:
        for section in (section for section in self.sections if section.kind == "linked"):
            for line in section.lines:
                name, target = line.assignment()
                other, variable, *index = re.findall(r"\w+", target)
                own, by = names.groups[section.group], "".join(f', index="{n}"' for n in index)
                if index and index[0].isdigit():  # Brian2 takes a name, or one for each neuron
                    index, by = [], f", index=[{int(index[0])}]*len({own})"
                link = f'{own}.{name} = b2.linked_var({names.groups[other]}, "{variable}"{by})'
                yield from source.commented(link, line.comment)
                code = "\n".join(s.code for s in self.sections if s.kind != "linked")
                if index and re.search(rf"\b{name} ?[-+*/]?=(?!=)", code):
                    yield f'{own}.variables["{index[0]}"].unique = True  # no two write to one'

    def _shares_delay(self, group: str) -> bool:
        delays = [line for line in self._lines(group, "initially") if _sets(line) == "delay"]
        return len(self._pathways(group)) > 1 and bool(delays)

    def starting_values(self, names: Names) -> Iterator[str]:
        given = {
            name: self._given_value(name, names)
            for name in self._job.initial
            if name.partition(".")[0] in self.groups and name.partition(".")[2] not in ("i", "j")
        }
        yield from (row for name in given if name in self._given for row in given[name])
        for section in (section for section in self.sections if section.kind == "initially"):
            for line in section.lines:
                (name, code), group = line.assignment(), section.group
                start, after = f"{names.groups[group]}.{name} = ", []
                if name == "delay" and self.groups[group].kind == "Synapses":
                    if not (pathways := self._pathways(group)):
                        continue
                    if len(pathways) > 1:
                        start = f"{names.groups[group]}.{_DELAY} = "
                        after = [f'{names.groups[group]}.{p}.delay = "{_DELAY}"' for p in pathways]
                yield from source.statements(start, [(names.code(code), line.comment)], "")
                yield from after
                if f"{group}.{name}" in self._given:
                    yield from given.get(f"{group}.{name}", ())
        yield from (row for name in given if name not in self._given for row in given[name])

    def _given_value(self, name: str, names: Names) -> list[str]:
        group, variable = name.split(".")
        value = f'data["{name}"]' if name in self.arrays else repr(float(self._job.initial[name]))
        owners = [names.groups[group]]
        if variable == "delay" and self.groups[group].kind == "Synapses":
            owners = [f"{owners[0]}.{pathway}" for pathway in self._pathways(group)]
        return [f"{owner}.{variable}_ = {value}" for owner in owners]  # `_` takes SI units

    def operations(self, names: Names) -> Iterator[str]:
        if self._operations:
            yield from source.heading("Learning: recursive least squares, as a network operation")
            yield from BY_MODULE.splitlines()
        for operation in self._operations:
            yield from operation.rows(names, _clock(operation.rule))

    def objects(self, names: Names) -> list[str]:
        return [*(names.groups[g] for g in self.groups), *(own.name for own in self._operations)]

    def schedule(self, names: Names) -> Iterator[str]:
        """The rows of a list of what runs in a step, in the order of the text."""
        if events := self.events(INPUTS):
            for event in ["spike", *(f"spike_{k}" for k in range(2, events + 1))]:
                yield f'{INDENT}{names.groups[INPUTS]}.thresholder["{event}"],'
        yield from (f"{INDENT}{operation.name}," for operation in self._operations)
        title, listed = "", set[str]()
        for section in (section for section in self.sections if section.lines):
            rows = [row for row in self._runners(section, names) if row not in listed]
            if section.kind != "run_regularly":
                listed.update(rows)
            if rows and section.layout.heading not in ("", title):
                title = section.layout.heading
                yield from source.comment(title.lstrip("#- "), INDENT)
            if rows and section.kind not in GROUP_KINDS:
                yield from source.comment(_about(section), INDENT)
            yield from rows

    def _runners(self, section: Section, names: Names) -> list[str]:
        group, kind = f"{INDENT}{names.groups[section.group]}", section.kind
        if kind == "run_regularly":
            code = [(names.code(line.code), line.comment) for line in section.lines]
            clock = f", clock={_clock(section)}" if "every" in section.arguments else ""
            return source.statements(f"{group}.run_regularly(", code, f"{clock}),")
        if kind in EQUATION_KINDS:
            summed, is_integrated = what_runs(section)
            parts = [f'summed_updaters["{name}"]' for name in summed]
            parts += ["state_updater"] * is_integrated
        else:
            of_kind = {"threshold": ['thresholder["spike"]'], "reset": ['resetter["spike"]']}
            of_kind |= {"on_pre": list(self._pathways(section.group)), "on_post": ["post"]}
            parts = of_kind.get(kind, [])
        return [f"{group}.{part}," for part in parts]


ALL_TO_ALL = """\
def all_to_all(source, target, model, blocks=1, **options):  # within each pair of matching blocks
    synapses, columns = b2.Synapses(source, target, model, **options), len(source)//blocks
    synapses.connect(i=f"k_ + j//{len(target)//blocks}*{columns} for k_ in range({columns})")
    return synapses  # in the order of a matrix, with a row for each target
"""


def _as_brian_needs(job: Job) -> list[Section]:
    """The code as typed, except where Brian2 needs `int(...)` around a truth value."""

    def chosen(typed: Line, explicit: Line) -> Line:
        is_needed = any(explicit.code.count(s) > typed.code.count(s) for s in ("int(", "!="))
        return explicit if is_needed else typed

    pairs = zip(job.blueprint.sections, with_explicit_types(job.blueprint).sections, strict=True)
    return [dataclasses.replace(a, lines=tuple(map(chosen, a.lines, b.lines))) for a, b in pairs]


def _sets(line: Line) -> str:
    return line.assignment()[0]


def _clock(section: Section) -> str:
    every = int(section.arguments.get("every", "1"))
    return "b2.defaultclock" if every == 1 else f"every_{every}_steps"


def _about(section: Section) -> str:
    if section.is_transient and section.kind == "NeuronGroup":
        return "The ring buffer of a sliding window: each step swaps one value in two running sums"
    return " ".join(row.strip().lstrip("#") for row in section.layout.preface)
