"""Commands, as the user's shell writes them."""

import re
import shlex
import shutil
import sys


def quote(word: object) -> str:
    """One word of a command for the user to type."""
    if sys.platform != "win32":
        return shlex.quote(str(word))
    return str(word) if re.fullmatch(r"[\w+:./\\-]+", str(word)) else f'"{word}"'


def how_to_run_project(folder: object) -> str:
    """What builds and runs an export, and leaves the shell in the folder where it was."""
    if sys.platform == "win32":  # cmd and PowerShell share no way to put commands on one line
        return "\n    ".join(["", f"pushd {quote(folder)}", "python build.py", r".\main", "popd"])
    has_tools = shutil.which("make") and shutil.which("g++")
    return f"(cd {quote(folder)} && {'make' if has_tools else 'python build.py'} && ./main)"
