"""Our packages have common names, and a user's own `analysis.py` or `figures/` can hide them."""

import importlib.machinery
import importlib.util
import sys
from pathlib import Path

PACKAGES = ("brian_models", "analysis", "protocols", "figures")
_HOME = Path(__file__).resolve().parents[1]


def ignore_users_modules() -> None:
    """For the command line, which needs none of them: drop their folders from the search path."""
    sys.path[:] = [
        folder
        for folder in sys.path
        if Path(folder).resolve() == _HOME
        or not any(importlib.machinery.PathFinder.find_spec(name, [folder]) for name in PACKAGES)
        or Path(folder).name == "site-packages"
    ]


def require_own_packages() -> None:
    """For Python, where the user may want their module too: say which file is in the way."""
    for name in PACKAGES:
        ours = _HOME / name / "__init__.py"
        spec = importlib.util.find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve() == ours:
            continue
        if spec and (spec.origin or name in sys.modules):
            theirs = spec.origin or next(iter(spec.submodule_search_locations or []), name)
            raise ImportError(
                f"{theirs} hides selfteach's own '{name}' package. "
                "Rename it, or start Python from another folder."
            )
        _import_from(name, ours)  # only a folder of data is in the way


def _import_from(name: str, path: Path) -> None:
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])
