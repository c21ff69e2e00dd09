"""Expand `LeastSquares` sections, written with vectors and the matrix P, into plain Brian2.

P becomes synapses among the neurons that are read out, and a vector one value in each of them.
Those neurons are a `Subgroup`: a copy of part of a group, which can have a clock of its own.
"""

import ast
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from brian_models.engine.sections import Line, Section, all_of, declared, identifiers
from brian_models.engine.wiring import ARGUMENTS
from brian_models.errors import unknown

_STATEMENT = re.compile(r"(\w+) ?([-+*/]?=)(?!=) ?(.+)")
_DOT = re.compile(r"\bdot ?\( ?(\w+) ?, ?(\w+) ?\)")
_OUTER = re.compile(r"\bouter ?\( ?(\w+) ?, ?(\w+) ?\)")
_SCALED_SQUARE = re.compile(r"(?<![/*\w.])(?<![/*] )([A-Za-z]\w*) ?\* ?outer\((\w+), ?\2\)")
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")


def expand_least_squares(sections: Sequence[Section]) -> list[Section]:
    """The rules come first in the step, where they act on the values of the step before."""
    written = [section for section in sections if section.kind == "LeastSquares"]
    groups = list(dict.fromkeys(section.group for section in written))
    rules = [_Rule(s, sections, "" if s.group == groups[0] else f"_{s.group}") for s in written]
    clocks = {rule.taps: rule.clock for rule in rules}
    expanded = [own for rule in rules for own in rule.sections()]
    for section in sections:
        if section.kind == "Subgroup":
            expanded += _subgroup(section, sections, clocks.get(section.group, {}))
        elif section.kind != "LeastSquares":
            expanded.append(section)
    return expanded


def _subgroup(
    section: Section, sections: Sequence[Section], clock: dict[str, str]
) -> Iterator[Section]:
    header, group, source = section.header, section.group, section.arguments["source"]
    size, blocks = section.arguments["size"], section.arguments.get("blocks", "1")
    wholes = [s for s in sections if s.kind == "NeuronGroup"]
    if source not in (names := {whole.group for whole in wholes}):
        raise header.error(unknown("neuron group", source, names))
    equations: list[Line | str] = ["module : integer (constant)", "neuron : integer (constant)"]
    links, copies = [], []
    for index, line in enumerate(section.lines):
        name, _, unit = map(str.strip, line.code.partition(":"))
        if not name.isidentifier():
            raise line.error(f"expected a variable of {source} and its unit, like r : 1")
        link = f"tapped_{name}" if index else "tapped"
        equations += [line, line.rewritten(f"{link} : {unit} (linked)")]
        links.append(line.rewritten(f"{link} = {source}.{name}[neuron]"))
        copies.append(line.rewritten(f"{name} = {link}"))
    whole_size = f"({blocks})*({size})"
    yield section.generated(header, group, "NeuronGroup", *equations, size=whole_size, **clock)
    for whole in (whole for whole in wholes if whole.group == source):
        stride = f"(int({whole.arguments['size']})//int({blocks}))"
        indices = f"module = i//int({size})", f"neuron = module*{stride} + i%int({size})"
        start = section.generated(header, group, "initially", *indices)
        yield replace(start, condition=all_of(section.condition, whole.condition))
    yield section.generated(header, group, "linked", *links)
    yield section.generated(header, group, "run_regularly", *copies, every="1")


