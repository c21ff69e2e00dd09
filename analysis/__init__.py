"""Scores, statistics and comparison methods: arrays in, numbers out.

The names in `__all__` are public: see docs/scores.md. The modules are not.
"""

# ruff: noqa: F405
import importlib
from typing import TYPE_CHECKING, Any

__all__ = [
    "boundary_f1",
    "chunk_correlations",
    "chunk_scores",
    "detection_scores",
    "event_f1",
    "group_outputs",
    "matched_scores",
    "recognition_scores",
    "separation_scores",
    "signal_correlations",
    "tuning_scores",
]

if TYPE_CHECKING:
    from selfteach.analysis.scores import *  # noqa: F403
else:
    # On first use, so that a run loads only the modules that score it.
    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'selfteach.analysis' has no attribute '{name}'")
        return getattr(importlib.import_module("selfteach.analysis.scores"), name)

    def __dir__() -> list[str]:
        return __all__
