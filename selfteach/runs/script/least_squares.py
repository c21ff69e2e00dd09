"""A `LeastSquares` section as a network operation: the text's own lines, on NumPy arrays."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass

from brian2.core.namespace import DEFAULT_UNITS

from brian_models.engine.blueprint import PROTOCOL, PROTOCOL_VARIABLES
from brian_models.engine.equation_checks import equation_of
from brian_models.engine.portable import statements
from brian_models.engine.sections import EQUATION_KINDS, Section, identifiers
from selfteach.runs.script import source
from selfteach.runs.script.source import INDENT, Names

_FUNCTIONS = {"dot", "outer", "exp", "log", "sqrt", "tanh", "sin", "cos", "abs", "sign", "clip"}
_FUNCTIONS |= {"floor", "ceil", "log10", "log1p", "expm1", "int"}


@dataclass(frozen=True)
class Operation:
    rule: Section
    blocks: str
    arrays: dict[
        str, tuple[str, str, str]
    ]  # by the rule's name: group, variable, shape in a module
    vectors: frozenset[str]

    @property
    def name(self) -> str:
        return f"update_{self.rule.group}"

    def rows(self, names: Names, clock: str) -> list[str]:
        every, groups = self.rule.arguments.get("every", "1"), {**names.groups, PROTOCOL: PROTOCOL}
        read = identifiers(self.rule.code) - self.arrays.keys() - _assigned(self.rule)
        values = {n: f"{every}*time_step" if n == "dt" else names.code(n) for n in sorted(read)}
        numbers = [f"{n}=float({value})" for n, value in values.items() if n not in _FUNCTIONS]
        blocks = names.whole(self.blocks)
        taps = f"len({groups[self.rule.group]}.source)//{blocks}"
        views = [
            f"by_module({groups[group]}.{name}, {blocks}, {shape.format(taps)})"
            if shape
            else f"{blocks}*[{groups[group]}.{name}.variable.get_value()]"
            for group, name, shape in self.arrays.values()
        ]
        arrays = f"{self.rule.group}_arrays"
        return [
            *source.wrapped(f"{arrays} = [", views, "]"),
            "",
            f"@b2.network_operation(clock={clock})",
            *source.wrapped(f"def {self.name}(", [*"*" * bool(numbers), *numbers], "):"),
            f"{INDENT}for {', '.join(self.arrays)} in zip(*{arrays}, strict=True):  # each module",
            *(row for line in self._lines() for row in source.commented(*line, 40)),
        ]

    def _lines(self) -> list[tuple[str, str]]:
        lines, vectors = [], set(self.vectors)
        for line in self.rule.lines:
            ((name, sign, code),) = statements(line)
            if name != "P" and _loose(code, vectors):
                vectors.add(name)
            nodes = [n for n in _names(code) if n.id in _FUNCTIONS]
            nodes += _loose(code, vectors) if name == "P" else []
            for node in sorted(nodes, key=lambda node: -node.col_offset):
                function = "np.int64" if node.id == "int" else f"np.{node.id}"
                new = function if node.id in _FUNCTIONS else f"{node.id}[:, None]"
                code = code[: node.col_offset] + new + code[node.end_col_offset :]
            if name in self.arrays:
                statement = f"{name} {sign}= {code}" if sign else f"{name}[:] = {code}"
            elif sign:  # it may grow from a number to a vector, so not in place
                statement = f"{name} = {name} {sign} ({code})"
            else:
                statement = f"{name} = {f'np.copy({code})' if code.isidentifier() else code}"
            lines.append((2 * INDENT + statement, line.comment))
        return lines


BY_MODULE = """\
def by_module(values, *shape):  # the very array behind a variable, in SI units
    return values.variable.get_value().reshape(shape)"""


def as_operation(
    rule: Section, others: Sequence[Section], parameters: set[str]
) -> Operation | None:
    """None if the rule needs more than stored variables and arithmetic."""
    readout = rule.arguments["synapses"]
    ends = next(s.arguments for s in others if (s.group, s.kind) == (readout, "Synapses"))
    taps, target, blocks = ends["source"], ends["target"], ends.get("blocks", "1")
    square = "-1, {}"
    known = {"P": (rule.group, "P", square)}
    known |= {name: (PROTOCOL, name, "") for name in PROTOCOL_VARIABLES}
    for group, suffix, shape in [
        (readout, "", square),
        (taps, "", "-1"),
        (target, "_post", "-1, 1"),
    ]:
        for section in (s for s in others if s.group == group and s.kind in EQUATION_KINDS):
            for own in map(equation_of, section.lines):
                if own.type != "subexpression" and "linked" not in own.flags:
                    known[own.varname + suffix] = (
                        group,
                        own.varname,
                        shape * ("shared" not in own.flags),
                    )
    used = identifiers(rule.code)
    numbers = {"dt", *parameters, *DEFAULT_UNITS}
    is_plain = all(len(statements(line)) == 1 for line in rule.lines) and rule.code.isascii()
    if not is_plain or used - known.keys() - _assigned(rule) - numbers - _FUNCTIONS:
        return None
    if used & {"np", "zip"} or used & _FUNCTIONS & {*known, *_assigned(rule)}:
        return None
    arrays = {name: where for name, where in known.items() if name in used or name == "P"}
    vectors = frozenset(
        name for name, (group, _, shape) in arrays.items() if group == taps and shape
    )
    return Operation(rule, blocks, arrays, vectors)


def _assigned(rule: Section) -> set[str]:
    return {name for line in rule.lines for name, _, _ in statements(line)}


def _names(code: str) -> list[ast.Name]:
    return [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)]


def _loose(code: str, vectors: set[str]) -> list[ast.Name]:
    """The vectors that no product uses up. In an update of P, each scales its rows."""

    def within(node: ast.AST) -> list[ast.Name]:
        match node:
            case ast.Call(ast.Name("dot"), [ast.Name("P"), ast.Name() as vector]):
                return [vector]
            case ast.Call(ast.Name("dot" | "outer")):
                return []
            case ast.Name(name):
                return [node] if name in vectors else []
        return [found for child in ast.iter_child_nodes(node) for found in within(child)]

    return within(ast.parse(code))
