"""Rewrite the text so that NumPy and C++ read it alike, and as Python would.

Rounding errors are harmless until a value is cut or compared: 49*(1/49) is just below 1. Brian2
and the compiler both rearrange arithmetic in such ways, so whatever leads up to `//`, `%`, `int`,
`floor`, `ceil`, `sign` or a comparison is done as written, in double precision.
"""

import ast
import contextlib
import dataclasses
import re
from collections.abc import Iterator, Mapping

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.equation_text import EQUATION_KINDS, Line, Section, identifiers
from brian_models.engine.exact_functions import PREFIX

BOOLEAN, INTEGER, FLOAT = range(3)  # each can hold those before it

_INDICES = ("i", "j", "N", "N_incoming", "N_outgoing", "t_in_timesteps")
_BUILT_IN = dict.fromkeys(_INDICES, INTEGER) | {"not_refractory": BOOLEAN}
_CUTS = ("int", "floor", "ceil", "sign")
_ARITHMETIC = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply", ast.Div: "divide"}
_DIVISIONS = {ast.FloorDiv: "quotient", ast.Mod: "remainder"}
_EQUATION = re.compile(r"(d\w+\s*/\s*dt|\w+)\s*(?:=([^:]+))?:\s*(\w*)(.*)")
_STATEMENT = re.compile(r"\s*(\w+)\s*(\*\*|//|[-+*/%]|)=(?!=)(.+)")

Variable = tuple[str, str]  # a group's name, and a name in it


def statements(line: Line) -> list[tuple[str, str, str]]:
    """Each as its target, the operator before its `=` if any, and its expression."""
    matches = map(_STATEMENT.fullmatch, line.code.split(";"))
    return [(match[1], match[2], match[3].strip()) for match in matches if match]


def with_explicit_types(blueprint: Blueprint) -> Blueprint:
    """With `int(...)` around a comparison that is multiplied, and the like. It reads as typed."""
    text = Portable(blueprint, is_exact=False)
    return dataclasses.replace(blueprint, sections=tuple(text[s] for s in blueprint.sections))


class Portable:
    """Lines that cannot be read are left as they are, for the checks to report."""

    def __init__(self, blueprint: Blueprint, is_exact: bool = True) -> None:
        self._is_exact, self._is_single = is_exact, is_exact and blueprint.single_precision
        self._ends = {s.group: s.arguments for s in blueprint.sections if s.kind == "Synapses"}
        self._kinds: dict[Variable, int] = {}
        self._links: dict[Variable, Variable] = {}
        for section in blueprint.sections:
            self._read_declarations(section)
        # Those whose values are cut or compared somewhere. Each pass may find more.
        self._decisive = {name for name, kind in self._kinds.items() if kind != FLOAT}
        found = -1
        while found != len(self._decisive):
            found = len(self._decisive)
            self._sections = {id(section): self._section(section) for section in blueprint.sections}

    def __getitem__(self, section: Section) -> Section:
        return self._sections[id(section)]

    def _read_declarations(self, section: Section) -> None:
        for line in section.lines:
            if section.kind in EQUATION_KINDS and (match := _EQUATION.fullmatch(line.code)):
                name = re.sub(r"d(\w+)\s*/.*", r"\1", match[1])
                kind = {"boolean": BOOLEAN, "integer": INTEGER}.get(match[3], FLOAT)
                self._kinds[section.group, name] = kind
            elif section.kind == "linked" and (
                match := re.match(r"(\w+)\s*=\s*(\w+)\.(\w+)", line.code)
            ):
                self._links[section.group, match[1]] = match[2], match[3]

    def _variable(self, group: str, name: str) -> Variable:
        if group in self._ends and (group, name) not in self._kinds:
            end = self._ends[group]["source" if name.endswith("_pre") else "target"]
            group, name = end, re.sub("_(pre|post)$", "", name)
        return self._links.get((group, name), (group, name))

    def _section(self, section: Section) -> Section:
        if section.kind == "linked":
            return section
        arguments, temporaries = dict(section.arguments), self._temporaries(section)
        lines = list(section.lines)
        for index, line in enumerate(section.lines):
            with contextlib.suppress(SyntaxError, RecursionError):
                code = self._line(section, index, temporaries)
                lines[index] = dataclasses.replace(
                    line, code=code, as_typed=line.as_typed or line.code
                )
        if "refractory" in arguments:
            with contextlib.suppress(SyntaxError):
                refractory = _Expression(self, section.group, {}).read(arguments["refractory"])
                arguments["refractory"] = ast.unparse(refractory[0])
        return dataclasses.replace(section, lines=tuple(lines), arguments=arguments)

    def _temporaries(self, section: Section) -> dict[str, int]:
        """C++ gives a temporary the type of its first value, which must hold the later ones."""
        kinds: dict[str, int] = {}
        if section.kind in (*EQUATION_KINDS, "threshold"):
            return kinds
        for name, sign, code in (own for line in 2 * section.lines for own in statements(line)):
            if self._variable(section.group, name) not in self._kinds:
                with contextlib.suppress(SyntaxError, RecursionError):
                    whole = f"{name} {sign} ({code})" if sign else code
                    _, kind = _Expression(self, section.group, kinds).read(whole)
                    kinds[name] = max(kind, kinds.get(name, BOOLEAN))
        return kinds

    def _line(self, section: Section, index: int, temporaries: Mapping[str, int]) -> str:
        code = section.lines[index].code
        reader = _Expression(self, section.group, temporaries)
        if section.kind == "threshold":
            return ast.unparse(reader.read(code)[0])
        if section.kind in EQUATION_KINDS:
            match = _EQUATION.fullmatch(code)
            if not match or not match[2]:
                return code
            if "summed" in match[4]:  # C++ would cut each term of a sum into an integer
                end = self._ends.get(section.group, {}).get(
                    "source" if match[1].endswith("_pre") else "target", ""
                )
                value, kind = reader.read(match[2])
                is_cut = (
                    kind == FLOAT and self._kinds.get((end, match[1].rpartition("_")[0])) == INTEGER
                )
                value = _call("int", value) if is_cut else _as(INTEGER, value, kind)
            elif "/" in match[1]:
                value = _as(INTEGER, *reader.read(match[2]))
            else:
                value = reader.value_for(match[1], match[2])
            return f"{match[1]} = {ast.unparse(value)} : {match[3]}{match[4]}"
        own = statements(section.lines[index])
        if len(own) != len(list(filter(str.strip, code.split(";")))):
            return code
        later = [name for line in section.lines[index:] for name, _, _ in statements(line)]
        return "; ".join(reader.statement(*s, later[k + 1 :]) for k, s in enumerate(own))


