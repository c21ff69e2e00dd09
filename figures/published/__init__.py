"""One module for each published figure: `mril_4.py` is `mril-4`, and `thesis_3_1.py` `thesis-3.1`.

The first line of a module's docstring is its title. It provides:

    SIZE                      width and height, in inches
    CAPTION                   what each panel shows, with no measured number
    needs(paper: bool)        the runs that it needs, by names of its own
    draw(figure, runs)        its panels
    claims(scores)            its claims, from per-trial numbers alone: `scores[key]["name"]`

and it may provide:

    measure(key, run, trial)  numbers of a trial beyond its scores: {name: a number or a short list}
    DEPARTURES                how all of its runs differ from the paper's, beyond their parameters
    files(runs)               what is saved beside the picture: {end of the file's name: bytes}

If it can run on the user's recordings, `DATA` says what they are, and `needs` also takes `data`.
"""

import ast
import functools
import importlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from brian_models.errors import InputError, unknown
from selfteach.io.storage.results import Run

Runs = Mapping[Any, Run]


@dataclass(frozen=True)
class Need:
    """Every setting is reported as a departure from the paper, unless it is named in `stated`."""

    protocol: str
    trials: int
    settings: Mapping[str, object] = field(default_factory=dict)
    preset: str | None = None
    stated: tuple[str, ...] = ()  # parameters whose values here are the paper's, or that it varies


def _numbers_in_order(path: Path) -> list[str]:
    return [part.zfill(3) if part.isdigit() else part for part in path.stem.split("_")]


@functools.cache
def _title(path: Path) -> str:
    """Read from the file, because importing it would import Matplotlib."""
    return (ast.get_docstring(ast.parse(path.read_text("utf-8"))) or "").partition("\n")[0]


def titles() -> dict[str, str]:
    paths = sorted(Path(__file__).parent.glob("[a-z]*.py"), key=_numbers_in_order)
    return {path.stem.replace("_", "-", 1).replace("_", "."): _title(path) for path in paths}


def find_figure(name: str) -> ModuleType:
    if name.lower() not in titles():
        raise unknown("figure", name, titles())
    return importlib.import_module(f"{__name__}.{re.sub('[-.]', '_', name.lower())}")


def needs_of(name: str, paper: bool, data: Path | None) -> Mapping[Any, Need]:
    module = find_figure(name)
    if data and not hasattr(module, "DATA"):
        takers = [other for other in titles() if hasattr(find_figure(other), "DATA")]
        raise InputError(f"{name} takes no --data. These do: {', '.join(takers)}.")
    needs: Mapping[Any, Need] = module.needs(paper, data) if data else module.needs(paper)
    return needs


def label(name: str) -> str:
    """The name, with the number that another paper gives the same figure."""
    also = re.search(r"Fig\. \S+( \(.*?\)):", titles()[name])
    return name + (also[1] if also else "")
