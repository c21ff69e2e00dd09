"""Trials on Dask. Tasks and results travel over the network, and each worker builds for itself."""

import dataclasses
from collections.abc import Sequence
from concurrent.futures import CancelledError

from brian_models.errors import InputError, RunError, missing_extra
from selfteach.io.storage.results import Trial, versions
from selfteach.runs.execution.tasks import Attempts, Task
from selfteach.runs.execution.trials import attempt

try:
    import distributed
except ImportError as error:
    raise missing_extra("--scheduler", "dask") from error

CONNECT_SECONDS = 10


def _attempt_as(version: str, task: Task) -> Trial | str:
    if (own := versions()["selfteach"]) != version:
        return f"The worker has selfteach {own}, and the run needs {version}."
    return attempt(dataclasses.replace(task, home=None))  # its disk is not ours


def on_dask(address: str, tasks: Sequence[Task]) -> Attempts:
    """Dask gives a dead worker's trials to the others, and waits for workers if there are none."""
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        version = versions()["selfteach"]
        waiting = {client.submit(_attempt_as, version, task, pure=False): task for task in tasks}
        for future in distributed.as_completed(waiting, loop=client.loop):
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = "Every worker that tried this trial died."
            except (CancelledError, OSError) as error:
                raise RunError(
                    f"Lost the Dask scheduler at {address}. Finished trials are kept."
                ) from error
            yield waiting.pop(future), result
            future.release()
