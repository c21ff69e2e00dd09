"""Have Brian2 check the text a line at a time, so that a mistake is reported with its line."""

import contextlib
import functools
import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import brian2
from brian2.codegen.translation import get_identifiers_recursively
from brian2.core.namespace import DEFAULT_CONSTANTS, DEFAULT_UNITS
from brian2.equations.equations import DIFFERENTIAL_EQUATION, PARAMETER, SUBEXPRESSION
from brian2.equations.unitcheck import check_units_statements
from brian2.parsing.expressions import is_boolean_expression, parse_expression_dimensions
from brian2.parsing.statements import parse_statement
from brian2.units.fundamentalunits import get_unit_for_display

from brian_models.engine.equation_text import EQUATION_KINDS, Line, Section, identifiers
from brian_models.engine.exact_functions import FUNCTIONS
from brian_models.engine.habits import BRIAN_KEYWORDS, check_habits, why_reserved
from brian_models.engine.sections import declared
from brian_models.errors import InputError, suggestion, unknown

_BUILT_IN = {*brian2.DEFAULT_FUNCTIONS, *DEFAULT_CONSTANTS, *DEFAULT_UNITS}
# Brian2 passes variables to its templates by name, beside these arguments of its own.
_TEMPLATE_ARGUMENTS = "self owner variables variable_indices codeobj_name scalar_code vector_code"
RESERVED = {*FUNCTIONS, *_TEMPLATE_ARGUMENTS.split(), "get_array_name"}


def summary(error: BaseException) -> str:
    """One line from Brian2's long messages."""
    while isinstance(error, brian2.BrianObjectException) and error.__cause__:
        error = error.__cause__
    if isinstance(error, SyntaxError):
        return f"syntax error: {error.msg}"
    words = str(error.args[0] if isinstance(error, KeyError) else error).split()
    return " ".join(words)[:300] or type(error).__name__


@contextlib.contextmanager
def blamed_on(line: Line) -> Iterator[None]:
    try:
        yield
    except OSError:
        raise
    except Exception as error:  # Brian2 and its parsers raise a dozen unrelated types
        raise line.error(summary(error)) from error


def _check_name(name: str) -> None:
    try:
        brian2.Equations.check_identifier(name)
    except (SyntaxError, ValueError):
        if name.isascii():
            raise InputError(why_reserved(name)) from None
        raise InputError(f"spell '{name}' in plain letters, like tau for τ") from None


def equation_of(line: Line) -> Any:
    with blamed_on(line):
        return _equation(line.code)


@functools.lru_cache(maxsize=2000)  # each check asks again, and Brian2's parser is slow
def _equation(code: str) -> Any:
    check_habits(code)
    if match := re.match(r"d(\w+) ?/ ?dt ?=|(\w+) ?[:=]", code):
        _check_name(match[1] or match[2])
    if match := re.match(r"(\w+_(?:pre|post)) ?\+=", code):
        raise InputError(f"a sum is written {match[1]} = ... : unit (summed), with no +=")
    if re.search(r": ?\(?summed\)?$|: ?\S+ (summed|\(sum\))$", code):
        raise InputError("a sum ends in its unit and then the flag, like ': 1 (summed)'")
    try:
        (equation,) = brian2.Equations(code).values()
    except brian2.equations.equations.EquationError as error:
        if str(error).startswith("Parsing failed"):
            raise SyntaxError("expected dx/dt = ... : unit, x = ... : unit or x : unit") from None
        raise
    return equation


def is_differential(line: Line) -> bool:
    return bool(equation_of(line).type == DIFFERENTIAL_EQUATION)


