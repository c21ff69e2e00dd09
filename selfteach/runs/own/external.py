"""A protocol in the user's own Python file."""

import hashlib
import re
from pathlib import Path

from brian_models.errors import InputError, suggestion
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.templates import Template
from selfteach.runs.own.local_modules import MAIN
from selfteach.runs.own.own_experiment import OwnExperiment
from selfteach.runs.own.user_code import UserCode

_UNWRITTEN = {"stream(self, rng)": Template.stream, "chunk_names(self)": Template.chunk_names}


def load_protocol(path: Path, taken: set[str]) -> type[Protocol]:
    """Runs the file, which must define one protocol with a `name` that is not `taken`."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    code = UserCode(path, source)
    with code.guarded():
        members = vars(code.run()).values()
    found = {
        member
        for member in members
        if isinstance(member, type) and issubclass(member, Protocol)
        if member.__module__ == MAIN and "name" in vars(member)
    }
    if len(found) != 1:
        raise InputError(f"{path} must define one experiment with a `name`, and has {len(found)}.")
    [protocol] = found
    name = protocol.name
    if not isinstance(name, str) or name in taken or not re.fullmatch(r"[\w-]+", name):
        raise InputError(f"{path} needs a `name` of its own, of letters, digits and hyphens.")
    _check_methods(protocol, path, source)
    helpers = code.helpers()
    attributes = {
        "__module__": MAIN,
        "__doc__": protocol.__doc__,
        "presets": protocol.presets,
        "file_content": source,
        "user_code": code,
        "user_class": protocol,
        "helpers_digest": hashlib.sha256(repr(helpers).encode()).hexdigest() if helpers else "",
    }
    return type(protocol.__name__, (OwnExperiment, protocol), attributes)


def _check_methods(protocol: type[Protocol], path: Path, source: bytes) -> None:
    if protocol.stimulus.__module__ == MAIN:  # it may then have no use for them
        return
    for signature, unwritten in _UNWRITTEN.items():
        name = signature.partition("(")[0]
        if getattr(protocol, name, None) is unwritten:
            heading = re.search(rf"(?m)^\s*?class {protocol.__name__}\b".encode(), source)
            line = f", line {1 + source.count(10, 0, heading.end())}" if heading else ""
            own = [other for other, member in vars(protocol).items() if callable(member)]
            slip = suggestion(name, own).replace(" Did you mean", " Did you mistype it as")
            raise InputError(f"{path}{line}: {protocol.__name__} needs a method {signature}.{slip}")
