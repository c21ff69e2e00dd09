"""Linked variables, whose indices are kept in range: the generated C++ would not check them."""

import re
from collections.abc import Mapping
from typing import Any

import brian2
import numpy as np

from brian_models.blueprint import OVERRAN
from brian_models.equation_checks import blamed_on
from brian_models.equation_text import Line, Section
from brian_models.errors import unknown


class Links:
    def __init__(self, groups: Mapping[str, Any]) -> None:
        self._groups = groups
        self._limits: dict[tuple[str, str], int] = {}  # by group and index variable

    def add(self, group: Any, line: Line) -> None:
        name, target = line.assignment()
        match = re.fullmatch(r"(\w+)\.(\w+)(?:\[(\w+)\])?", target)
        if not match:
            raise line.error("expected NAME = GROUP.VARIABLE or NAME = GROUP.VARIABLE[INDEX]")
        source, variable, index = match.groups()
        if source not in self._groups:
            raise line.error(unknown("neuron group", source, self._groups))
        with blamed_on(line):
            setattr(group, name, brian2.linked_var(self._groups[source], variable, index))
        if not index:
            return
        # Neurons that write through a link must not share an element. Brian2 cannot know
        # that they don't, and would warn and give up vectorising.
        group.variables[index].unique = True
        key, size = (group.name, index), len(self._groups[source])
        if key not in self._limits:
            group.variables.add_array(index + OVERRAN, len(group), dtype=np.float64)
        self._limits[key] = min(self._limits.get(key, size), size)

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