def check_declarations(sections: list[Section], parameters: Collection[str]) -> None:
    """Those of one group, from all of its sections."""
    for section in sections:
        method, methods = section.arguments.get("method"), brian2.StateUpdateMethod.stateupdaters
        if method is not None and method not in methods:
            raise section.header.error(unknown("method", method, methods))
    seen: dict[str, Line] = {}
    for line in (line for section in sections for line in section.lines):
        name = equation_of(line).varname
        _check_suffix(line, any(section.kind == "Synapses" for section in sections))
        if name in parameters:
            raise line.error(f"'{name}' is already a parameter; give the variable another name")
        if name in RESERVED:
            raise line.error(why_reserved(name))
        if name in seen:
            raise line.error(f"'{name}' is already declared ({seen[name].place})")
        seen[name] = line
    integrated = [section for section in sections if what_runs(section)[1]]
    if len(integrated) > 1:
        raise integrated[1].header.error(
            "a group's differential equations are integrated together, so they go in one "
            f"section; this group has some already ({integrated[0].header.place})"
        )


def _check_suffix(line: Line, of_synapses: bool) -> None:
    """Only a sum is named after a neuron's variable, and every sum is."""
    equation = equation_of(line)
    name, is_sum = equation.varname, "summed" in equation.flags
    stem, is_of_an_end = name.rpartition("_")[0], name.endswith(("_pre", "_post"))
    if is_sum and not of_synapses:
        raise line.error(
            f"only synapses can sum. Declare {stem if is_of_an_end else name} here, with no "
            "right-hand side, and put the sum in the equations of the synapses"
        )
    if is_sum and not is_of_an_end:
        raise line.error(f"a sum is named after the target's variable: write {name}_post = ...")
    if of_synapses and is_of_an_end and not is_sum:
        if equation.type == SUBEXPRESSION:
            whole = line.as_typed or line.code
            raise line.error(f"to add this up over each neuron's synapses, write {whole} (summed)")
        raise line.error(
            f"'{name}' would be a neuron's {stem}. Declare {stem} in that neuron's group, or "
            f"call the synapse's own variable {name.replace('_p', 'p')}"
        )


def what_runs(section: Section) -> tuple[list[str], bool]:
    """A section's summed variables, and whether it has equations to integrate at every step."""
    equations = [equation_of(line) for line in section.lines]
    return (
        [equation.varname for equation in equations if "summed" in equation.flags],
        any(
            eq.type == DIFFERENTIAL_EQUATION and "event-driven" not in eq.flags for eq in equations
        ),
    )


def check_sums_are_separate(groups: dict[str, Any], sections: Collection[Section]) -> None:
    summed: dict[Any, Line] = {}
    for section in (section for section in sections if section.kind in EQUATION_KINDS):
        for line in section.lines:
            equation = equation_of(line)
            if "summed" not in equation.flags:
                continue
            target = groups[section.group].summed_updaters[equation.varname].target_var
            if summed.setdefault(target, line) is not line:
                raise line.error(
                    f"'{target.name}' is already a sum ({summed[target].place}). "
                    "Sum into a new variable, and add the two in the neuron's equations"
                )


def check_section(group: Any, section: Section) -> None:
    if section.kind in EQUATION_KINDS:
        for line in section.lines:
            _check_equation(group, line)
    elif section.kind == "threshold":
        for line in section.lines:
            with blamed_on(line):
                check_habits(line.code)
                variables = _resolve(group, line.code)
                parse_expression_dimensions(line.code, variables)
                if not is_boolean_expression(line.code, variables) or len(section.lines) > 1:
                    raise InputError("a threshold is one condition, like u > 1")
    elif section.kind != "linked":
        _check_statements(group, section.lines)


def _check_equation(group: Any, line: Line) -> None:
    equation = equation_of(line)
    if equation.type == PARAMETER:
        return
    with blamed_on(line):
        found = parse_expression_dimensions(equation.expr.code, _resolve(group, equation.expr.code))
        needed = equation.dim
        if equation.type == DIFFERENTIAL_EQUATION:
            needed = needed / brian2.second.dim
        if found != needed:
            raise InputError(
                f"the right-hand side has unit {get_unit_for_display(found)}, "
                f"and the left has {get_unit_for_display(needed)}"
            )


