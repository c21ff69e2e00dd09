"""Self-supervised sequence learners in Brian2.

    run = selfteach.run("assemblies", seed=1, settings={"tau_syn": "10ms"})
    run.scores("unit_correlation")

The public API is `selfteach.__all__` and `selfteach.experiment.__all__`: see docs/architecture.md.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

# In a checkout, `analysis`, `protocols` and `figures` lie beside this folder, and not in it.
if not os.path.isdir(os.path.join(__path__[0], "protocols")):
    __path__.append(os.path.dirname(__path__[0]))

if TYPE_CHECKING:
    from selfteach.estimator import PatternFinder as PatternFinder
    from selfteach.public import *  # noqa: F403
else:
    # On first use, so that the command line can answer --help at once.
    def __getattr__(name: str) -> Any:
        if name.startswith("_") and name != "__all__":
            raise AttributeError(f"module 'selfteach' has no attribute '{name}'")
        if name in ("analysis", "experiment"):
            return importlib.import_module(f"selfteach.{name}")
        importlib.import_module("selfteach.address_space").make_room_for(name)
        if name == "PatternFinder":  # scikit-learn is slow to import
            return importlib.import_module("selfteach.estimator").PatternFinder
        value = getattr(importlib.import_module("selfteach.public"), name)
        return sorted([*value, "PatternFinder"]) if name == "__all__" else value

    def __dir__() -> list[str]:
        return __getattr__("__all__")
