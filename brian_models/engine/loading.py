"""Import Brian2 from any thread, and keep the program's own handling of signals and errors."""

import importlib
import logging
import signal
import sys
import threading
import warnings
from typing import Any

_LOADING = threading.Lock()


def load_brian2() -> None:
    """On import, Brian2 sends all warnings to its log, and calls every error a bug of its own."""
    with _LOADING:
        show_warning, show_error = warnings.showwarning, sys.excepthook
        _import_brian2()
        sys.excepthook = show_error
        if warnings.showwarning is not show_warning:
            logging.captureWarnings(False)


def _import_brian2() -> None:
    """It also takes over Ctrl-C, which Python allows only in the main thread."""
    set_handler, loader = signal.signal, threading.current_thread()
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if "brian2" in sys.modules or (is_default and loader is threading.main_thread()):
        importlib.import_module("brian2")
        return

    def unless_loading(number: Any, handler: Any) -> Any:
        if threading.current_thread() is loader and number == signal.SIGINT:
            return signal.getsignal(number)
        return set_handler(number, handler)

    signal.signal = unless_loading  # type: ignore[assignment]
    try:
        importlib.import_module("brian2")
    finally:
        signal.signal = set_handler
