"""The lines and sections that equation text consists of."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from brian_models.errors import InputError

GROUP_KINDS = ("NeuronGroup", "Synapses")
EQUATION_KINDS = (*GROUP_KINDS, "equations")
INPUT_GROUP, INPUT_COUNT = "inputs", "X"  # where the stimulus arrives
ASSIGNMENT = re.compile(r"([A-Za-z]\w*)\s*=\s*([^=].*)", re.ASCII)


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

    def rewritten(self, code: str) -> "Line":
        """Other code, whose errors still show this line."""
        return Line(code, self.place, self.comment, self.as_typed or self.code)

    def assignment(self) -> tuple[str, str]:
        match = ASSIGNMENT.fullmatch(self.code)
        if not match:
            raise self.error("expected NAME = VALUE")
        return match[1], match[2]


class Placement(NamedTuple):
    """Where a section goes, if not where it stands."""

    relation: str  # "before", "after" or "instead of"
    anchors: tuple[str, ...]  # each a group, or `group.variable`


class Layout(NamedTuple):
    """How a section was typed."""

    heading: str = ""  # the last `# ----` comment above it
    preface: tuple[str, ...] = ()  # the comments just above its header
    body: tuple[str, ...] = ()
    condition: str = ""  # without those that come from being replaced


@dataclass(frozen=True)
class Section:
    header: Line
    group: str
    kind: str
    arguments: dict[str, str]
    condition: str
    lines: tuple[Line, ...]
    placement: Placement | None = field(repr=False, default=None)
    layout: Layout = field(repr=False, default=Layout())
    is_transient: bool = field(repr=False, default=False)  # its variables are not saved
    is_copy: bool = field(repr=False, default=False)  # made for a layer, from another section

    @property
    def code(self) -> str:
        return "\n".join(line.code for line in self.lines)

    @property
    def bare_header(self) -> str:
        """Without its placement and condition."""
        return self.header.code[: self.header.code.index("]") + 1]

    def generated(
        self, origin: Line, group: str, kind: str, *lines: Line | str, **arguments: str
    ) -> "Section":
        """A section that exists when this one does. Plain strings are blamed on `origin`."""
        own = tuple(origin.rewritten(line) if isinstance(line, str) else line for line in lines)
        header = origin.rewritten(f"[{group}: {kind}]")
        return Section(header, group, kind, arguments, self.condition, own)


def identifiers(code: str) -> set[str]:
    return set(re.findall(r"(?<![\w.])[A-Za-z_]\w*", code))


def all_of(*conditions: str) -> str:
    given = list(dict.fromkeys(filter(None, conditions)))
    return " and ".join(f"({c})" if " or " in c and len(given) > 1 else c for c in given)


def names_set(line: Line) -> list[str]:
    """The variables that an equation defines, or that a statement assigns to."""
    match = re.match(r"(?:d(\w+) ?/ ?dt|(\w+(?: ?, ?\w+)*)) ?[-+*/]?=(?!=)", line.code)
    return re.findall(r"\w+", match[1] or match[2]) if match else []


class Variable(NamedTuple):
    unit: str
    is_shared: bool


def declared(sections: Iterable[Section], group: str) -> dict[str, Variable]:
    """The variables in a group's equations, whatever their conditions."""
    found = {}
    for section in (s for s in sections if s.group == group and s.kind in EQUATION_KINDS):
        for line in section.lines:
            left, _, right = line.code.rpartition(":")
            unit = re.sub(r"(?<=[\w)]) ?\([-a-z, ]+\)$", "", right.strip())
            name = (names_set(line) or [left.strip()])[0]
            is_number = unit in ("integer", "boolean")
            found[name] = Variable("1" if is_number else unit, "shared" in right)
    return found
