"""Import Brian2 from any thread."""

import importlib
import signal
import sys
import threading
from typing import Any

_LOADING = threading.Lock()


def load_brian2() -> None:
    """On import, Brian2 takes over Ctrl-C, which Python allows only in the main thread."""
    with _LOADING:
        if "brian2" in sys.modules or threading.current_thread() is threading.main_thread():
            importlib.import_module("brian2")
            return
        set_handler, loader = signal.signal, threading.current_thread()

        def unless_loading(number: Any, handler: Any) -> Any:
            if threading.current_thread() is loader:
                return signal.getsignal(number)
            return set_handler(number, handler)

        signal.signal = unless_loading  # type: ignore[assignment]
        try:
            importlib.import_module("brian2")
        finally:
            signal.signal = set_handler
