"""A network's structure as plain data: all that is compiled, and nothing set at run time."""

import ast
import dataclasses
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from brian_models.engine import units
from brian_models.engine.equation_text import GROUP_KINDS, Line, Section, identifiers
from brian_models.engine.parameters import Declaration, Value
from brian_models.engine.pathways import check_delays, delayed_groups
from brian_models.engine.placement import why_unplaced
from brian_models.engine.sections import declared
from brian_models.engine.wiring import ARGUMENTS, Wiring
from brian_models.errors import unknown

MAX_ELEMENTS = 2**31 - 1  # Brian2 indexes neurons and synapses with int32

# The group that holds the parameters, and what the stimulus sets in it at every step.
PROTOCOL = "protocol"
PROTOCOL_VARIABLES = ("training", "trained_steps", "label")
INPUT = "inputs.X"
OVERRAN = "_overran"  # ends the name of a count of the times that a link's index was out of range


@dataclass(frozen=True)
class Blueprint:
    sections: tuple[Section, ...]
    shapes: dict[str, tuple[int, ...]]  # (neurons,) or (postsynaptic, presynaptic in a block)
    constants: dict[str, units.Dimensions]
    dt: float
    observed: tuple[str, ...]  # recordable even if the text makes them subexpressions
    single_precision: bool = False
    loops: str = "auto"
    # Of sparse synapses. Their variables are 1-D, of a length that a job's `shapes` has.
    wiring: Mapping[str, Wiring] = field(default_factory=dict)
    given: tuple[str, ...] = ()  # variables that are set from outside, and that `initially` reads
    watched: tuple[str, ...] = ()  # what a user records, and the network does not store

    def of(self, group: str, *kinds: str) -> list[Section]:
        return [s for s in self.sections if s.group == group and s.kind in kinds]

    @property
    def delayed(self) -> set[str]:
        """The synapses that have the variable `delay`."""
        return delayed_groups(self.sections)

    def as_compiled(self) -> object:
        """Without the rules for connections, which a program gets as lists of pairs."""
        sections = tuple(_unwired(s) if _is_sparse(s) else s for s in self.sections)
        return dataclasses.replace(self, sections=sections, wiring={}), sorted(self.wiring)

    @property
    def transient(self) -> set[str]:
        """The bookkeeping of sliding windows, by `group.variable`. Each run starts it afresh."""
        own = [section for section in self.sections if section.is_transient]
        return {f"{s.group}.{name}" for s in own for name in declared([s], s.group)}


def draw_blueprint(
    sections: tuple[Section, ...],
    values: Mapping[str, Value],
    declarations: Mapping[str, Declaration],
    observed: tuple[str, ...] = (),
) -> Blueprint:
    """Choose the sections whose conditions hold, and work out the groups' sizes."""
    for section in sections:
        for name, word in re.findall(r"""(\w+)\s*[=!]=\s*['"](.*?)['"]""", section.condition):
            if name in declarations and word not in (declarations[name].choices or [word]):
                raise section.header.error(unknown(name, word, declarations[name].choices))
    active = tuple(section for section in sections if is_active(section, values))
    for section in (section for section in active if section.placement):
        raise section.header.error(why_unplaced(section))
    shapes = _shapes(active, values)
    used = set().union(
        *(identifiers(f"{s.code} {s.arguments.get('refractory', '')}") for s in active)
    )
    used -= _own_size(active)
    constants = {
        name: units.parse_unit(declaration.unit).dimensions
        for name, declaration in sorted(declarations.items())
        if name in used and name != "dt" and declaration.kind is not str
    }
    unconditional = tuple(_unconditional(s) for s in active if s.lines or s.kind != "equations")
    single = values["precision"] == "single"
    # An older text or experiment may have a `loops` of its own.
    loops = str(values["loops"]) if values.get("loops") in ("dense", "spikes") else "auto"
    check_delays(active, list(constants))
    wiring = {
        s.group: Wiring.of(s, active, shapes[s.group], values) for s in active if _is_sparse(s)
    }
    dt = float(values["dt"])
    return Blueprint(unconditional, shapes, constants, dt, observed, single, loops, wiring)


