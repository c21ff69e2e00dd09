"""One module for each experiment. Any protocol with a `name` in this folder is found by it."""

import functools
import importlib
import pkgutil

from brian_models.errors import unknown
from selfteach.protocols.protocol import Protocol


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


def find_protocol(name: str) -> type[Protocol]:
    if name not in all_protocols():
        raise unknown("protocol", name, all_protocols())
    return all_protocols()[name]
