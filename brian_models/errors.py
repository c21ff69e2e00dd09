"""The two ways in which selfteach fails on purpose."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the cause."""


class RunError(RuntimeError):
    """A simulation diverged, was stopped, or could not be built or written."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a mistyped name: it suggests the nearest one, or lists them all."""
    by_lowercase = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_lowercase, n=1)
    if close:
        return InputError(f"Unknown {kind} '{name}'. Did you mean '{by_lowercase[close[0]]}'?")
    choices = ", ".join(by_lowercase.values()) or "none"
    return InputError(f"Unknown {kind} '{name}'. Available: {choices}.")


def missing_extra(feature: str, extra: str) -> InputError:
    return InputError(
        f"{feature} needs more packages. In selfteach's folder, run: pip install '.[{extra}]'"
    )
