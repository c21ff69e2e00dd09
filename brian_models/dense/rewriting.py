"""Rewrites of Brian2's generated C++. One that silently missed would change results or speed."""

import re

import brian2


def rewritten(code: str, pattern: str, replacement: str, needed_if: str) -> str:
    """Wherever `needed_if` is found in a line, the pattern must match in that line too."""
    lines = code.split("\n")
    for number, line in enumerate(lines):
        lines[number], matches = re.subn(pattern, replacement, line)
        if not matches and re.search(needed_if, line):
            raise unexpected(line.strip())
    return "\n".join(lines)


def unexpected(what: str) -> RuntimeError:
    return RuntimeError(
        f"Brian2 {brian2.__version__} generates C++ that selfteach does not know: {what}"
    )
