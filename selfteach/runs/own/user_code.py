"""Running the user's own Python, so that whatever goes wrong names their file and line."""

import ast
import contextlib
import inspect
import random
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from brian_models.errors import InputError
from selfteach.runs.own.local_modules import MAIN, LocalModules

Place = tuple[str, int]  # a file and a line
_LONGEST_MESSAGE = 600


class UserCodeError(InputError):
    """Its message already says where."""


class UserCode(LocalModules):
    def mentions(self, *pieces: bytes) -> bool:
        return any(piece in own.content for own in self.sources.values() for piece in pieces)

    @contextlib.contextmanager
    def guarded(self, place: Callable[[], Place | None] = lambda: None) -> Iterator[None]:
        """`place` is blamed for an error that was not raised from a line of the user's."""
        try:
            yield
        except UserCodeError:
            raise
        except (Exception, SystemExit) as error:
            raise UserCodeError(self._report(error, place())) from error

    @contextlib.contextmanager
    def leaving_no_trace(self) -> Iterator[None]:
        """Puts global random generators back, so that a dry run does not change the real one."""
        found = [value for names in self.namespaces() for value in names.values()]
        generators = [own.bit_generator for own in found if isinstance(own, np.random.Generator)]
        states = [own.state for own in generators]
        legacy: list[Any] = [np.random, *(v for v in found if type(v) is np.random.RandomState)]
        legacy_states, plain_state = [own.get_state() for own in legacy], random.getstate()
        try:
            yield
        finally:
            random.setstate(plain_state)
            for generator, state in zip(generators, states, strict=True):
                generator.state = state
            for own, legacy_state in zip(legacy, legacy_states, strict=True):
                own.set_state(legacy_state)

    def _report(self, error: BaseException, fallback: Place | None) -> str:
        contents = {source.shown: source.content for source in self.sources.values()}
        frames = traceback.walk_tb(error.__traceback__)
        places = [(frame.f_code.co_filename, line) for frame, line in frames]
        said = str(error)
        if isinstance(error, SyntaxError) and error.filename in contents:
            places.append((error.filename, error.lineno or 1))
            said = error.msg
        if isinstance(error, SystemExit):
            said = f"the experiment called sys.exit({error.code!r}).".replace("(None)", "()")
        elif not isinstance(error, InputError):
            said = f"{type(error).__name__}: {said}".removesuffix(": ")
        if len(said) > _LONGEST_MESSAGE:
            said = f"{said[:_LONGEST_MESSAGE]}…"
        own = [place for place in [fallback, *places] if place and place[0] in contents]
        if not own:
            return f"{self.sources[MAIN].shown}: {said}"
        file, line = own[-1]
        code = b"".join(contents[file].splitlines()[line - 1 : line]).decode(errors="replace")
        callers = [place for place in own if place[0] != file]
        caller = "\nIt was reached from {}, line {}.".format(*callers[-1]) if callers else ""
        return f"{file}, line {line}: {said}\n    {code.strip()[:200]}{caller}"


def without_method(source: bytes, name: str) -> bytes:
    """The file as it would be had no class ever got that method."""
    rows = source.splitlines(keepends=True)
    classes = [node for node in ast.parse(source).body if isinstance(node, ast.ClassDef)]
    for method in reversed([member for own in classes for member in own.body]):
        if isinstance(method, ast.FunctionDef) and method.name == name:
            first = method.lineno - 1
            while first and not rows[first - 1].strip():
                first -= 1
            del rows[first : method.end_lineno]
    return b"".join(rows)


def place_of(thing: Any) -> Place | None:
    """Where a generator last yielded, or where a function or a finished generator begins."""
    while inspect.isgenerator(getattr(thing, "gi_yieldfrom", None)):
        thing = thing.gi_yieldfrom
    if frame := getattr(thing, "gi_frame", None):
        return frame.f_code.co_filename, frame.f_lineno
    code = getattr(thing, "gi_code", None) or getattr(thing, "__code__", None)
    return (code.co_filename, code.co_firstlineno) if code else None