class _Expression:
    """Reads code in one group. Each node comes back rewritten, with the kind of its value."""

    def __init__(self, text: Portable, group: str, temporaries: Mapping[str, int]) -> None:
        self._text, self._group, self._temporaries = text, group, temporaries

    def statement(self, name: str, sign: str, code: str, written_later: list[str]) -> str:
        if sign:
            value, kind = self.read(code)
            is_plain = self._kind(name) == FLOAT or (kind != FLOAT and sign != "/")
            if is_plain and sign in "+-*/" and self._kind(name) != BOOLEAN:
                return f"{name} {sign}= {ast.unparse(_as(INTEGER, value, kind))}"
            code = f"{name} {sign} ({code})"
        value = self.value_for(name, code)
        # In NumPy, `a = b` would make them one array, and `a += 1` would then change both.
        is_changed = {name, *identifiers(code)} & set(written_later)
        if self._text._is_exact and is_changed and _may_be_a_name(value):
            value = _call(PREFIX + "copy", value)
        return f"{name} = {ast.unparse(value)}"

    def value_for(self, name: str, code: str) -> ast.expr:
        is_decisive = self._text._variable(self._group, name) in self._text._decisive
        value, kind = self.read(code, is_decisive and not _is_random(code))
        needed = self._kind(name)
        if needed == BOOLEAN and kind != BOOLEAN:
            return ast.Compare(value, [ast.NotEq()], [ast.Constant(0)])
        if needed == INTEGER and kind == FLOAT:
            return _call("int", self.read(code, exact=True)[0])
        if is_decisive and needed == kind == FLOAT and self._text._is_single:
            return _call(PREFIX + "single", value)
        return _as(needed, value, kind)

    def read(self, code: str, exact: bool = False) -> tuple[ast.expr, int]:
        return self._node(ast.parse(code.strip(), mode="eval").body, exact)

    def _kind(self, name: str) -> int:
        variable = self._text._variable(self._group, name)
        built_in = _BUILT_IN.get(variable[1], FLOAT)
        return self._temporaries.get(name, self._text._kinds.get(variable, built_in))

    def _node(self, node: ast.expr, exact: bool) -> tuple[ast.expr, int]:
        match node:
            case ast.Constant(value):
                return node, {bool: BOOLEAN, int: INTEGER}.get(type(value), FLOAT)
            case ast.Name(name):
                if exact:
                    self._text._decisive.add(self._text._variable(self._group, name))
                return node, self._kind(name)
            case ast.UnaryOp(ast.Not() as sign, operand):
                return ast.UnaryOp(sign, self._node(operand, exact)[0]), BOOLEAN
            case ast.UnaryOp(sign, operand):
                (operand,), kind = self._numbers([operand], exact)
                return ast.UnaryOp(sign, operand), kind
            case ast.BoolOp(sign, values):
                return ast.BoolOp(sign, [self._node(value, exact)[0] for value in values]), BOOLEAN
            case ast.Compare():
                return self._comparison(node), BOOLEAN
            case ast.BinOp():
                return self._operation(node, exact)
            case ast.Call(ast.Name(name), arguments, []):
                return self._function(name, arguments, exact)
        raise SyntaxError

    def _numbers(self, nodes: list[ast.expr], exact: bool) -> tuple[list[ast.expr], int]:
        """NumPy adds truth values with `or`, and SymPy not at all."""
        read = [self._node(node, exact) for node in nodes]
        return [_as(INTEGER, *own) for own in read], max([INTEGER, *(kind for _, kind in read)])

    def _comparison(self, node: ast.Compare) -> ast.expr:
        code = ast.unparse(node)
        sides, kind = self._numbers([node.left, *node.comparators], not _is_random(code))
        # A variable that was set to 0.1 must equal 0.1, though it keeps fewer digits.
        if self._text._is_single and kind == FLOAT and any(self._floats(code)):
            sides = [_call(PREFIX + "single", side) for side in sides]
        return ast.Compare(sides[0], node.ops, sides[1:])

    def _floats(self, code: str) -> Iterator[bool]:
        """For each name, whether it has the run's precision. Times and parameters are double."""
        for name in identifiers(code) if not _is_random(code) else ():
            variable = self._text._variable(self._group, name)
            yield self._temporaries.get(name, self._text._kinds.get(variable)) == FLOAT

    def _operation(self, node: ast.BinOp, exact: bool) -> tuple[ast.expr, int]:
        sign = type(node.op)
        (left, right), kind = self._numbers([node.left, node.right], exact or sign in _DIVISIONS)
        if not self._text._is_exact:
            return ast.BinOp(left, node.op, right), FLOAT if sign in (ast.Div, ast.Pow) else kind
        if sign in _DIVISIONS:
            return _call(
                PREFIX + "whole_" * (kind == INTEGER) + _DIVISIONS[sign], left, right
            ), kind
        if sign is ast.Pow:  # NumPy has no negative powers of whole numbers
            is_literal = isinstance(right, ast.Constant)
            return ast.BinOp(left if is_literal else _as(FLOAT, left, kind), node.op, right), FLOAT
        # In C++, Brian2 divides whole numbers in single precision.
        if sign is ast.Div and kind == INTEGER and not exact:
            return ast.BinOp(_as(FLOAT, left, kind), node.op, right), FLOAT
        if exact and sign in _ARITHMETIC and (kind == FLOAT or sign is ast.Div):
            return _call(PREFIX + _ARITHMETIC[sign], left, right), FLOAT
        return ast.BinOp(left, node.op, right), kind

    def _function(self, name: str, arguments: list[ast.expr], exact: bool) -> tuple[ast.expr, int]:
        if name == "int" and len(arguments) == 1:
            is_exact = not _is_random(ast.unparse(arguments[0]))
            return _call(name, self._node(arguments[0], is_exact)[0]), INTEGER
        values, kind = self._numbers(arguments, exact or name in _CUTS)
        if name == "clip" and values:  # C++ would cut the bounds to the first argument's type
            values[0] = _as(kind, values[0], self._numbers(arguments[:1], False)[1])
        if name in ("floor", "ceil"):  # whole numbers in NumPy, but not in C++
            return _as(FLOAT, _call(name, *values), INTEGER), FLOAT
        if name == "sign":  # the other way round
            return _call("int", _call(name, *values)), INTEGER
        kinds = {"abs": kind, "clip": kind, "poisson": INTEGER, "timestep": INTEGER}
        return _call(name, *values), kinds.get(name, FLOAT)


def _call(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name), list(arguments), [])


def _as(needed: int, node: ast.expr, kind: int) -> ast.expr:
    """At least of the needed kind."""
    if kind == BOOLEAN and needed > BOOLEAN:
        node = _call("int", node)
    if kind == FLOAT or needed < FLOAT:
        return node
    if isinstance(node, ast.Constant) and isinstance(node.value, int):
        return ast.Constant(float(node.value))
    return ast.BinOp(ast.Constant(1.0), ast.Mult(), node)


def _is_random(code: str) -> bool:
    """If so, a tie has no chance, and rounding does not matter."""
    return bool(identifiers(code) & {"rand", "randn"})


def _may_be_a_name(node: ast.expr) -> bool:
    """Once Brian2 has simplified it, as it does `1*x` and `x + 0`."""
    match node:
        case ast.BinOp(ast.Constant(0 | 1), _, rest) | ast.BinOp(rest, _, ast.Constant(0 | 1)):
            return _may_be_a_name(rest)
    return isinstance(node, ast.Name)
