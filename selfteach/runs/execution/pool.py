"""Trials on a pool of local processes."""

import contextlib
import multiprocessing.resource_tracker
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed

# Unlike multiprocessing, loky works in notebooks and in scripts with no `__main__` guard.
import loky
import loky.backend.resource_tracker

from brian_models.backends.processes import wait_for_parent
from brian_models.backends.toolchain import cores
from selfteach.io.storage.results import Trial
from selfteach.runs.execution.streams import tolerant_streams
from selfteach.runs.execution.tasks import Attempts, Task
from selfteach.runs.execution.trials import attempt

RESTARTS = 3
_MOST_ON_WINDOWS = 60  # it can wait for no more processes at once


def on_pool(tasks: Sequence[Task], processes: int) -> Attempts:
    """A killed worker breaks its whole pool, so a new pool takes up what is left."""
    left = dict.fromkeys(tasks)
    if sys.platform == "win32":
        processes = min(processes, _MOST_ON_WINDOWS)
    threads = os.environ.get("OMP_NUM_THREADS") or str(max(cores() // processes, 1))
    with _held("SIGHUP"):  # for good in these helper processes, which end when we do
        loky.backend.resource_tracker.ensure_running()
        if sys.platform != "win32":
            multiprocessing.resource_tracker.ensure_running()
    for _ in range(1 + RESTARTS):
        # Workers put their scratch files in ours, because killed ones cannot clear their own.
        with tempfile.TemporaryDirectory(
            prefix="selfteach-", ignore_cleanup_errors=True
        ) as scratch:
            pool = loky.ProcessPoolExecutor(
                processes,
                initializer=_start_worker,
                initargs=(os.getpid(),),
                env={"TMPDIR": scratch, "OMP_NUM_THREADS": threads},
            )
            try:
                with _held("SIGINT"):  # until each worker is ready for it
                    waiting = {pool.submit(_attempt, task): task for task in left}
                for future in as_completed(waiting):
                    task, result = waiting.pop(future), future.result()
                    del left[task]
                    yield task, result
                return
            except BrokenExecutor:
                continue
            finally:
                pool.shutdown(kill_workers=True)
    for task in left:
        yield task, "Worker processes kept dying, perhaps for lack of memory."


def _attempt(task: Task) -> Trial | str:
    with tolerant_streams():
        return attempt(task)


@contextlib.contextmanager
def _held(name: str) -> Iterator[None]:
    """Processes that start meanwhile do not receive this signal until they ask for it."""
    if sys.platform == "win32":
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.Signals[name]])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _start_worker(parent: int) -> None:
    """Ctrl-C is the parent's to answer. But a parent that is killed cannot end its workers."""
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *_: None)  # SIG_IGN would pass to its programs
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])

    def watch() -> None:
        wait_for_parent(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
