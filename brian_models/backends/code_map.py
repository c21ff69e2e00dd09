"""Names an export's code objects after the text's sections, and says which lines each holds."""

import collections
import re
from collections.abc import Iterable, Iterator
from typing import Any

from brian_models.engine.equation_text import EQUATION_KINDS, EquationText, Line, Section
from brian_models.engine.sections import names_set

_SUMMED = re.compile(r"\(.*\bsummed\b")


class CodeMap:
    """Make it before the project is written."""

    def __init__(self, project: Any, text: EquationText) -> None:
        self._device, self._circuit = project.device, project.circuit
        self._origin = _typed_at(text.written[0].header)[0]
        self._headers = {  # by line, with the options that are switched off
            row: (match[1], match[2])
            for row, line in enumerate(text.text.splitlines(), 1)
            if (match := re.match(r"\s*\[\s*(\w+)\s*:\s*(\w+)", line))
        }
        self._sources: dict[str, tuple[str, Iterable[Line]]] = {}
        for runner in self._circuit.network.sorted_objects:
            if section := self._circuit.section_of(runner):
                self._add(runner, section)

    def rows(self) -> Iterator[tuple[str, str, str]]:
        """Each file of the written project that holds equations, its section and its lines."""
        for section in self._circuit.blueprint.sections:
            for line in section.lines if section.kind == "initially" else ():
                name = f"{section.group}_initially_{line.assignment()[0]}"
                lines = [*self._sources.get(name, ("", ()))[1], line]
                self._sources[name] = (f"`[{section.group}: initially]`", lines)
        found = []
        for name in self._device.code_objects:
            if stems := [stem for stem in self._sources if f"{name}_".startswith(f"{stem}_")]:
                title, own = self._sources[max(stems, key=len)]
                found.append((self._rows(own), name, title, own))
        for _, name, title, own in sorted(found, key=lambda row: (not row[0], row[:2])):
            yield f"code_objects/{name}.cpp", title, _spans(self._rows(own))

    def at_spikes(self, main: str) -> Iterator[tuple[str, str]]:
        """The helpers that this `main.cpp` defines, with the lines of their synapses."""
        blueprint = self._circuit.blueprint
        for group in blueprint.shapes:
            if re.search(rf"\b_at_spikes_{group}\b", main):
                lines = [line for own in blueprint.of(group, *EQUATION_KINDS) for line in own.lines]
                yield f"_at_spikes_{group}", _spans(self._rows(lines))

    def _add(self, runner: Any, section: Section) -> None:
        group, kind, lines = section.group, section.kind, list(section.lines)
        name, title = f"{group}_{kind}", f"`[{group}: {kind}]`"
        if kind == "run_regularly":
            name, title = self._numbered(section)
        elif runner is getattr(self._circuit.groups[group], "state_updater", None):
            sections = self._circuit.blueprint.of(group, *EQUATION_KINDS)
            every = [line for own in sections for line in own.lines]
            lines = [line for line in every if re.match(r"d\w+ ?/ ?dt", line.code)]
            name, title = f"{group}_equations", f"the differential equations of `{group}`"
        elif kind in EQUATION_KINDS:
            if not hasattr(runner, "target_varname"):
                return
            # Brian2's name says what is summed, and the dense loops know a sum by it.
            lines = [line for line in lines if _SUMMED.search(line.code)]
            own = [line for line in lines if runner.target_varname in names_set(line)]
            self._sources[runner.name] = (f"a sum over `{group}`", own or lines)
            return
        else:
            lines = [line for own in self._circuit.blueprint.of(group, kind) for line in own.lines]
        parts = (name if part == 1 else f"{name}_part_{part}" for part in range(1, 10**6))
        name = next(part for part in parts if part not in self._sources)
        self._device.chosen_names[f"{runner.name}_codeobject"] = name
        self._sources[name] = (title, lines)

    def _numbered(self, section: Section) -> tuple[str, str]:
        """After the section in which it was typed: one line there may stand for several."""
        rows = self._rows([section.header])
        above = [header for row, header in self._headers.items() if rows and row <= rows[0]]
        if not above:
            return f"{section.group}_measurement", "what the experiment measures"
        (group, kind), number = above[-1], collections.Counter(above)[above[-1]]
        name = f"{group}_{kind}_{number}" + f"_on_{section.group}" * (section.group != group)
        return name, f"`[{group}: {kind}]` number {number}"

    def _rows(self, lines: Iterable[Line]) -> list[int]:
        places = map(_typed_at, lines)
        return sorted({int(row) for origin, row in places if origin == self._origin})


def _typed_at(line: Line) -> tuple[str, str]:
    """Its file and row. Those of a layer's line are the original's."""
    origin, _, row = line.place.rpartition(", line ")
    return origin, row.partition(",")[0]


def _spans(rows: list[int]) -> str:
    firsts, lasts = ([row for row in rows if row + side not in rows] for side in (-1, 1))
    pairs = zip(firsts, lasts, strict=True)
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in pairs)
