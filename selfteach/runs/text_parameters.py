"""The lines under a text's `[parameters]`: numbers, words, and formulas of other parameters."""

import contextlib
import dataclasses
import graphlib
import re
from collections.abc import Iterator, Mapping

from brian_models.engine import formulas, units
from brian_models.engine.equation_text import EquationText, Line, identifiers
from brian_models.engine.parameters import USER, Declaration, Value
from brian_models.engine.sections import declared
from brian_models.errors import InputError, nearest, suggestion
from selfteach.protocols.newer_names import NEWER_PARAMETERS
from selfteach.protocols.protocol import Protocol

Declarations = Mapping[str, Declaration]
_WORD = r"""['"]([^'"]*)['"]"""


def protocol_parameters(protocol: Protocol, text: EquationText) -> dict[str, Declaration]:
    """Without any newer one, a word, whose name the text has for a number of its own."""
    known = protocol.declarations()
    for name, value in (line.assignment() for line in text.parameters):
        is_word = name in NEWER_PARAMETERS and name in known and known[name].kind is str
        if is_word and re.match(r"[-+.\d]", value):
            del known[name]
    return known


def read_parameters(text: EquationText, declarations: dict[str, Declaration]) -> dict[str, str]:
    """Each value as it is written. Those with new names are added to `declarations`."""
    lines: dict[str, Line] = {}
    for line in text.parameters:
        if lines.setdefault(line.assignment()[0], line) is not line:
            raise line.error(f"'{line.assignment()[0]}' is given twice")
    values = {name: line.assignment()[1] for name, line in lines.items()}
    names = {*declarations, *lines}
    used = identifiers(" ".join(f"{s.header.code} {s.code}" for s in text.sections))
    used = used.union(*(formulas.names_in(value, names) for value in values.values()))
    for name, line in lines.items():
        with _blamed_on(line):
            if name not in declarations and name not in used:
                advice = _slip(name, text, used - names) or suggestion(name, declarations)
                raise InputError(f"no equation uses '{name}'.{advice}")
            if name not in declarations:
                declarations[name] = _declaration(name, line, text, names)
            if declarations[name].choices and re.fullmatch(f"{_WORD}( or {_WORD})*", values[name]):
                values[name] = re.findall(_WORD, values[name])[0]
            values[name] = values[name].strip("'\"")
            if not is_formula(values[name], declarations[name], names):
                declarations[name].parse(name, values[name])
    return values


@contextlib.contextmanager
def _blamed_on(line: Line) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise line.error(error) from None


def _declaration(name: str, line: Line, text: EquationText, names: set[str]) -> Declaration:
    """The unit of a formula is left to `work_out`."""
    value, compared = line.assignment()[1], compared_words(name, text)
    listed = re.findall(_WORD, value) if re.fullmatch(f"{_WORD}( or {_WORD})*", value) else []
    if compared and value.isidentifier():
        listed = [value]
    is_quoted_number = len(listed) == 1 and not compared and re.match(r"[-+.\d]", listed[0])
    if not listed or is_quoted_number:
        number = Declaration(float, "", line.comment, USER)
        if is_formula(value := value.strip("'\""), number, names):
            return number
        return dataclasses.replace(number, unit=units.split_value(value)[1])
    for section in text.sections:
        if name in identifiers(section.code) and name not in declared(text.sections, section.group):
            raise InputError(
                f"{name} is a word, which equations cannot compute with ({section.header.place}). "
                f"It chooses sections: {section.bare_header} if {name} == '{listed[0]}'"
            )
    choices = listed if len(listed) > 1 else dict.fromkeys([*listed, *compared])
    return Declaration(str, "", line.comment, USER, choices=tuple(choices))


def compared_words(name: str, text: EquationText) -> list[str]:
    """Those that the sections' conditions compare a parameter with."""
    conditions = " ; ".join(section.condition for section in text.sections)
    pairs = re.findall(rf"\b{name} ?[=!]= ?{_WORD}|{_WORD} ?[=!]= ?{name}\b", conditions)
    return list(dict.fromkeys(after or before for after, before in pairs))


