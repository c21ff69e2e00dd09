"""Whether the disk can hold the recordings of the trials that are about to run."""

import shutil
from collections.abc import Sequence

from brian_models.errors import InputError
from selfteach.runs.execution.tasks import Task
from selfteach.runs.recording_plan import Planned, how_to_shrink, shown_size

_USABLE = 0.9  # of the free space: spikes, checkpoints and the other results need some too


def check_room(tasks: Sequence[Task]) -> None:
    """Each setup's first trial stands for its others."""
    plans: dict[int, list[Planned]] = {}
    needed = 0
    for task in tasks:
        if id(task.setup) not in plans:
            plans[id(task.setup)] = task.setup.plans(task.seed)
        size = sum(own.size for own in plans[id(task.setup)])
        begun = task.checkpoints.glob("*/output/*.npy") if size and task.checkpoints else ()
        needed += max(size - sum(path.stat().st_size for path in begun), 0)
    if not needed or not (spool := tasks[0].spool):
        return
    place = next(folder for folder in spool.parents if folder.exists())
    if needed > _USABLE * (free := shutil.disk_usage(place).free):
        count = f"{len(tasks):,} trial{'s' * (len(tasks) > 1)}"
        advice = how_to_shrink([own for plan in plans.values() for own in plan])
        raise InputError(
            f"The recordings of {count} would take {shown_size(needed)}, and the disk of {place} "
            f"has {shown_size(free)} free. {advice} Or choose an --out on a larger disk."
        )
