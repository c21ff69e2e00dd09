"""Trials on Dask. Tasks and results travel over the network, and each worker builds for itself."""

import dataclasses
import importlib
from collections.abc import Sequence
from concurrent.futures import CancelledError
from typing import Any

from brian_models.errors import InputError, RunError, missing_extra
from protocols.execution.trials import Attempts, Task, attempt
from protocols.storage.results import Trial, versions

try:
    import distributed
except ImportError as error:
    raise missing_extra("--scheduler", "dask") from error

CONNECT_SECONDS = 10


class _ImportBrian2(distributed.WorkerPlugin):
    """Brian2 can be imported only in the main thread, and tasks run in others."""

    idempotent = True

    def setup(self, worker: Any) -> None:
        importlib.import_module("brian2")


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
        client.register_plugin(_ImportBrian2(), name="selfteach-brian2")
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