class _Rule:
    """Each line goes to the group that has the shape of its result."""

    def __init__(self, section: Section, sections: Sequence[Section], suffix: str) -> None:
        self._section, self._readout = section, section.arguments["synapses"]
        synapses = {s.group: s.arguments for s in sections if s.kind == "Synapses"}
        if self._readout not in synapses:
            raise section.header.error(unknown("synapses", self._readout, synapses))
        ends = synapses[self._readout]
        if ends.keys() & set(ARGUMENTS):
            raise section.header.error(f"least squares needs {self._readout} to be all-to-all")
        self.taps, self._target = ends["source"], ends["target"]
        subgroups = [s for s in sections if s.group == self.taps and s.kind == "Subgroup"]
        if not subgroups:
            raise section.header.error(
                f"the source of {self._readout} must be a Subgroup, like "
                f"[taps: Subgroup({self.taps}, SIZE)]"
            )
        self.clock = {"every": section.arguments.get("every", "1")}
        self._blocks, self._suffix = ends.get("blocks", "1"), suffix
        as_equations = [replace(subgroup, kind="equations") for subgroup in subgroups]
        self._summable = set(declared([*sections, *as_equations], self.taps))
        self._stored = set(self._summable)
        self._of_target = declared(sections, self._target)
        self._of_readout = set(declared(sections, self._readout))
        self._temporaries: set[str] = set()
        self._links: dict[str, str] = {}
        self._is_matrix_changed = False
        parts = [
            "variables",
            "links",
            "products",
            "norms",
            "projections",
            "vectors",
            "matrix",
            "weights",
        ]
        self._lines: dict[str, list[Line]] = {part: [] for part in parts}
        for line in section.lines:
            self._line = line
            self._translate()

    def sections(self) -> Iterator[Section]:
        matrix, taps, lines = self._section.group, self.taps, self._lines
        norms, blocks = f"norms{self._suffix}", {"blocks": self._blocks, **self.clock}

        def made(group: str, kind: str, *body: Line | str, **arguments: str) -> Section:
            return self._section.generated(self._section.header, group, kind, *body, **arguments)

        yield made(taps, "equations", *lines["variables"])
        yield made(taps, "linked", *lines["links"])
        yield made(
            matrix, "Synapses", "P : 1", *lines["products"], source=taps, target=taps, **blocks
        )
        if lines["norms"]:
            yield made(norms, "NeuronGroup", *lines["norms"], size=self._blocks, **self.clock)
            ends = {"source": taps, "target": norms, **blocks}
            yield made(f"projection{self._suffix}", "Synapses", *lines["projections"], **ends)
        yield made(taps, "run_regularly", *lines["vectors"])
        yield made(matrix, "run_regularly", *lines["matrix"])
        yield made(self._readout, "run_regularly", *lines["weights"], **self.clock)

    def _add(self, part: str, code: str) -> None:
        self._lines[part].append(self._line.rewritten(code))

    def _translate(self) -> None:
        match = _STATEMENT.fullmatch(self._line.code)
        if not match or ":" in self._line.code:
            raise self._line.error("expected a statement like x = ... or x += ...")
        name, sign, expression = match.groups()
        if (dot := _DOT.fullmatch(expression)) and dot[1] == "P" and sign == "=":
            self._product(name, dot[2])
            return
        expression = _DOT.sub(self._dot, expression)
        if "dot" in identifiers(expression):
            raise self._line.error("dot takes two names, like dot(r, k)")
        of_each_output = {f"{n}_post" for n, own in self._of_target.items() if not own.is_shared}
        if name == "P":
            self._is_matrix_changed = True
            self._add("matrix", f"P {sign} {self._on_matrix(expression)}")
        elif identifiers(f"{name} {expression}") & (self._of_readout | of_each_output):
            self._of_readout.add(name)
            self._add("weights", f"{name} {sign} {self._on_weights(expression)}")
        elif name in self._stored and (self._lines["matrix"] or self._lines["weights"]):
            raise self._line.error(f"'{name}' is in use above; give its new value a new name")
        else:
            self._temporaries.add(name)
            self._summable.discard(name)
            self._add("vectors", f"{name} {sign} {_NAME.sub(self._linked, expression)}")

    def _product(self, name: str, vector: str) -> None:
        if self._is_matrix_changed:
            raise self._line.error("P is read before it changes, so put this above its update")
        self._add("products", f"{name}_post = P*{self._summed(vector)}_pre : 1 (summed)")
        self._summable.add(self._store(name))

    def _dot(self, match: re.Match[str]) -> str:
        if "P" in match.groups():
            raise self._line.error("a product with P has a line of its own, like k = dot(P, r)")
        first, second = map(self._summed, match.groups())
        if (name := first + second) not in self._stored:
            self._add("norms", f"{name} : 1")
            self._add("projections", f"{name}_post = {first}_pre*{second}_pre : 1 (summed)")
            self._link(name, f"norms{self._suffix}.{name}[module]", "1")
        return name

    def _summed(self, name: str) -> str:
        if name not in self._summable:
            raise self._line.error(
                f"dot takes variables of {self.taps} and products with P, and '{name}' is neither"
            )
        return name

    def _store(self, name: str, value: str = "") -> str:
        """Synapses can read only what their neurons store."""
        while value and name in self._stored | self._temporaries | identifiers(self._section.code):
            name += "2"
        if name not in self._stored:
            self._stored.add(name)
            self._add("variables", f"{name} : 1")
        if value:
            self._add("vectors", f"{name} = {value}")
        return name

    def _link(self, name: str, source: str, unit: str) -> None:
        self._stored.add(name)
        self._add("variables", f"{name} : {unit} (linked)")
        self._add("links", f"{name} = {source}")

    def _linked(self, match: re.Match[str]) -> str:
        """The neurons that are read out see their target's shared variables through links."""
        name = match[0].removesuffix("_post")
        if name == match[0] or name not in self._of_target:
            return match[0]
        if not self._of_target[name].is_shared:
            raise self._line.error(f"the outputs share P, so it cannot depend on each one's {name}")
        if name not in self._links:
            self._links[name] = f"linked_{name}" if self._links else "active"
            self._link(self._links[name], f"{self._target}.{name}", self._of_target[name].unit)
        return self._links[name]

    def _at(self, end: str, expression: str) -> str:
        own = self._stored | self._temporaries
        return _NAME.sub(
            lambda m: f"{self._store(m[0])}_{end}" if m[0] in own else m[0], expression
        )

    def _on_matrix(self, expression: str) -> str:
        def symmetric(match: re.Match[str]) -> str:
            """c k k' as h h', which rounding leaves symmetric: then half of P is enough."""
            root = self._store("h", f"sqrt({match[1]})*{match[2]}")
            return f"outer({root}, {root})"

        def outer(match: re.Match[str]) -> str:
            return f"({self._store(match[1])}_post*{self._store(match[2])}_pre)"

        expression = _SCALED_SQUARE.sub(symmetric, _NAME.sub(self._linked, expression))
        for name in (name for pair in _OUTER.findall(expression) for name in pair):
            if name not in self._stored | self._temporaries:
                raise self._line.error(unknown("vector", name, self._stored | self._temporaries))
        return self._at("post", _OUTER.sub(outer, expression))

    def _on_weights(self, expression: str) -> str:
        """Factors that all outputs share are multiplied once, in the neurons that are read out."""
        try:
            factors = _factors(ast.parse(expression, mode="eval").body)
        except SyntaxError as error:
            raise self._line.error(f"syntax error: {error.msg}") from None
        shared = [factor for factor in factors if factor in self._stored | self._temporaries]
        if len(shared) > 1:
            others = [factor for factor in factors if factor not in shared]
            expression = "*".join([*others, self._store("correction", "*".join(shared))])
        return re.sub(r"\bdt\b", f"({self.clock['every']}*dt)", self._at("pre", expression))


def _factors(node: ast.expr) -> list[str]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        return [*_factors(node.left), *_factors(node.right)]
    return [node.id if isinstance(node, ast.Name) else f"({ast.unparse(node)})"]
