"""What the command line says when a command fails, and its exit status."""

import os
import tempfile
import traceback

from brian_models.errors import InputError, RunError
from selfteach.address_space import limit_note

SHOW_TRACEBACK = "SELFTEACH_TRACEBACK"


def explain(error: BaseException) -> tuple[str, int]:
    shows_traceback = os.environ.get(SHOW_TRACEBACK, "") not in ("", "0")
    if shows_traceback:
        traceback.print_exception(error)
    if isinstance(error, KeyboardInterrupt):
        return "Interrupted. The same command goes on from what was saved.", 130
    if isinstance(error, InputError):
        return str(error), 2
    note = "" if "ulimit" in str(error) else limit_note()
    if isinstance(error, MemoryError):
        return f"Ran out of memory.{note}", 1
    if isinstance(error, RunError | OSError):
        return f"{error}{note}", 1
    said = str(error).strip().partition("\n")[0][:300].rstrip(".")
    message = f"Unexpected {type(error).__name__}{': ' * bool(said)}{said}.{note}"
    return (message if shows_traceback else f"{message} {_keep_traceback(error)}"), 1


def _keep_traceback(error: BaseException) -> str:
    try:
        descriptor, path = tempfile.mkstemp(prefix="selfteach-error-", suffix=".txt")
        with open(descriptor, "w", encoding="utf-8", errors="backslashreplace") as file:
            traceback.print_exception(error, file=file)
    except (OSError, MemoryError):
        return f"For the details, run the command again with {SHOW_TRACEBACK}=1."
    return f"The details, for a bug report, are in {path}"
