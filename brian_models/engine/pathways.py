"""What the text says of spikes on their way to synapses: their delays, and the inputs' own."""

import re
from collections.abc import Sequence

from brian_models.engine.sections import Section, declared, identifiers

DELAY = "delay"
_SETS_DELAY = re.compile(rf"(^|;)\s*{DELAY}\s*[-+*/]?=(?!=)")


def delayed_groups(sections: Sequence[Section]) -> set[str]:
    """The synapses that set `delay` initially. For them it is a variable."""
    synapses = {section.group for section in sections if section.kind == "Synapses"}
    return {
        section.group
        for section in sections
        if section.group in synapses and section.kind == "initially"
        if any(_SETS_DELAY.search(line.code) for line in section.lines)
    }


def counted_pathways(sections: Sequence[Section]) -> list[tuple[str, str, str]]:
    """Synapses, their end ("pre" or "post"), and the inputs there, whose `X` counts spikes."""
    kinds = {(section.group, section.kind) for section in sections if section.lines}
    return [
        (section.group, end, group)
        for section in sections
        if section.kind == "Synapses"
        for end, group in [
            ("pre", section.arguments["source"]),
            ("post", section.arguments["target"]),
        ]
        if (section.group, f"on_{end}") in kinds and (group, "threshold") not in kinds
        if re.fullmatch(r"(\w+_)?inputs", group) and "X" in declared(sections, group)
    ]


def check_delays(sections: Sequence[Section], parameters: Sequence[str]) -> None:
    delayed = delayed_groups(sections)
    for section in (section for section in sections if section.group in delayed):
        for line in (line for line in section.lines if _SETS_DELAY.search(line.code)):
            if section.kind != "initially":
                raise line.error("a delay cannot change during a run. Set it under `initially`")
            if DELAY in parameters:
                raise line.error(f"'{DELAY}' is also a parameter; give that another name")


def idle_delays(sections: Sequence[Section]) -> list[str]:
    """A message for each delay that nothing waits for."""
    acting = {
        section.group
        for section in sections
        if (section.kind == "on_pre" and section.lines)
        or (section.kind != "initially" and DELAY in identifiers(section.code))
    }
    return [
        f"{line.place}: this delay has no effect, because {section.group} has no on_pre section. "
        "Summed variables and equations read their sources at once."
        for section in sections
        if section.group in delayed_groups(sections) - acting
        for line in section.lines
        if _SETS_DELAY.search(line.code)
    ]
