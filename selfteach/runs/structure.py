"""What in a blueprint can change a result, as plain data to take a fingerprint of."""

import re

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.equation_text import EQUATION_KINDS


def structure(blueprint: Blueprint) -> dict[str, object]:
    """Without comments and spacing, or the places of lines that only declare a variable.

    The order of all else counts, as it is the order of a time step.
    """
    declared, scheduled = [], []
    for section in blueprint.sections:
        running = []
        for line in section.lines:
            if section.kind in EQUATION_KINDS and "=" not in line.code:
                declared.append([section.group, *_tokens(line.code)])
            else:
                running.append(_tokens(line.code))
        if running or section.kind != "equations":
            arguments = {name: _tokens(text) for name, text in section.arguments.items()}
            scheduled.append([section.group, section.kind, arguments, running])
    listed = {group: wiring.digest for group, wiring in blueprint.wiring.items() if wiring.listed}
    return ({"pairs": listed} if listed else {}) | {
        "declared": sorted(declared),
        "scheduled": scheduled,
        "shapes": blueprint.shapes,
        "unsaved": sorted(blueprint.transient),
        "units": {name: [*map(float, powers)] for name, powers in blueprint.constants.items()},
    }


def _tokens(code: str) -> list[str]:
    return re.findall(r"[\w.]+|\S", code)
