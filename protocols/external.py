"""A protocol in the user's own Python file."""

import re
import runpy
import traceback
from pathlib import Path

from brian_models.errors import InputError
from protocols.protocol import Protocol

_MODULE = "selfteach_experiment"  # no such module can be imported, so workers get the code itself


def load_protocol(path: Path, taken: set[str]) -> type[Protocol]:
    """Runs the file, which must define one protocol with a `name` that is not `taken`."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    try:
        members = runpy.run_path(str(path), run_name=_MODULE).values()
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        raise InputError(f"{path}{''.join(lines[-1:])}: {type(error).__name__}: {error}") from error
    found = [
        member
        for member in members
        if isinstance(member, type) and issubclass(member, Protocol)
        if member.__module__ == _MODULE and "name" in vars(member)
    ]
    if len(found) != 1:
        raise InputError(f"{path} must define one experiment with a `name`, and has {len(found)}.")
    [protocol] = found
    if protocol.name in taken or not re.fullmatch(r"[\w-]+", protocol.name):
        raise InputError(f"{path} needs a `name` of its own, of letters, digits and hyphens.")
    protocol.file_content = source
    return protocol
