"""Turn Ctrl-C, a cluster's SIGTERM and a closed terminal into one KeyboardInterrupt."""

import contextlib
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from types import FrameType
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # the last is Ctrl-Break, on Windows
_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
_RETRY_SECONDS = 0.05
_IMPORT_SECONDS = 2  # that an interrupt waits for an import to end


class _Interrupt:
    """Libraries swallow exceptions, so it is raised again until the command unwinds."""

    def __init__(self) -> None:
        self.since: float | None = None
        self.replaced: dict[int, Any] = {}  # the earlier handlers

    def receive(self, number: int, frame: FrameType | None) -> None:
        is_first = self.since is None
        self.since = self.since or time.monotonic()
        if sys.platform != "win32" and is_first:  # Windows has no timer
            self.replaced[signal.SIGALRM] = signal.signal(signal.SIGALRM, self._raise_if_safe)
            signal.setitimer(signal.ITIMER_REAL, _RETRY_SECONDS, _RETRY_SECONDS)
            self._raise_if_safe(number, frame)
        elif is_first or number == signal.SIGINT:  # a second Ctrl-C does not wait
            raise KeyboardInterrupt

    def _raise_if_safe(self, _: int, frame: FrameType | None) -> None:
        # An extension module that is interrupted as it loads prints a traceback, or crashes.
        files = [own.f_code.co_filename for own, _ in traceback.walk_stack(frame)]
        is_importing = any(name.startswith("<frozen importlib") for name in files)
        if is_importing and time.monotonic() - (self.since or 0) < _IMPORT_SECONDS:
            return
        if not _is_unwinding() and files[:1] != [__file__]:
            raise KeyboardInterrupt


def _is_unwinding() -> bool:
    error = sys.exception()
    while error is not None and not isinstance(error, KeyboardInterrupt | GeneratorExit):
        error = error.__context__
    return error is not None


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Signals that were ignored, as SIGHUP is under nohup, stay so."""
    interrupt, report = _Interrupt(), sys.unraisablehook
    is_main = threading.current_thread() is threading.main_thread()
    try:
        sys.unraisablehook = lambda problem: None if interrupt.since else report(problem)
        for number in _SIGNALS if is_main else ():
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                interrupt.replaced[number] = signal.signal(number, interrupt.receive)
        yield
    except Exception:
        if not interrupt.since:  # otherwise it is what a library made of the interrupt
            raise
    finally:
        if sys.platform != "win32" and interrupt.since:
            signal.setitimer(signal.ITIMER_REAL, 0)
        for number, handler in interrupt.replaced.items():
            signal.signal(number, handler)
        sys.unraisablehook = report
    if interrupt.since:
        raise KeyboardInterrupt