def is_formula(value: object, declaration: Declaration, names: set[str]) -> bool:
    if declaration.kind is str or not isinstance(value, str):
        return False
    try:
        _, unit = units.split_value(value)
    except InputError:
        return bool(formulas.names_in(value, names) or re.search(r"[\w)] ?[-+*/(]", value))
    if identifiers(unit) == {"s"}:  # as we print seconds, even beside a parameter of that name
        return False
    return bool(unit and formulas.names_in(value, names)) or ("*" in value and not _is_unit(unit))


def _is_unit(unit: str) -> bool:
    try:
        units.parse_unit(unit)
    except InputError:
        return False
    except OverflowError:
        pass
    return True


def formulas_among(given: Mapping[str, object], declarations: Declarations) -> dict[str, str]:
    """In an order in which each comes after those that it reads."""
    names = set(declarations)
    found = {
        n: str(value) for n, value in given.items() if is_formula(value, declarations[n], names)
    }
    graph = {name: sorted(formulas.names_in(formula, found)) for name, formula in found.items()}
    try:
        return {name: found[name] for name in graphlib.TopologicalSorter(graph).static_order()}
    except graphlib.CycleError as error:
        circle = ", ".join(f"{name} = {found[name]}" for name in error.args[1][1:])
        raise InputError(f"A parameter cannot follow from itself: {circle}.") from None


def work_out(formula: str, values: Mapping[str, Value], declarations: Declarations) -> str:
    """Its value as text, in the unit of a parameter that it reads if one fits."""

    def parameter(name: str) -> units.Quantity | None:
        if name not in declarations:
            if name != "pi" and not _is_unit(name):
                advice = suggestion(name, declarations) or " A word goes in quotes." * (
                    name == formula
                )
                raise InputError(f"'{name}' is not a unit or a parameter.{advice}")
            return None
        if declarations[name].kind is str:
            raise InputError(f"{name} is a word, and not a number")
        dimensions = units.parse_unit(declarations[name].unit).dimensions
        return units.Quantity(float(values[name]), dimensions)

    value, dimensions = formulas.evaluate(formula, parameter)
    read = [declarations[name].unit for name in sorted(formulas.names_in(formula, declarations))]
    fitting = (unit for unit in read if units.parse_unit(unit).dimensions == dimensions)
    unit = next(fitting, units.unit_of(dimensions))
    return f"{units.in_unit(value, unit):.15g} {unit}".strip()


def worked_out(
    following: Mapping[str, str],
    values: Mapping[str, Value],
    declarations: dict[str, Declaration],
    text: EquationText,
    unitless: set[str],
) -> dict[str, str]:
    """All the formulas' values. The declarations named in `unitless` get their units here."""
    values, results = dict(values), {}
    lines = {line.assignment(): line for line in text.parameters}
    for name, formula in following.items():
        try:
            results[name] = work_out(formula, values, declarations)
            if name in unitless:
                unit = units.split_value(results[name])[1]
                declarations[name] = dataclasses.replace(declarations[name], unit=unit)
            values[name] = declarations[name].parse(name, results[name])
        except InputError as error:
            if line := lines.get((name, formula)):
                raise line.error(error) from None
            raise InputError(f"{name}={formula}: {error}") from None
    return results


def followed(
    text: EquationText, values: Mapping[str, Value], declarations: Declarations
) -> dict[str, str]:
    """The text's formulas that hold at these values, and so have not been overridden."""
    holding = {}
    for name, formula in (line.assignment() for line in text.parameters):
        if name in declarations and is_formula(formula, declarations[name], set(declarations)):
            with contextlib.suppress(InputError):
                value = declarations[name].parse(name, work_out(formula, values, declarations))
                if abs(float(value) - float(values[name])) <= 1e-12 * abs(float(value)):
                    holding[name] = formula
    return holding


def _slip(name: str, text: EquationText, others: set[str]) -> str:
    """A sentence that points to where the equations may have mistyped the name."""
    close = nearest(name, others, likeness=0.75)
    lines = (line for section in text.sections for line in (section.header, *section.lines))
    places = [line.place for line in lines if close in identifiers(line.code)]
    return f" Is '{close}' a slip for it, in {places[0]}?" if places else ""