def _own_size(sections: tuple[Section, ...]) -> set[str]:
    """A parameter `N` may be read where Brian2's own `N`, the size of the group, equals it."""
    sized = {s.group for s in sections if s.arguments.get("size") == "N"}
    readers = {s.group for s in sections if "N" in identifiers(s.code)}
    return {"N"} if readers <= sized else set()


def _is_sparse(section: Section) -> bool:
    return section.kind == "Synapses" and any(name in section.arguments for name in ARGUMENTS)


def _unwired(section: Section) -> Section:
    arguments = {name: text for name, text in section.arguments.items() if name not in ARGUMENTS}
    return dataclasses.replace(section, header=section.header.rewritten(""), arguments=arguments)


def _unconditional(section: Section) -> Section:
    """So that texts which differ only in what they leave out share a compiled program."""
    return dataclasses.replace(
        section, header=section.header.rewritten(section.bare_header), condition=""
    )


def is_active(section: Section, values: Mapping[str, Value]) -> bool:
    return not section.condition or bool(_evaluate(section.header, section.condition, values))


def structural_names(sections: tuple[Section, ...]) -> set[str]:
    """The names that choose sections, sizes or connections, which a program cannot change."""
    deciding = ("size", "blocks", "p", "condition")
    sizes = [s.arguments.get(name, "") for s in sections for name in deciding]
    return identifiers(" ".join([*sizes, *(section.condition for section in sections)]))


def _shapes(
    sections: tuple[Section, ...], values: Mapping[str, Value]
) -> dict[str, tuple[int, ...]]:
    shapes: dict[str, tuple[int, ...]] = {}
    for section in sorted(sections, key=lambda section: section.kind != "NeuronGroup"):
        if section.kind not in GROUP_KINDS:
            continue
        if section.group in shapes or section.group == PROTOCOL:
            raise section.header.error(f"there is already a group called '{section.group}'")
        if section.kind == "NeuronGroup":
            size = _evaluate(section.header, section.arguments["size"], values)
            if isinstance(size, str) or not 0.5 < size < math.inf:
                raise section.header.error(f"the size must be at least 1, and is {size}")
            shapes[section.group] = (round(size),)
        else:
            neurons = {name: shape[0] for name, shape in shapes.items() if len(shape) == 1}
            ends = (section.arguments["target"], section.arguments["source"])
            for name in set(ends) - neurons.keys():
                raise section.header.error(unknown("neuron group", name, neurons))
            rows, columns = (neurons[name] for name in ends)
            blocks = _evaluate(section.header, section.arguments.get("blocks", "1"), values)
            if blocks not in range(1, rows + 1) or rows % blocks or columns % blocks:
                raise section.header.error(f"the groups do not split into {blocks} equal blocks")
            shapes[section.group] = (rows, columns // int(blocks))
        if math.prod(shapes[section.group]) > MAX_ELEMENTS and not _is_sparse(section):
            raise section.header.error(f"more than Brian2's limit of {MAX_ELEMENTS:,} elements")
    for section in sections:
        if section.group not in shapes:
            raise section.header.error(unknown("group", section.group, shapes))
    return shapes


OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def _evaluate(header: Line, expression: str, values: Mapping[str, Value]) -> Any:
    """Arithmetic and comparisons on the parameters, without `eval`."""

    def value_of(node: ast.AST) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name) if name in values:
                return values[name]
            case ast.Name(name) if name in units.TIME_UNITS:
                return units.TIME_UNITS[name].si
            case ast.Name(name):
                raise header.error(unknown("parameter", name, values))
            case ast.Call(ast.Name("timestep"), [time, dt]):
                return int(value_of(time) / value_of(dt) + 1e-3)  # Brian2's own rounding
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                return OPERATORS[type(sign)](value_of(left), value_of(right))
            case ast.UnaryOp(ast.Not(), operand):
                return not value_of(operand)
            case ast.BoolOp(sign, operands):
                return (all if isinstance(sign, ast.And) else any)(map(value_of, operands))
        raise SyntaxError

    try:
        return value_of(ast.parse(expression, mode="eval").body)
    except (SyntaxError, KeyError, TypeError, ZeroDivisionError):
        raise header.error(f"cannot work out '{expression}'") from None
