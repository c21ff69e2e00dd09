"""Follow the tutorial in a temporary folder, print what it prints, and store its pictures."""

import contextlib
import re
import shlex
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image

from selfteach.cli import main

DOCS = Path(__file__).resolve().parent
PICTURES = {
    "first": "first/summary.png",
    "potential": "inside/outputs.u.png",
    "weights": "inside/feedforward.w.png",
    "differences": "compared/differences.png",
}

MoreFlags = Callable[[list[str]], list[str]]


def _type(line: str, more_flags: MoreFlags) -> None:
    command, _, file = line.partition(" > ")
    program, *words = shlex.split(command)
    if program != "selfteach":
        subprocess.run(line, shell=True, check=True)
        return
    with contextlib.ExitStack() as stack:
        if file:
            output = stack.enter_context(open(file, "w", encoding="utf-8"))
            stack.enter_context(contextlib.redirect_stdout(output))
        assert main([*words, *more_flags(words)]) == 0, line


def follow(more_flags: MoreFlags) -> None:
    """Do each step in the current folder. `more_flags` adds to the words of a command."""
    page = (DOCS / "tutorial.md").read_text("utf-8")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "sh":
            for line in block.splitlines():
                _type(line, more_flags)
        elif language == "python":
            exec(block, {})
        elif language == "diff":
            old, new = (line[2:] for line in block.splitlines())
            text = Path("rule.txt").read_text("utf-8")
            assert text.count(old) == 1, old
            Path("rule.txt").write_text(text.replace(old, new), "utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        follow(lambda words: ["--quiet", "--jobs=1"] * (words[0] in ("run", "sweep")))
        for name, path in PICTURES.items():
            with Image.open(path) as picture:
                picture.convert("RGB").save(DOCS / f"pictures/tutorial-{name}.webp", quality=85)
