"""Names that mean something to us, and that users' older files may have taken for themselves."""

import dis
import itertools
from collections.abc import Iterator
from types import CodeType

from brian_models.engine.parameters import Override, Parameters

NEWER_PARAMETERS = ("loops", "scored")  # which the first release did not have
_OURS = ("selfteach.", "brian_models.")


def taken_parameters(cls: type) -> set[str]:
    """Those of `NEWER_PARAMETERS` to which a user's class gives a meaning of its own."""
    # A base that is an experiment too has been asked already.
    owners = [own for own in _users(cls) if "_own_fields" not in vars(own)]
    values = {name: value for own in reversed(owners) for name, value in vars(own).items()}

    def is_taken(name: str, value: object) -> bool:
        if isinstance(value, str):
            is_ours = value in ("auto", "dense", "spikes") if name == "loops" else "." in value
            return not is_ours and is_read(cls, name)
        return is_read(cls, name) if isinstance(value, list) else not isinstance(value, Override)

    return {name for name in NEWER_PARAMETERS if name in values and is_taken(name, values[name])}


def is_users_own(cls: type[Parameters], name: str) -> bool:
    """Whether a user's class has the name for a parameter, for no words, or reads it itself."""
    is_words = isinstance(getattr(cls, name), str | list | tuple | set)
    return name in cls.declarations() or not is_words or is_read(cls, name)


def is_read(cls: type, name: str) -> bool:
    """Whether a method of the user's, other than the one of that name, reads `self.NAME`."""
    holders = {"self", "cls", *(own.__name__ for own in _users(cls))}
    members = (m for own in _users(cls) for n, m in vars(own).items() if n != name)
    for code in (code for member in members for code in _codes(member)):
        for first, second in itertools.pairwise(dis.get_instructions(code)):
            if second.opname in ("LOAD_ATTR", "LOAD_METHOD") and second.argval == name:
                # Python 3.13 loads two names with one instruction.
                loaded = first.argval[-1:] if isinstance(first.argval, tuple) else [first.argval]
                if holders.intersection(map(str, loaded)):
                    return True
    return False


def _users(cls: type) -> list[type]:
    return [own for own in cls.__mro__[:-1] if not own.__module__.startswith(_OURS)]


def _codes(member: object) -> Iterator[CodeType]:
    if isinstance(member, CodeType):
        yield member
        for constant in member.co_consts:
            yield from _codes(constant)
    elif callable(member) or hasattr(member, "__get__"):
        for way in ("__code__", "__wrapped__", "fget", "func"):
            if (inner := getattr(member, way, None)) is not None:
                yield from _codes(inner)
