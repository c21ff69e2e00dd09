"""Self-supervised sequence learners in Brian2.

    run = selfteach.run("assemblies", seed=1, settings={"tau_syn": "10ms"})
    run.scores("unit_correlation")

The names in `__all__` are the public API. All other modules and packages are internal.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from selfteach.api import (
        InputError,
        Run,
        RunError,
        Simulation,
        Trial,
        build,
        collect,
        equations,
        export,
        fit,
        list_protocols,
        load,
        parameters,
        run,
    )

__all__ = [
    "InputError",
    "Run",
    "RunError",
    "Simulation",
    "Trial",
    "build",
    "collect",
    "equations",
    "export",
    "fit",
    "list_protocols",
    "load",
    "parameters",
    "run",
]


def __getattr__(name: str) -> Any:
    # On first use, so that the command line can answer --help, and clear its path, beforehand.
    if name not in __all__:
        raise AttributeError(f"module 'selfteach' has no attribute '{name}'")
    from selfteach.name_clashes import require_own_packages

    require_own_packages()
    from selfteach import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
