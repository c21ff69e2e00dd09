"""The variables that can be given starting values, and what the equations then do to those."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from brian_models.engine import units
from brian_models.engine.blueprint import INPUT, Blueprint
from brian_models.engine.loading import load_brian2
from brian_models.engine.sections import (
    EQUATION_KINDS,
    Line,
    Section,
    declared,
    identifiers,
    names_set,
)
from brian_models.errors import InputError, unknown
from brian_models.models.released import edited_sections
from selfteach.runs.trial_setup import Setup


class Settable(NamedTuple):
    name: str
    unit: str
    dimensions: units.Dimensions
    kind: str  # "float", "integer", "boolean" or "delay"
    shape: tuple[int, ...]
    axes: str
    is_sparse: bool  # then it may also be a vector, with a value for each synapse

    @property
    def times_unit(self) -> str:
        unit = units.unit_of(self.dimensions)
        return unit if unit.startswith("/") else f"*{unit}"


def find_settable(setup: Setup, name: str) -> Settable:
    blueprint = setup.blueprint
    lines = _declarations(blueprint)
    stored = [own for own, line in lines.items() if _is_stored(line)]
    stored = [own for own in stored if own not in blueprint.transient]
    group, _, short = str(name).rpartition(".")
    ends = [section.arguments for section in blueprint.of(group, "Synapses")]
    shape, is_sparse = blueprint.shapes.get(group, ()), group in blueprint.wiring
    axes = f"{ends[0]['target']} × {ends[0]['source']}" if ends else "one for each neuron"
    if is_sparse and short in ("i", "j"):
        return Settable(name, "1", units.DIMENSIONLESS, "integer", shape, axes, is_sparse)
    if ends and short == "delay" and group in blueprint.delayed:
        return Settable(
            name, "second", units.TIME_UNITS["s"].dimensions, "delay", shape, axes, is_sparse
        )
    if ends and short == "delay" and name not in lines:
        raise InputError(
            f"{group} has no delays. Give it some first: `delay = 0*ms` under [{group}: initially]."
        )
    if name in lines and name not in stored:
        raise lines[name].error(f"{name} is worked out from others, so it has no starting value")
    if name not in stored:
        raise _unknown_variable(setup, str(name), stored)
    unit, is_shared = declared(blueprint.sections, group)[short]
    kind = re.search(r": ?(integer|boolean)\b", lines[name].code)
    dimensions = _dimensions(unit, lines[name])
    return Settable(
        name,
        unit,
        dimensions,
        kind[1] if kind else "float",
        () if is_shared else shape,
        axes,
        is_sparse and not is_shared,
    )


def _unknown_variable(setup: Setup, name: str, stored: list[str]) -> InputError:
    short = name.rpartition(".")[2]
    saved = [own for own, plain in setup.protocol.model.saved_as.items() if plain == name]
    if meant := saved or [own for own in stored if own.endswith(f".{short}")]:
        return InputError(f"Unknown variable '{name}'. Did you mean '{meant[0]}'?")
    if short in setup.values:
        return InputError(
            f"{short} is a parameter, with one value, which --set changes. For a value each, "
            f"declare a variable such as `{short}_each : UNIT (constant)`, and use it in its place."
        )
    return unknown("variable", name, stored)


def _declarations(blueprint: Blueprint) -> dict[str, Line]:
    return {
        f"{section.group}.{(names_set(line) or [line.code.partition(':')[0].strip()])[0]}": line
        for section in blueprint.sections
        if section.kind in EQUATION_KINDS
        for line in section.lines
        if not _is_sum(line)
    }


def _flags(line: Line) -> str:
    return line.code.rpartition(":")[2]


def _is_sum(line: Line) -> bool:
    return "summed" in _flags(line)


def _is_differential(line: Line) -> bool:
    return bool(re.match(r"d\w+ ?/ ?dt", line.code))


def _is_stored(line: Line) -> bool:
    return (_is_differential(line) or "=" not in line.code) and "linked" not in _flags(line)


def _dimensions(unit: str, line: Line) -> units.Dimensions:
    if unit in ("1", "second", "Hz"):  # Brian2 is slow to import
        return units.parse_unit(unit).dimensions
    load_brian2()
    from brian2.equations.equations import dimensions_and_type_from_string

    try:
        return tuple(map(float, dimensions_and_type_from_string(unit)[0]._dims))
    except ValueError as error:
        raise line.error(error) from None


def _reads(line: Line, aliases: Collection[str]) -> bool:
    """Groups are not told apart, so it may be another group's variable of that name."""
    code = line.code.rpartition(":")[0] or line.code
    code = re.sub(r"^[\w, ]+=(?!=)", "", code)
    words = identifiers(code.replace(".", " "))
    return any({name, f"{name}_pre", f"{name}_post"} & words for name in aliases)


