"""What Brian2 would run without a word, and is likely a mistake. These are only warned of."""

import re
from collections.abc import Collection, Iterator, Sequence

from brian_models.engine.sections import (
    EQUATION_KINDS,
    INPUT_COUNT,
    INPUT_GROUP,
    Line,
    Section,
    declared,
    identifiers,
    names_set,
)

_Variable = tuple[str, str]  # a group, and a name in it
_ENDS = {"pre": "source", "post": "target"}


def doubts(sections: Sequence[Section], given: Collection[str] = ()) -> Iterator[str]:
    """`sections` are a blueprint's. `given` names each `group.variable` that gets a start value."""
    yield from _never_written(_Text(sections), given)
    yield from misreadings(sections)


def misreadings(sections: Sequence[Section]) -> Iterator[str]:
    """Names that Brian2 takes for something else. A script cannot put these right."""
    text = _Text(sections)
    for section, line in text.lines:
        if not section.is_copy:
            yield from (str(line.error(doubt)) for doubt in _misread(text, section, line))


class _Text:
    def __init__(self, sections: Sequence[Section]) -> None:
        self.lines = [(section, line) for section in sections for line in section.lines]
        self.variables = {s.group: declared(sections, s.group) for s in sections}
        self.ends = {s.group: s.arguments for s in sections if s.kind == "Synapses"}
        self.links = {
            (section.group, match[1]): (match[2], match[3])
            for section, line in self.lines
            if section.kind == "linked"
            and (match := re.match(r"(\w+) ?= ?(\w+)\.(\w+)", line.code))
        }

    def variable(self, group: str, name: str) -> _Variable:
        """Where a name in a group's code is stored."""
        stem, _, suffix = name.rpartition("_")
        suffix = suffix if stem else ""
        if group in self.ends and (suffix in _ENDS or name not in self.variables[group]):
            group = self.ends[group][_ENDS.get(suffix, "target")]
            name = stem if suffix in _ENDS else name
        return self.links.get((group, name), (group, name))


def _is_declaration(section: Section, line: Line) -> bool:
    return section.kind in EQUATION_KINDS and "=" not in line.code


def _never_written(text: _Text, given: Collection[str]) -> Iterator[str]:
    written = {(INPUT_GROUP, INPUT_COUNT), *text.links}
    readers: dict[_Variable, Line] = {}
    for section, line in text.lines:
        if not _is_declaration(section, line) and section.kind != "linked":
            for code in line.code.partition(":")[0].split(";"):
                own = names_set(line.rewritten(re.sub(r"(\*\*|//|%)=", "=", code.strip())))
                written |= {text.variable(section.group, name) for name in own}
                for name in identifiers(code):
                    readers.setdefault(text.variable(section.group, name), line)
    for section, line in text.lines:
        group, name = variable = section.group, line.code.partition(":")[0].strip()
        is_unset = variable not in written and f"{group}.{name}" not in given
        if _is_declaration(section, line) and is_unset and variable in readers:
            unit = text.variables[group][name].unit
            is_fed = any(ends["target"] == group for ends in text.ends.values())
            total = f" If synapses feed it, write there: {name}_post = ... : {unit} (summed)."
            yield str(
                line.error(
                    f"{group}.{name} is read ({readers[variable].place}) but never written, so it "
                    f"stays 0. Write {name} = ... under [{group}: initially] or "
                    f"[{group}: run_regularly].{total * is_fed}"
                )
            )


def _misread(text: _Text, section: Section, line: Line) -> Iterator[str]:
    if _is_declaration(section, line) or section.kind == "linked":
        return
    code = line.code.partition(":")[0]
    is_set = any("e" in names_set(other) for other in section.lines)
    if re.search(r"(?<![\w.])e\b(?! ?\*\*)", code) and not is_set:
        yield (
            "'e' is Euler's number in Brian2. If you mean that, write exp(1). "
            "If not, use another name."
        )
    if section.group not in text.ends:
        return
    source, target = (text.ends[section.group][end] for end in _ENDS.values())
    both = text.variables[source].keys() & text.variables[target].keys()
    # To change the target's variable without its suffix, as in `g += w`, is usual in Brian2.
    changed = {name for other in section.lines for name in names_set(other)}
    for name in sorted(identifiers(code) & both - changed):
        if source != target or not text.variables[source][name].is_shared:
            yield (
                f"both ends of {section.group} have '{name}', and Brian2 takes the target's. "
                f"Write {name}_pre for the source's, or {name}_post for the target's."
            )
