"""Trials on Dask. Tasks and results travel over the network, and each worker builds for itself."""

import contextlib
import dataclasses
import shutil
import tempfile
from collections.abc import Sequence
from concurrent.futures import CancelledError
from pathlib import Path

from brian_models.engine.job import Streamed
from brian_models.errors import InputError, RunError, missing_extra
from selfteach.io.storage.results import Trial, versions
from selfteach.runs.execution.tasks import Attempts, Task
from selfteach.runs.execution.trials import attempt

try:
    import distributed
except ImportError as error:
    raise missing_extra("--scheduler", "dask") from error

CONNECT_SECONDS = 10
_BLOCK_BYTES = 2**24


@dataclasses.dataclass(frozen=True)
class _Waiting:
    """A trial whose recordings are still in a folder on its worker's disk."""

    trial: Trial
    worker: str
    folder: Path


def _attempt_as(version: str, task: Task) -> Trial | _Waiting | str:
    if (own := versions()["selfteach"]) != version:
        return f"The worker has selfteach {own}, and the run needs {version}."
    with contextlib.ExitStack() as stack:
        worker = distributed.get_worker()  # whose own folder goes when it does
        folder = Path(tempfile.mkdtemp(prefix="selfteach-", dir=worker.local_directory))
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        result = attempt(dataclasses.replace(task, home=None, scratch=folder))  # not our disk
        if isinstance(result, str) or not result.recorded:
            return result
        stack.pop_all()
        return _Waiting(result, worker.address, folder)


def _block(path: Path, start: int) -> bytes:
    with path.open("rb") as file:
        file.seek(start)
        return file.read(_BLOCK_BYTES)


def _fetched(client: distributed.Client, waiting: _Waiting, spool: Path | None) -> Trial | str:
    """A block at a time, so that neither side holds a recording in memory."""
    assert spool
    workers = [waiting.worker]

    def fetch(stem: str, source: Streamed) -> Path:
        spool.mkdir(parents=True, exist_ok=True)
        (path := spool / f"{stem}.npy").unlink(missing_ok=True)
        with path.open("wb") as file:
            while block := client.run(_block, source, file.tell(), workers=workers)[workers[0]]:
                file.write(block)
        return path

    try:
        return dataclasses.replace(waiting.trial, recorded=waiting.trial.recorded.moved(fetch))
    except (OSError, KeyError) as error:
        return f"Cannot fetch the recordings from the worker {waiting.worker}: {error}."
    finally:
        with contextlib.suppress(OSError, KeyError):
            client.run(shutil.rmtree, waiting.folder, True, workers=workers)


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
            task = waiting.pop(future)
            if isinstance(result, _Waiting):
                result = _fetched(client, result, task.spool)
            yield task, result
            future.release()