def _aliases(blueprint: Blueprint, name: str) -> set[str]:
    """The variable's short name, and those of the subexpressions and links that lead to it."""
    lines = [line for line in _declarations(blueprint).values() if not _is_stored(line)]
    lines += [line for s in blueprint.sections if s.kind == "linked" for line in s.lines]
    found, count = {name.partition(".")[2]}, 0
    while len(found) > count:
        count = len(found)
        found |= {own for line in lines if _reads(line, found) for own in names_set(line)}
    return found


def _initially(blueprint: Blueprint) -> list[tuple[str, Line]]:
    """Each line, after the variable that it sets."""
    sections = (section for section in blueprint.sections if section.kind == "initially")
    return [(f"{s.group}.{line.assignment()[0]}", line) for s in sections for line in s.lines]


def read_initially(setup: Setup, given: Collection[str]) -> tuple[str, ...]:
    """Those of the given variables from which `initially` lines work out others."""
    lines = [line for target, line in _initially(setup.blueprint) if target not in given]
    aliases = {name: _aliases(setup.blueprint, name) for name in sorted(given)}
    return tuple(name for name in aliases if any(_reads(line, aliases[name]) for line in lines))


def what_undoes(setup: Setup, given: Collection[str]) -> Iterator[str]:
    """Warnings of values that are lost at once, and of lines that are not applied to them."""
    blueprint, is_read = setup.blueprint, read_initially(setup, given)
    aliases = {name: _aliases(blueprint, name) for name in given}
    for name in (name for name in given if name not in is_read):
        if cause := "the stimulus" if name == INPUT else _overwriter(blueprint, name):
            yield (
                f"The starting values of {name} have no effect: before they are read, they are "
                f"replaced by {cause}."
            )
    # Our own lines only draw values in stages, which the user means to replace.
    model = setup.protocol.model
    users = setup.equations.written if model.file else edited_sections(setup.equations, model)
    places = {line.place for section in users for line in section.lines}
    for target, line in (own for own in _initially(blueprint) if own[1].place in places):
        reads_given = any(_reads(line, own) for own in aliases.values())
        if reads_given and (target in given or target in setup.start):
            how = "as you gave it" if target in given else "as the earlier run left it"
            yield f"{line.place}: `{line.code}` is not applied. {target} starts {how}."


def _overwriter(blueprint: Blueprint, name: str) -> str | None:
    """The line that replaces a variable in the first step, if none reads it before."""
    aliases = _aliases(blueprint, name)
    for section in (s for s in blueprint.sections if s.kind not in ("initially", "linked")):
        lines = list(section.lines)
        if section.kind in EQUATION_KINDS:
            lines = list(filter(_is_sum, section.lines))
            if any(map(_is_differential, section.lines)):  # a group is integrated all at once
                whole = blueprint.of(section.group, *EQUATION_KINDS)
                lines += [line for s in whole for line in s.lines if _is_differential(line)]
        for line in lines:
            if _reads(line, aliases) or any(f"d{own}" in identifiers(line.code) for own in aliases):
                return None
            if _sets_every_step(blueprint, section, line) == name:
                return f"`{line.as_typed or line.code}` ({line.place})"
    return None


def _sets_every_step(blueprint: Blueprint, section: Section, line: Line) -> str | None:
    if section.kind == "run_regularly" and names_set(line):
        return f"{section.group}.{names_set(line)[0]}"
    synapses = blueprint.of(section.group, "Synapses")
    if synapses and section.kind in EQUATION_KINDS and _is_sum(line) and names_set(line):
        variable, _, end = names_set(line)[0].rpartition("_")
        return f"{synapses[0].arguments['source' if end == 'pre' else 'target']}.{variable}"
    return None
