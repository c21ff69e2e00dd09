"""What the text reads and writes, where the backends would otherwise disagree on it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from brian2.codegen.translation import get_identifiers_recursively
from brian2.core.variables import ArrayVariable

from brian_models.engine import equation_checks as checks
from brian_models.engine.equation_text import EQUATION_KINDS, Line, Section, identifiers
from brian_models.engine.portable import statements


def written_variables(groups: Mapping[str, Any], sections: Sequence[Section]) -> set[Any]:
    """Those that change during a run."""
    return {
        variable
        for section in sections
        for _, variable in _writes(groups[section.group], section)
        if section.kind != "initially"
    }


def check_order_is_free(group: Any, section: Section) -> None:
    """C++ updates one element after the other, and NumPy all at once."""
    if section.kind in EQUATION_KINDS:
        for line in section.lines:
            _check_sum(group, line)
    if hasattr(group, "summed_updaters"):  # the runtime backend takes such synapses in turn
        return
    written = list(_writes(group, section))
    for line in _lines_that_run(section):
        for other in sorted(_reads(group, line.code)):
            for name, variable in written:
                if other != name and group.variables[other] is variable:
                    raise line.error(
                        f"'{other}' is linked to '{name}', which this section changes, so the "
                        f"result would depend on the neurons' order. Copy '{other}' to a new "
                        "variable in an earlier run_regularly section, and use that here"
                    )


def _check_sum(group: Any, line: Line) -> None:
    equation = checks.equation_of(line)
    if "summed" not in equation.flags:
        return
    target = group.summed_updaters[equation.varname].target_var
    if target.scalar:
        raise line.error(f"'{target.name}' is shared. For one total, sum into a group of 1 neuron")
    if any(group.variables[name] is target for name in _reads(group, equation.expr.code)):
        raise line.error(
            f"the sum reads '{target.name}', which it is replacing. Copy '{target.name}' to a "
            "new variable in an earlier run_regularly section, and use that here"
        )


def _lines_that_run(section: Section) -> list[Line]:
    if section.kind not in EQUATION_KINDS:
        return list(section.lines)
    return [line for line in section.lines if checks.is_differential(line)]


def _reads(group: Any, code: str) -> set[str]:
    names = sorted(identifiers(code) & set(group.variables))
    return {
        name
        for name in get_identifiers_recursively(names, group.variables) | set(names)
        if isinstance(group.variables.get(name), ArrayVariable)
    }


def _writes(group: Any, section: Section) -> Iterator[tuple[str, Any]]:
    for line in section.lines:
        if section.kind in EQUATION_KINDS:
            equation = checks.equation_of(line)
            if "summed" in equation.flags:
                yield equation.varname, group.summed_updaters[equation.varname].target_var
            elif checks.is_differential(line):
                yield equation.varname, group.variables[equation.varname]
        elif section.kind not in ("linked", "threshold"):
            names = (name for name, _, _ in statements(line) if name in group.variables)
            yield from ((name, group.variables[name]) for name in names)
