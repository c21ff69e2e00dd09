"""A protocol in the user's own Python file."""

import hashlib
import re
import warnings
from pathlib import Path

from brian_models.errors import InputError, nearest, suggestion
from selfteach.protocols.newer_names import is_read
from selfteach.protocols.own_model import UNWRITTEN
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.stimuli.own_stream import OwnStream
from selfteach.protocols.templates import Template
from selfteach.runs.own.local_modules import MAIN
from selfteach.runs.own.own_experiment import OwnExperiment
from selfteach.runs.own.user_code import UserCode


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
    heading = re.search(rf"(?m)^\s*?class {protocol.__name__}\b".encode(), source)
    place = f"{path}, line {1 + source.count(10, 0, heading.end())}" if heading else str(path)
    if fault := _fault(protocol):
        raise InputError(f"{place}: {protocol.__name__} {fault}")
    _warn_of_slips(protocol, place, source)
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


def _fault(protocol: type[Protocol]) -> str | None:
    """What the class lacks, as the end of a sentence about it."""
    own = [name for name, member in vars(protocol).items() if callable(member)]
    if protocol.model is UNWRITTEN:
        return 'needs the name of its equation file, as in equations = "model.txt".'
    if not issubclass(protocol, Template) or protocol.stimulus.__module__ == MAIN:
        return None  # it may then have no use for a stream
    has_stream = protocol.stream is not Template.stream
    if OwnStream not in protocol.part_classes.stimuli:
        return "has both `plays` and a stream. Remove one." if has_stream else None
    if not has_stream:
        slip = suggestion("stream", own).replace(" Did you mean", " Did you mistype it as")
        return f"needs a method stream(self, rng).{slip}"
    return None


def _warn_of_slips(protocol: type[Protocol], place: str, source: bytes) -> None:
    """These are optional, so one that is mistyped would just never be used."""
    if getattr(protocol, "record", None) is True and not is_read(protocol, "record"):
        warnings.warn(f'{place}: to record, write a list, like ["outputs.u"].', stacklevel=2)
    for meant in ("chunk_names", "scores", "record"):
        is_written = any(meant in vars(own) for own in protocol.__mro__ if own.__module__ == MAIN)
        others = vars(protocol).keys() - {*dir(Template), *protocol.declarations()}
        slip = nearest(meant, others, likeness=0.85)
        if slip and not is_written and f".{slip}".encode() not in source:
            warnings.warn(f"{place}: '{slip}' is never used. Did you mean '{meant}'?", stacklevel=2)
