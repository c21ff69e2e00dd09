"""One module for each published figure: `mril_4.py` is the figure `mril-4`.

The first line of a module's docstring is its title. It provides:

    SIZE                      width and height, in inches
    needs(paper: bool)        the runs that it needs, by names of its own
    draw(figure, runs)        its panels
    claims(runs)              its claims
"""

import ast
import importlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from brian_models.errors import unknown
from protocols.results import Run

Runs = Mapping[Any, Run]


@dataclass(frozen=True)
class Need:
    protocol: str
    trials: int
    settings: Mapping[str, object] = field(default_factory=dict)
    preset: str | None = None


def titles() -> dict[str, str]:
    """Read from the files, because importing them would import Matplotlib."""
    paths = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    docstrings = (ast.get_docstring(ast.parse(path.read_text("utf-8"))) or "" for path in paths)
    return {
        path.stem.replace("_", "-"): docstring.partition("\n")[0]
        for path, docstring in zip(paths, docstrings, strict=True)
    }


def find_figure(name: str) -> ModuleType:
    if name.lower() not in titles():
        raise unknown("figure", name, titles())
    return importlib.import_module(f"{__name__}.{name.lower().replace('-', '_')}")
