"""The two ways in which selfteach fails on purpose."""

import difflib
from collections.abc import Collection, Iterable


class InputError(ValueError):
    """Something that you gave is wrong. The message names the cause.

    Example:
        >>> try:
        ...     selfteach.run("asemblies")
        ... except selfteach.InputError as error:
        ...     print(error)
        Unknown protocol 'asemblies'. Did you mean 'assemblies'?
    """


class RunError(RuntimeError):
    """A simulation diverged, was stopped, or could not be built or written.

    Example:
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "2s"}  # just for a try
        >>> try:
        ...     selfteach.run("assemblies", settings=tiny | {"eta": 1e6})
        ... except selfteach.RunError as error:
        ...     print("diverged" in str(error))
        True
    """


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """Letter case only decides between names that are otherwise the same."""
    spellings: dict[str, list[str]] = {}
    for candidate in known:
        spellings.setdefault(candidate.lower(), []).append(candidate)
    close = difflib.get_close_matches(name.lower(), spellings, 1, likeness)
    return difflib.get_close_matches(name, spellings[close[0]], 1, 0)[0] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to append, or nothing if no known name is close."""
    close = nearest(name, known)
    return f" Did you mean '{close}'?" if close else ""


def unknown(kind: str, name: str, known: Collection[str]) -> InputError:
    """The error for a mistyped name: it suggests the nearest one, or lists them all."""
    advice = suggestion(name, known) or f" Available: {', '.join(known) or 'none'}."
    return InputError(f"Unknown {kind} '{name}'.{advice}")


def missing_extra(feature: str, extra: str) -> InputError:
    return InputError(
        f"{feature} needs more packages. In selfteach's folder, run: pip install '.[{extra}]'"
    )
