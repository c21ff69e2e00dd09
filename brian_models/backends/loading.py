"""Import Brian2 from any thread, and keep the program's own answer to Ctrl-C."""

import importlib
import signal
import sys
import threading
from typing import Any

_LOADING = threading.Lock()


def load_brian2() -> None:
    """On import, Brian2 takes over Ctrl-C, which Python allows only in the main thread."""
    with _LOADING:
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
