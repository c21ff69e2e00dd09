"""Processes that do not outlive the one that started them, on any system."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

Start = Callable[..., "subprocess.Popen[bytes]"]


@contextlib.contextmanager
def family() -> Iterator[Start]:
    """Yields a `Popen` whose processes, and theirs, end with the context, or if we are killed."""
    started: list[subprocess.Popen[bytes]] = []

    def start(command: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
        started.append(start_within(command, **options))
        return started[-1]

    try:
        with _group() as start_within:
            yield start
    finally:
        for process in started:
            process.kill()
            process.wait()


if sys.platform == "win32":
    import ctypes
    import struct
    from ctypes.wintypes import HANDLE

    _KERNEL = ctypes.WinDLL("kernel32")
    _KERNEL.CreateJobObjectW.restype = _KERNEL.OpenProcess.restype = HANDLE
    _EXTENDED_LIMITS, _KILL_ON_CLOSE = 9, 0x2000
    _SYNCHRONIZE, _SET_QUOTA_AND_TERMINATE, _FOR_EVER = 0x100000, 0x101, -1

    @contextlib.contextmanager
    def _group() -> Iterator[Start]:
        """Windows ends the processes of a job when the last handle to it closes."""
        job = HANDLE(_KERNEL.CreateJobObjectW(None, None))
        limits = struct.pack("<16xI124x", _KILL_ON_CLOSE)
        _KERNEL.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, len(limits))

        def start(command: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
            process = subprocess.Popen(command, **options)
            handle = HANDLE(_KERNEL.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, process.pid))
            _KERNEL.AssignProcessToJobObject(job, handle)
            _KERNEL.CloseHandle(handle)
            return process

        try:
            yield start
        finally:
            _KERNEL.CloseHandle(job)

    def wait_for_parent(parent: int) -> None:
        """Until it ends. Here `os.getppid` never changes."""
        handle = HANDLE(_KERNEL.OpenProcess(_SYNCHRONIZE, False, parent))
        _KERNEL.WaitForSingleObject(handle, _FOR_EVER)

else:

    @contextlib.contextmanager
    def _group() -> Iterator[Start]:
        """Its leader kills it when our end of a pipe closes."""
        with subprocess.Popen(
            ["/bin/sh", "-c", "read line; kill -s KILL 0"], stdin=subprocess.PIPE, process_group=0
        ) as leader:
            yield lambda command, **own: subprocess.Popen(command, process_group=leader.pid, **own)

    def wait_for_parent(parent: int) -> None:
        """Until it ends."""
        while os.getppid() == parent:
            time.sleep(0.1)
