"""Split equation text into its sections. Their bodies are left for Brian2 to read."""

import re
from dataclasses import dataclass, field

from brian_models.errors import InputError, unknown

# What a section can be, with the arguments that it takes by position and by name.
KINDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "NeuronGroup": (("size",), ("method", "refractory", "every")),
    "Synapses": (("source", "target"), ("method", "blocks", "every")),
    "equations": ((), ()),
    "linked": ((), ()),
    "initially": ((), ()),
    "run_regularly": ((), ("every",)),
    "threshold": ((), ()),
    "reset": ((), ()),
    "on_pre": ((), ()),
    "on_post": ((), ()),
}
GROUP_KINDS = ("NeuronGroup", "Synapses")
EQUATION_KINDS = (*GROUP_KINDS, "equations")

_HEADER = re.compile(
    r"\[\s*([A-Za-z]\w*)\s*:\s*(\w+)\s*(?:\((.*)\))?\s*\](?:\s*if\s+(.+))?", re.ASCII
)
_ASSIGNMENT = re.compile(r"([A-Za-z]\w*)\s*=\s*([^=].*)", re.ASCII)


@dataclass(frozen=True)
class Line:
    """An equation, statement or header, joined if it ran over several lines."""

    code: str
    # Out of the repr, which keys the build cache: a new comment compiles nothing.
    place: str = field(repr=False)
    comment: str = field(repr=False, default="")
    as_typed: str = field(repr=False, default="")  # if the code has been rewritten

    def error(self, problem: object) -> InputError:
        return InputError(f"{self.place}: {problem}\n    {self.as_typed or self.code}")

    def assignment(self) -> tuple[str, str]:
        match = _ASSIGNMENT.fullmatch(self.code)
        if not match:
            raise self.error("expected NAME = VALUE")
        return match[1], match[2]


@dataclass(frozen=True)
class Section:
    header: Line
    group: str
    kind: str
    arguments: dict[str, str]
    condition: str
    lines: tuple[Line, ...]

    @property
    def code(self) -> str:
        return "\n".join(line.code for line in self.lines)


@dataclass(frozen=True)
class EquationText:
    text: str
    parameters: tuple[Line, ...]
    sections: tuple[Section, ...]


def identifiers(code: str) -> set[str]:
    return set(re.findall(r"(?<![\w.])[A-Za-z_]\w*", code))


def parse(text: str, origin: str) -> EquationText:
    """`origin` is what error messages call the text: usually its file's name."""
    blocks: list[list[Line]] = []
    for number, raw in enumerate(text.splitlines(), start=1):
        code, _, comment = raw.partition("#")
        line = Line(" ".join(code.split()), f"{origin}, line {number}", comment.strip())
        if line.code.startswith("["):
            blocks.append([line])
        elif line.code and not blocks:
            raise line.error("expected a section header first, like [outputs: equations]")
        elif line.code:
            blocks[-1].append(line)
    parameters: list[Line] = []
    sections = []
    for header, *lines in blocks:
        if header.code.replace(" ", "") == "[parameters]":
            parameters += lines
        else:
            sections.append(_section(header, lines))
    if not sections:
        raise InputError(f"{origin} has no equations. Start from `selfteach equations MODEL`.")
    return EquationText(text, tuple(parameters), tuple(sections))


def _section(header: Line, lines: list[Line]) -> Section:
    match = _HEADER.fullmatch(header.code)
    if not match:
        raise header.error("expected a header like [outputs: equations]")
    group, kind, arguments, condition = match.groups(default="")
    if kind not in KINDS:
        raise header.error(unknown("kind of section", kind, KINDS))
    whole = _whole_equations(lines) if kind in EQUATION_KINDS else _whole_statements(lines)
    return Section(header, group, kind, _arguments(header, kind, arguments), condition, whole)


def _arguments(header: Line, kind: str, text: str) -> dict[str, str]:
    positional, optional = KINDS[kind]
    parts = [part.strip() for part in re.split(r",(?![^()]*\))", text) if part.strip()]
    arguments = dict(zip(positional, parts, strict=False))
    named = [_ASSIGNMENT.fullmatch(part) for part in parts[len(positional) :]]
    arguments.update({m[1]: m[2].strip("'\"") for m in named if m and m[1] in optional})
    if len(parts) < len(positional) or len(arguments) != len(parts):
        usage = ", ".join([*positional, *(f"{name}=..." for name in optional)])
        raise header.error(f"expected {kind}({usage})" if usage else f"{kind} takes no arguments")
    if not re.fullmatch(r"[1-9][0-9]{0,8}", arguments.get("every", "1")):
        raise header.error("every= is a whole number of time steps")
    return arguments


def _joined(first: Line, second: Line) -> Line:
    return Line(f"{first.code} {second.code}", first.place)


def _whole_equations(lines: list[Line]) -> tuple[Line, ...]:
    """As in Brian2, an equation runs on until its `: unit`."""
    whole: list[Line] = []
    for line in lines:
        starts_one = bool(re.match(r"(d\w+\s*/\s*dt|\w+)\s*=[^=]", line.code))
        if re.match(r"\w+\s*:", line.code) and whole and whole[-1].code[-1] not in "+-*/(=":
            starts_one = True
        if whole and ":" not in whole[-1].code and not starts_one:
            whole[-1] = _joined(whole[-1], line)
        else:
            whole.append(line)
    for line in whole:
        if ":" not in line.code:
            raise line.error(
                "an equation ends in its unit, like ': 1'; statements go in a run_regularly section"
            )
    return tuple(whole)


def _whole_statements(lines: list[Line]) -> tuple[Line, ...]:
    """As in Python, a statement runs on while a bracket is open."""
    whole: list[Line] = []
    for line in lines:
        if whole and whole[-1].code.count("(") > whole[-1].code.count(")"):
            whole[-1] = _joined(whole[-1], line)
        else:
            whole.append(line)
    return tuple(whole)
