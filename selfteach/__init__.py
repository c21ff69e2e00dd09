"""Self-supervised sequence learners in Brian2.

    run = selfteach.run("assemblies", seed=1, settings={"tau_syn": "10ms"})
    run.scores("unit_correlation")

The public API is `selfteach.__all__` and `selfteach.experiment.__all__`: see docs/architecture.md.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from selfteach.estimator import PatternFinder as PatternFinder
    from selfteach.public import *  # noqa: F403
else:
    # On first use, so that the command line can answer --help, and clear its path, beforehand.
    def __getattr__(name: str) -> Any:
        if name.startswith("_") and name != "__all__":
            raise AttributeError(f"module 'selfteach' has no attribute '{name}'")
        importlib.import_module("selfteach.name_clashes").require_own_packages()
        importlib.import_module("selfteach.address_space").make_room_for(name)
        if name == "PatternFinder":  # scikit-learn is slow to import
            return importlib.import_module("selfteach.estimator").PatternFinder
        value = getattr(importlib.import_module("selfteach.public"), name)
        return sorted([*value, "PatternFinder"]) if name == "__all__" else value

    def __dir__() -> list[str]:
        return __getattr__("__all__")
