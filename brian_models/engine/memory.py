"""How much memory a simulation will need, and how much there is."""

import contextlib
import math
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.equation_text import EQUATION_KINDS
from brian_models.engine.job import Recording
from brian_models.errors import InputError

BASE = 100e6  # Python and its libraries
# For each synapse: its two indices, and for each kind of event, a delay and a place in the queue.
INDEX_BYTES, PATHWAY_BYTES = 8, 16
_STORED = re.compile(r"(\w+\s*:|d\w+\s*/\s*dt\s*=)(?!.*\b(shared|linked)\b)")

Shapes = Mapping[str, tuple[int, ...]]


def memory_needed(
    blueprint: Blueprint, recordings: Mapping[str, Recording], shapes: Shapes | None = None
) -> float:
    """In bytes: the larger of the running program, and of its results once they are read."""
    running, results, sizes = 0, 0, _sizes(blueprint, shapes)
    for group, size in sizes.items():
        lines = [line for own in blueprint.of(group, *EQUATION_KINDS) for line in own.lines]
        stored = sum(bool(_STORED.match(line.code)) for line in lines)
        stored += (group in blueprint.delayed) + 2 * (group in blueprint.wiring)  # delay, i and j
        pathways = len({section.kind for section in blueprint.of(group, "on_pre", "on_post")})
        links = INDEX_BYTES * (len(blueprint.shapes[group]) == 2) + PATHWAY_BYTES * pathways
        running += size * (stored * (4 if blueprint.single_precision else 8) + links)
        # Work at spikes keeps the weights once more, in its own order.
        is_summed = any("(summed)" in line.code for line in lines) and blueprint.loops != "dense"
        running += size * 8 * (is_summed and bool(stored) and group not in blueprint.wiring)
        results += size * stored * 8
    for own in recordings.values():
        if not own.events:
            elements = sizes.get(own.variable.split(".")[0], 1)
            results += 8 * elements * (len(own.steps) // own.every // own.repeats)
    return BASE + max(running + 8 * max(sizes.values()), results)


def _sizes(blueprint: Blueprint, shapes: Shapes | None) -> dict[str, int]:
    """Without a job's `shapes`, the numbers of sparse synapses are estimates."""
    expected = {group: (wiring.expected,) for group, wiring in blueprint.wiring.items()}
    return {group: math.prod(own) for group, own in (shapes or blueprint.shapes | expected).items()}


def memory_available() -> float:
    """The machine's, or less where a container or a cluster's scheduler sets a limit."""
    if sys.platform == "win32":
        import ctypes

        status = (ctypes.c_uint64 * 8)(64)  # a MEMORYSTATUSEX: its length, then the memory's size
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else math.inf
    import resource  # not on Windows

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, kind, group = line.split(":", 2)
            name = "memory.limit_in_bytes" if kind else "memory.max"
            for folder in [Path(group), *Path(group).parents] if kind in ("", "memory") else []:
                with contextlib.suppress(OSError, ValueError):
                    limits.append(int(Path(f"/sys/fs/cgroup/{kind}{folder}", name).read_text()))
    return min(limit for limit in limits if limit > 0)


def check_memory(
    blueprint: Blueprint, recordings: Mapping[str, Recording], shapes: Shapes | None = None
) -> None:
    needed, available = memory_needed(blueprint, recordings, shapes), memory_available()
    if needed > available:
        largest, size = max(_sizes(blueprint, shapes).items(), key=lambda item: item[1])
        cause = f"The largest group is {largest}, of {size:,}."
        if memory_needed(blueprint, {}, shapes) < needed / 2:
            cause = "Most of it is for what is recorded, so shorten the test."
        raise InputError(
            f"This run needs about {needed / 1e9:,.1f} GB of memory, and there are "
            f"{available / 1e9:.1f} GB. {cause}"
        )
