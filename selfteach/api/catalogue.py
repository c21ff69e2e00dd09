"""From what a user calls a protocol to its class: an experiment of ours, or a file of theirs."""

import os
from pathlib import Path

from selfteach.discovery.apply import Apply
from selfteach.discovery.fit import Fit
from selfteach.discovery.separate import Separate
from selfteach.discovery.symbols import MrilSymbols, ReservoirSymbols
from selfteach.protocols.experiments import all_protocols, find_protocol
from selfteach.protocols.protocol import Protocol
from selfteach.runs.own.external import load_protocol

# Their runs are told by these protocols' names, which a user's experiment therefore cannot take.
_OF_COMMANDS = (Fit, Apply, MrilSymbols, ReservoirSymbols, Separate)


def protocol_from(given: str | os.PathLike[str]) -> type[Protocol]:
    """By its name, or by the path of the user's file, which is then run."""
    name = os.fspath(given)
    if name.lower().endswith(".py"):
        return load_protocol(Path(name), {*all_protocols(), *(kind.name for kind in _OF_COMMANDS)})
    return find_protocol(name)
