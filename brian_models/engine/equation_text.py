"""Split equation text into its sections. Their bodies are left for Brian2 to read."""

import re
from dataclasses import dataclass
from pathlib import Path

from brian_models.engine.habits import check_parameter_names
from brian_models.engine.layers import expand_layers
from brian_models.engine.least_squares import expand_least_squares
from brian_models.engine.placement import arranged
from brian_models.engine.sections import (
    ASSIGNMENT,
    EQUATION_KINDS,
    GROUP_KINDS,
    Layout,
    Line,
    Placement,
    Section,
    identifiers,
)
from brian_models.engine.sliding import expand_sliding
from brian_models.errors import InputError, unknown

__all__ = [
    "EQUATION_KINDS",
    "GROUP_KINDS",
    "EquationText",
    "Line",
    "Section",
    "identifiers",
    "parse",
]

# What a section can be, with the arguments that it takes by position and by name.
KINDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "NeuronGroup": (("size",), ("method", "refractory", "every")),
    "Synapses": (("source", "target"), ("p", "condition", "pairs", "method", "blocks", "every")),
    "Layer": (("source", "size"), ("like",)),
    "Subgroup": (("source", "size"), ("blocks",)),
    "LeastSquares": (("synapses",), ("every",)),
    "equations": ((), ()),
    "linked": ((), ()),
    "initially": ((), ()),
    "run_regularly": ((), ("every",)),
    "threshold": ((), ()),
    "reset": ((), ()),
    "on_pre": ((), ()),
    "on_post": ((), ()),
}
HEADING = "# ----"

_HEADER = re.compile(
    r"\[\s*([A-Za-z]\w*)\s*:\s*(\w+)\s*(?:\((.*)\))?\s*\]"
    r"(?:\s*(before|after|instead of) ([\w.]+(?: ?, ?[\w.]+)*))?(?:\s*if\s+(.+))?",
    re.ASCII,
)


@dataclass(frozen=True)
class EquationText:
    text: str
    parameters: tuple[Line, ...]
    sections: tuple[Section, ...]  # plain Brian2, in the order in which they run
    written: tuple[Section, ...]  # in their places, but with nothing expanded
    folder: Path | None = None  # where the files that it names are


def parse(text: str, origin: str, folder: Path | None = None) -> EquationText:
    """`origin` is what error messages call the text: usually its file's name."""
    rows = text.splitlines()
    blocks: list[dict[int, Line]] = []  # by row
    for row, raw in enumerate(rows):
        code, _, comment = raw.partition("#")
        line = Line(" ".join(code.split()), f"{origin}, line {row + 1}", comment.strip())
        if line.code.startswith("["):
            blocks.append({row: line})
        elif line.code and not blocks:
            raise line.error("expected a section header first, like [outputs: equations]")
        elif line.code:
            blocks[-1][row] = line
    parameters: list[Line] = []
    sections, heading, done = [], "", 0
    for block in blocks:
        header, *lines = block.values()
        above, body = rows[done : min(block)], rows[min(block) + 1 : max(block) + 1]
        heading = next((raw for raw in above[::-1] if raw.startswith(HEADING)), heading)
        done = max(block) + 1
        if header.code.replace(" ", "") == "[parameters]":
            parameters += lines
        else:
            sections.append(_section(header, lines, Layout(heading, _preface(above), tuple(body))))
    if not sections:
        raise InputError(f"{origin} has no equations. Start from `selfteach equations MODEL`.")
    check_parameter_names(parameters, sections)
    written = expand_layers(arranged(sections))
    plain = expand_sliding(expand_least_squares(written))
    return EquationText(text, tuple(parameters), tuple(plain), tuple(written), folder)


def _preface(above: list[str]) -> tuple[str, ...]:
    breaks = [row for row, raw in enumerate(above) if not raw.strip() or raw.startswith(HEADING)]
    return tuple(above[max(breaks, default=-1) + 1 :])


def _section(header: Line, lines: list[Line], layout: Layout) -> Section:
    match = _HEADER.fullmatch(header.code)
    if not match:
        raise header.error("expected a header like [outputs: equations]")
    group, kind, arguments, relation, anchors, condition = match.groups(default="")
    if kind not in KINDS:
        raise header.error(unknown("kind of section", kind, KINDS))
    has_equations = kind in (*EQUATION_KINDS, "Subgroup")
    return Section(
        header,
        group,
        kind,
        _arguments(header, kind, arguments),
        condition,
        _whole_equations(lines) if has_equations else _whole_statements(lines),
        Placement(relation, tuple(anchors.replace(" ", "").split(","))) if relation else None,
        layout._replace(condition=condition),
    )


def _arguments(header: Line, kind: str, text: str) -> dict[str, str]:
    positional, optional = KINDS[kind]
    parts = _between_commas(text)
    arguments = dict(zip(positional, parts, strict=False))
    named = [ASSIGNMENT.fullmatch(part) for part in parts[len(positional) :]]
    arguments.update({m[1]: _unquoted(m[2]) for m in named if m and m[1] in optional})
    if len(parts) < len(positional) or len(arguments) != len(parts):
        usage = ", ".join([*positional, *(f"{name}=..." for name in optional)])
        raise header.error(f"expected {kind}({usage})" if usage else f"{kind} takes no arguments")
    if not re.fullmatch(r"[1-9][0-9]{0,8}", arguments.get("every", "1")):
        raise header.error("every= is a whole number of time steps")
    return arguments


def _between_commas(text: str) -> list[str]:
    """Other than those in brackets or quotes."""
    parts, depth = [""], 0
    for token in re.findall(r"""'[^']*'|"[^"]*"|.""", text):
        depth += (token == "(") - (token == ")")
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts if part.strip()]


def _unquoted(text: str) -> str:
    return text[1:-1].strip() if re.fullmatch(r"""'[^']*'|"[^"]*\"""", text) else text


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
