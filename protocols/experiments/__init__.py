"""One module for each experiment. Any protocol with a `name` in this folder is found by it."""

import functools
import importlib
import os
import pkgutil
from pathlib import Path

from brian_models.errors import unknown
from selfteach.protocols.own.external import load_protocol
from selfteach.protocols.protocol import Protocol

_COMMANDS = ("fit", "apply", "fit-symbols", "fit-symbols-reservoir", "separate")


@functools.cache
def all_protocols() -> dict[str, type[Protocol]]:
    modules = (
        importlib.import_module(f"{__name__}.{module.name}")
        for module in pkgutil.iter_modules(__path__)
    )
    found = {
        member.name: member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type) and issubclass(member, Protocol) and "name" in vars(member)
    }
    return dict(sorted(found.items()))


def find_protocol(given: str | os.PathLike[str]) -> type[Protocol]:
    """By its name, or by the path of the user's file, which is then run."""
    name = os.fspath(given)
    if name.lower().endswith(".py"):
        return load_protocol(Path(name), {*all_protocols(), *_COMMANDS})
    if name not in all_protocols():
        raise unknown("protocol", name, all_protocols())
    return all_protocols()[name]
