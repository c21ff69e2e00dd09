"""The two ways in which selfteach fails on purpose."""

import difflib
from collections.abc import Collection, Iterable


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the cause."""


class RunError(RuntimeError):
    """A simulation diverged, was stopped, or could not be built or written."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to append, or nothing if no known name is close."""
    by_lowercase = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_lowercase, n=1)
    return f" Did you mean '{by_lowercase[close[0]]}'?" if close else ""


def unknown(kind: str, name: str, known: Collection[str]) -> InputError:
    """The error for a mistyped name: it suggests the nearest one, or lists them all."""
    advice = suggestion(name, known) or f" Available: {', '.join(known) or 'none'}."
    return InputError(f"Unknown {kind} '{name}'.{advice}")


def missing_extra(feature: str, extra: str) -> InputError:
    return InputError(
        f"{feature} needs more packages. In selfteach's folder, run: pip install '.[{extra}]'"
    )
