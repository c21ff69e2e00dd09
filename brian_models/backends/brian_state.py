"""Brian2 has one active device and one set of preferences. Borrow them, and put them back."""

import contextlib
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import brian2
import numpy as np
from brian2.codegen import cpp_prefs
from brian2.devices.cpp_standalone import device as standalone
from brian2.devices.device import reset_device

from brian_models.backends.traces import traces_solved_apart

_IN_USE = threading.RLock()


@contextlib.contextmanager
def borrowed(device: Any, preferences: Mapping[str, Any], single: bool = False) -> Iterator[None]:
    preferences = {"core.default_float_dtype": np.float32 if single else np.float64, **preferences}
    with _IN_USE, traces_solved_apart():
        previous = {name: brian2.prefs[name] for name in preferences}
        brian2.set_device(device, build_on_run=False)
        try:
            for name, value in preferences.items():
                brian2.prefs[name] = value
            yield
        except BaseException:
            # Or each half-built group would add a paragraph of warning under the real error.
            brian2.BrianLogger.suppress_name("unused_brian_object")
            raise
        finally:
            for name, value in previous.items():
                brian2.prefs[name] = value
            reset_device()


@contextlib.contextmanager
def no_search_for_compilers(flags: list[str]) -> Iterator[None]:
    """Brian2 would try its flags and `expm1` on `cc` or Visual Studio, which need not be there."""
    previous = standalone.get_compiler_and_args, cpp_prefs.compiler_supports_c99
    standalone.get_compiler_and_args = lambda: ("unix", flags)
    cpp_prefs.compiler_supports_c99 = lambda: True
    try:
        yield
    finally:
        standalone.get_compiler_and_args, cpp_prefs.compiler_supports_c99 = previous