def _check_statements(group: Any, lines: tuple[Line, ...]) -> None:
    temporaries: dict[str, Line] = {}
    variables: dict[str, Any] = {}
    for index, line in enumerate(lines):
        with blamed_on(line):
            check_habits(line.code)
            for statement in filter(str.strip, line.code.split(";")):
                name, sign, expression = _statement(statement)
                variables |= _resolve(group, expression, temporaries)
                if name in group.variables or (sign != "=" and name not in temporaries):
                    variables |= _resolve(group, name)
                    _check_writable(group, name)
                else:
                    temporaries[name] = line
            check_units_statements("\n".join(done.code for done in lines[: index + 1]), variables)
    # Brian2 takes a mistyped or undeclared variable for a temporary, and silently drops it.
    for name, line in temporaries.items():
        if sum(len(re.findall(rf"\b{name}\b", other.code)) for other in lines) == 1:
            raise line.error(f"'{name}' is set but neither declared nor used in this section")


def _statement(code: str) -> tuple[str, str, str]:
    try:
        name, sign, expression, _ = parse_statement(code.strip())
    except ValueError:
        raise SyntaxError("expected a statement like x = ... or x += ...") from None
    if ":" in expression:
        raise SyntaxError("a statement has no ': unit'; equations go in an equations section")
    return name, sign, expression


def _check_writable(group: Any, name: str) -> None:
    variable = group.variables[name]
    if variable.read_only or (variable.constant and variable.owner.name != group.name):
        raise InputError(
            f"'{name}' cannot be changed here. For a value that changes, use a new name"
        )


def _which_end(group: Any, name: str) -> str:
    """Advice for a name whose only fault is its `_pre` or `_post`."""
    stem = re.sub("_(pre|post)$", "", name)
    if stem in group.equations or (stem in group.variables and group.variables[stem].scalar):
        return f"Write {stem}: only the variables of a synapse's neurons take _pre or _post."
    for suffix, end in (("pre", "source"), ("post", "target")):
        if f"{stem}_{suffix}" in group.variables:
            owner = getattr(group, end).name
            return f"{stem} belongs to the {end}, {owner}, so write {stem}_{suffix}."
    return ""


def check_ends(sections: Sequence[Section]) -> None:
    """Synapses' variables against those of their neurons, before Brian2 gets to see them."""
    ends = {s.group: s.arguments for s in sections if s.kind == "Synapses"}
    for section in (s for s in sections if s.group in ends and s.kind in EQUATION_KINDS):
        for line, end in itertools.product(section.lines, ("target", "source")):
            equation, neurons = equation_of(line), ends[section.group][end]
            name, suffix = equation.varname, "_post" if end == "target" else "_pre"
            theirs, stem = declared(sections, neurons), name.removesuffix(suffix)
            if "summed" in equation.flags and stem != name and stem not in theirs:
                unit = declared([section], section.group)[name].unit
                raise line.error(
                    f"{neurons} has no '{stem}' to sum into. "
                    f"Write {stem} : {unit} under [{neurons}: equations]"
                )
            if name in theirs and "summed" not in equation.flags:
                total = f"{name}{suffix} = ... : {theirs[name].unit} (summed)"
                to_sum = f"To sum into it, write {total}. " * (equation.type == SUBEXPRESSION)
                raise line.error(
                    f"'{name}' is a variable of {neurons}. {to_sum}"
                    f"For a variable of the synapses, write another name, like {name}_syn"
                )


def _resolve(group: Any, code: str, temporaries: Collection[str] = ()) -> dict[str, Any]:
    names = identifiers(code) - BRIAN_KEYWORDS - set(temporaries)
    for name in sorted(names - _BUILT_IN - set(group.variables)):
        if re.search(rf"\b{name}\s*\(", code):
            raise unknown("function", name, brian2.DEFAULT_FUNCTIONS)
        if advice := _which_end(group, name):
            raise InputError(f"Unknown name '{name}'. {advice}")
        raise InputError(
            f"Unknown name '{name}'.{suggestion(name, group.variables)} "
            "Declare a new variable in an equations section, or a parameter under [parameters]."
        )
    names |= get_identifiers_recursively(sorted(names), group.variables)
    return dict(group.resolve_all(sorted(names), run_namespace={}, user_identifiers=set()))
