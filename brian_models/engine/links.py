"""Linked variables, whose indices are kept in range: the generated C++ would not check them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import brian2
import numpy as np

from brian_models.engine.blueprint import OVERRAN
from brian_models.engine.equation_checks import blamed_on, equation_of
from brian_models.engine.equation_text import EQUATION_KINDS, Line, Section
from brian_models.errors import unknown


class Links:
    def __init__(self, groups: Mapping[str, Any]) -> None:
        self._groups = groups
        self._limits: dict[tuple[str, str], int] = {}  # by group and index variable
        self._made: set[tuple[str, str]] = set()

    def add(self, section: Section) -> None:
        for line in section.lines:
            self._add(section.group, line)

    def check_complete(self, sections: Sequence[Section]) -> None:
        synapses = {section.group for section in sections if section.kind == "Synapses"}
        for section, line in ((own, line) for own in sections for line in own.lines):
            is_declared = section.kind in EQUATION_KINDS and "linked" in equation_of(line).flags
            if section.group in synapses and (is_declared or section.kind == "linked"):
                raise line.error(
                    "synapses cannot have linked variables. Link it in their source or target "
                    "group, and read it here as NAME_pre or NAME_post"
                )
            if is_declared and (section.group, name := equation_of(line).varname) not in self._made:
                raise line.error(
                    f"'{name}' is linked to nothing. Add a section [{section.group}: linked] "
                    f"with the line {name} = GROUP.VARIABLE"
                )

    def _add(self, owner: str, line: Line) -> None:
        group = self._groups[owner]
        name, target = line.assignment()
        match = re.fullmatch(r"(\w+)\.(\w+)(?:\[(\w+)\])?", target)
        if not match:
            raise line.error("expected NAME = GROUP.VARIABLE or NAME = GROUP.VARIABLE[INDEX]")
        source, variable, index = match.groups()
        if source not in self._groups:
            raise line.error(unknown("neuron group", source, self._groups))
        if name not in group.equations or "linked" not in group.equations[name].flags:
            raise line.error(f"declare it in the equations of {owner}: {name} : UNIT (linked)")
        if variable not in self._groups[source].variables:
            raise line.error(
                unknown(f"variable of {source}", variable, self._groups[source].equations)
            )
        is_fixed = bool(index) and index.isdigit()
        if is_fixed:
            index = self._fixed_index(group, name, int(index), source, line)
        with blamed_on(line):
            setattr(group, name, brian2.linked_var(self._groups[source], variable, index))
        self._made.add((owner, name))
        if not index or is_fixed:
            return
        # Or Brian2 would give up vectorising. `LinkWritingGenerator` looks at each step's indices.
        group.variables[index].unique = True
        key, size = (owner, index), len(self._groups[source])
        if key not in self._limits:
            group.variables.add_array(index + OVERRAN, len(group), dtype=np.float64)
        self._limits[key] = min(self._limits.get(key, size), size)

    def _fixed_index(self, group: Any, name: str, place: int, source: str, line: Line) -> str:
        """Brian2 links by a variable, so a number gets one."""
        if place >= (size := len(self._groups[source])):
            raise line.error(f"the neurons of {source} are numbered from 0 to {size - 1}")
        index = f"_{name}_place"
        group.variables.add_array(index, len(group), dtype=np.int32, constant=True, unique=True)
        # Brian2 would put an array of values in a file, which a cached program does not have.
        group.variables[index].set_value(place)
        return index

    def guards(self, section: Section) -> list[tuple[str, str]]:
        """Assignments that count and undo any overrun of the indices that a section sets."""
        return [
            assignment
            for (group, index), size in self._limits.items()
            if group == section.group and re.search(rf"\b{index}\s*[-+*/%]*=[^=]", section.code)
            for assignment in [
                (index + OVERRAN, f"{index}{OVERRAN} + int({index} < 0 or {index} >= {size})"),
                (index, f"{index}*int({index} >= 0 and {index} < {size})"),
            ]
        ]

    def guarded(self, section: Section) -> str:
        return "\n".join([section.code, *map(" = ".join, self.guards(section))])

    def overrun_counts(self) -> dict[str, Any]:
        return {
            f"{group}.{index}{OVERRAN}": self._groups[group].variables[index + OVERRAN]
            for group, index in self._limits
        }
