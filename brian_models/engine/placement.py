"""Move sections whose headers say `before`, `after` or `instead of` to their places.

That lets an option stand apart from the model, which need not mention it.
"""

from collections.abc import Sequence
from dataclasses import replace

from brian_models.engine.sections import GROUP_KINDS, Section, all_of, declared, names_set


def arranged(sections: Sequence[Section]) -> list[Section]:
    """A section whose anchor is missing keeps its `placement`: an error, if it is ever active."""
    result = list(sections)
    places = [(index, 0) for index in range(len(sections))]
    for index, section in enumerate(sections):
        if section.placement is None:
            continue
        relation, anchors = section.placement
        above = [k for k in range(index) if sections[k].placement is None]
        found = [[k for k in above if _matches(sections[k], a, section)] for a in anchors]
        if not (all if relation == "instead of" else any)(found):
            continue
        hosts = sorted({k for own in found for k in own})
        host = hosts[-1] if relation == "after" else hosts[0]
        if relation == "instead of":
            host = next((k for k in hosts if sections[k].kind == section.kind), host)
            otherwise = f"not ({section.condition or True})"
            for k in hosts:
                result[k] = replace(result[k], condition=all_of(result[k].condition, otherwise))
        places[index] = (host, {"before": -1, "instead of": 1, "after": 2}[relation])
        layout = section.layout._replace(heading=sections[host].layout.heading)
        result[index] = replace(section, placement=None, layout=layout)
    return [result[index] for index in sorted(range(len(result)), key=places.__getitem__)]


def why_unplaced(section: Section) -> str:
    relation, anchors = section.placement or ("", ())
    return (
        f"this goes {relation} what sets {', '.join(anchors)}, which is not"
        f"{' all' * (len(anchors) > 1)} above it. Name a GROUP.VARIABLE that a section above sets"
    )


def _matches(host: Section, anchor: str, guest: Section) -> bool:
    """A group's name stands for the section that makes the group."""
    group, _, name = anchor.partition(".")
    if host.group != group:
        return False
    if not name:
        return host.kind in (*GROUP_KINDS, "Subgroup", "LeastSquares")
    is_set = any(name in names_set(line) for line in host.lines)
    if guest.placement and guest.placement.relation == "instead of":
        is_set |= name in declared([host], group)
        return is_set and host.kind not in GROUP_KINDS
    return is_set and (host.kind == "initially") == (guest.kind == "initially")
