"""Expand `mean, sd = sliding_mean_sd(variable, span)` into plain Brian2.

A ring buffer holds the variable's last values, so each step only swaps one in two running sums.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from brian_models.engine.sections import Line, Section, all_of, declared, identifiers

_CALL = re.compile(r"(\w+) ?, ?(\w+) ?= ?sliding_mean_sd ?\( ?(\w+) ?,(.+)\)")
_OWN_NAMES = ("history", "seen", "window_step", "slot", "oldest", "total", "squares")
_LEAST_VARIANCE = "1e-24"  # so that a constant variable can be divided by its SD


def expand_sliding(sections: Sequence[Section]) -> list[Section]:
    taken = identifiers(" ".join(section.group for section in sections))
    expanded: list[Section] = []
    for section in sections:
        lines: list[Line] = []
        for line in section.lines:
            if "sliding_mean_sd" not in identifiers(line.code):
                lines.append(line)
                continue
            window = _Window(line, section, sections, taken)
            taken.add(window.history)
            expanded += window.preparation()
            lines += map(line.rewritten, window.statements())
        expanded.append(replace(section, lines=tuple(lines)))
    return expanded


class _Window:
    def __init__(
        self, line: Line, section: Section, sections: Sequence[Section], groups: set[str]
    ) -> None:
        match = _CALL.fullmatch(line.code)
        if not match or section.kind != "run_regularly":
            raise line.error(
                "expected MEAN, SD = sliding_mean_sd(VARIABLE, SPAN), in a run_regularly section"
            )
        self._line, self._section = line, section
        self._mean, self._sd, self._variable, self._span = map(str.strip, match.groups())
        own = [other for other in sections if other.group == section.group]
        if any(other.kind == "Synapses" for other in own):
            raise line.error(
                "synapses cannot keep a window. Keep it in their source or target group, "
                "and read the mean and SD here as NAME_pre or NAME_post"
            )
        self._groups = [other for other in own if other.kind == "NeuronGroup"]
        variables = declared(own, section.group)
        self._unit = variables[self._variable].unit if self._variable in variables else "1"
        # An option that replaces this section may declare the same names for itself.
        always = [s for s in own if s.condition in ("", section.condition)]
        taken = groups | declared(always, section.group).keys() | {self._mean, self._sd}
        suffixes = itertools.chain([""], (f"_{number}" for number in itertools.count(2)))
        self._suffix = next(s for s in suffixes if not taken & {n + s for n in _OWN_NAMES})
        self.history = f"history{self._suffix}"

    def preparation(self) -> Iterator[Section]:
        """The buffer, and the section that moves along it."""
        line, section, group = self._line, self._section, self._section.group
        steps = ""
        for made in self._groups:
            of_group = made.arguments.get("every", "1")
            every = section.arguments.get("every", of_group)
            step = "dt" if every == of_group else f"{every}*dt/{of_group}"  # dt is the group's
            steps = f"timestep({self._span}, {step})"
            size = f"({made.arguments['size']})*timestep({self._span}, {every}*dt)"
            buffer = section.generated(line, self.history, "NeuronGroup", "past : 1", size=size)
            condition = all_of(section.condition, made.condition)
            yield replace(buffer, condition=condition, is_transient=True)
        variables = self._renamed(
            "seen : 1 (shared)",
            "window_step : integer (shared)",
            "slot : integer",
            "oldest : 1 (linked)",
            "total : 1",
            "squares : 1",
        )
        yield replace(section.generated(line, group, "equations", *variables), is_transient=True)
        link = self._renamed("oldest = history.past[slot]")
        yield section.generated(line, group, "linked", *link)
        advance = self._renamed(
            "seen = clip(seen + 1, 1, {steps})",
            "window_step = (window_step + 1)*int(window_step + 1 < {steps})",
            "slot = window_step*N + i",
            steps=steps,
        )
        yield section.generated(line, group, "run_regularly", *advance, **section.arguments)

    def statements(self) -> list[str]:
        """The buffer and its sums hold plain numbers, whatever the variable's unit."""
        is_plain = self._unit == "1"
        return self._renamed(
            "total += {value} - oldest",
            "squares += {value}**2 - oldest**2",
            "oldest = {value}",
            "{mean} = total/seen{unit}",
            "{sd} = sqrt(clip(squares/seen - (total/seen)**2, {least}, inf)){unit}",
            value=self._variable if is_plain else f"({self._variable}/({self._unit}))",
            unit="" if is_plain else f"*({self._unit})",
            mean=self._mean,
            sd=self._sd,
            least=_LEAST_VARIANCE,
        )

    def _renamed(self, *templates: str, **fields: str) -> list[str]:
        own = re.compile(rf"\b({'|'.join(_OWN_NAMES)})\b")
        return [own.sub(rf"\g<1>{self._suffix}", code).format(**fields) for code in templates]
