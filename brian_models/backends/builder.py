"""Build this project without make:  python build.py [FLAG ...]

The compiler is $CXX, or the system's, or Zig's (`python -m pip install ziglang`). It gets the
makefile's FLAGS, then yours, such as -march=native, then $CXXFLAGS.
"""

# selfteach builds with these functions too, and copies this file into each export as build.py.
# So it uses only the standard library, as it was in Python 3.7.
from __future__ import annotations

import contextlib
import hashlib
import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

PROGRAM = "main.exe" if sys.platform == "win32" else "main"
RIG = "rig/rig.cpp"
OLDEST_GCC = 7  # that has C++17
SLOW_START = "Building with Zig. Its first build takes a minute or more: it makes its C++ library."
_SECONDS_TO_ANSWER = 60
_SOURCES = ("*.cpp", "*.h", "code_objects/*", "rig/*.cpp", "rig/*.h", "command/*", "brianlib/*")
_USES_OPENMP = 'int main() { _Pragma("omp parallel") { volatile int used = 0; } }'


class Unusable(Exception):
    """Why a command is of no use as a compiler."""


class Compiler(NamedTuple):
    command: tuple[str, ...]
    version: str

    @property
    def is_zig(self) -> bool:
        return "c++" in self.command[1:] and any("zig" in word for word in self.command)

    @property
    def is_gcc(self) -> bool:
        return not re.search("clang|zig|intel", self.version, re.IGNORECASE)


def split(text: str) -> list[str]:
    """As a shell would. On Windows, a backslash is part of a path."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape = "" if sys.platform == "win32" else lexer.escape
    return list(lexer)


def chosen_compiler(text: str) -> Compiler:
    try:
        words = [text] if os.path.isfile(text) else [os.path.expanduser(w) for w in split(text)]
    except ValueError as error:
        raise Unusable(str(error)) from error
    if os.path.dirname(words[0]):  # it runs in another folder
        words[0] = os.path.abspath(words[0])
    compiler = Compiler(tuple(words), _first_line([*words, "--version"]))
    release = re.search(r"\) (\d+)\.\d+\.\d+", compiler.version)
    if compiler.is_gcc and release and int(release[1]) < OLDEST_GCC:
        raise Unusable(f"it is GCC {release[1]}, and C++17 needs GCC {OLDEST_GCC} or newer")
    return compiler


def default_compiler() -> Compiler | None:
    """The system's, or else Zig's. On Windows, where the PATH may hold any sort, Zig's is first."""
    found = _zig() if sys.platform == "win32" else None
    return found or next(_system_compilers(), None) or _zig()


def _system_compilers() -> Iterator[Compiler]:
    for command in ("c++", "g++", "clang++"):
        with contextlib.suppress(Unusable):
            # Without Apple's tools, these are stubs that open a window to offer them.
            if sys.platform == "darwin" and shutil.which(command) == f"/usr/bin/{command}":
                _first_line(["/usr/bin/xcode-select", "--print-path"])
            yield chosen_compiler(command)


def _zig() -> Compiler | None:
    package = importlib.util.find_spec("ziglang")
    if package and package.origin:
        program = str(Path(package.origin).with_name("zig"))
        with contextlib.suppress(Unusable):
            return Compiler((program, "c++"), f"Zig {_first_line([program, 'version'])}")
    return None


def _first_line(command: Sequence[str]) -> str:
    try:
        answer = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS_TO_ANSWER,
            check=False,
        )
    except OSError as error:
        raise Unusable(error.strerror) from error
    except (ValueError, subprocess.TimeoutExpired) as error:
        raise Unusable(str(error)) from error
    if answer.returncode:
        said = answer.stderr.strip().partition("\n")[0]
        raise Unusable(said or f"it ended with status {answer.returncode}")
    return answer.stdout.partition("\n")[0]


def makefile_words(project: Path, variable: str) -> list[str]:
    """Of the lines that set it, but for those that make has to work out."""
    text = (project / "makefile").read_text(errors="replace")
    values = re.findall(rf"(?m)^{variable} \+?=(.*)", text)
    return [word for value in values if "$(" not in value for word in split(value)]


class Recipe(NamedTuple):
    """Commands to run in the project's folder."""

    start: list[str]  # of each command that compiles
    sources: dict[str, list[str]]  # with the flags that only they get
    link_flags: list[str]

    def compile(self, source: str, target: str, *flags: str) -> list[str]:
        return [*self.start, *self.sources[source], *flags, "-c", source, "-o", target]

    def link(self, compiler: Compiler, objects: Sequence[str], target: str) -> list[str]:
        return [*compiler.command, *objects, "-o", target, *self.link_flags]


def recipe_for(project: Path, compiler: Compiler, own_flags: Sequence[str]) -> Recipe:
    """What the makefile does."""
    flags = [*makefile_words(project, "FLAGS"), *usual_flags(compiler), *own_flags]
    flags += split(os.environ.get("CXXFLAGS", ""))
    if "#pragma omp parallel" in (project / "unity.cpp").read_text() and _has_openmp(compiler):
        flags.append("-fopenmp")
    digest = hashlib.sha256()
    for path in [project / "makefile", *sorted(p for own in _SOURCES for p in project.glob(own))]:
        digest.update(path.read_bytes())
    sources = {
        "unity.cpp": ["-fwhole-program", f'-DCHECKSUM="{digest.hexdigest()[:24]}"'],
        RIG: ["-include", "rig/sources.h"],
    }
    if (project / "command/command.cpp").exists():
        sources["command/command.cpp"] = ["-O1", "-fno-fast-math", "-ffp-contract=off"]
    link_flags = [*flags, *usual_link_flags(compiler), *split(os.environ.get("LDFLAGS", ""))]
    return Recipe([*compiler.command, *flags], sources, link_flags)


def usual_flags(compiler: Compiler) -> list[str]:
    return ["-g0"] * compiler.is_zig  # by default it keeps what a debugger needs, which is slow


def usual_link_flags(compiler: Compiler) -> list[str]:
    if compiler.is_zig:
        return ["-O3", "-s"]  # these also choose how it builds its C++ library
    return ["-static"] * (sys.platform == "win32")


def _has_openmp(compiler: Compiler) -> bool:
    if compiler.is_zig:
        return False
    with tempfile.TemporaryDirectory(prefix="selfteach-") as folder:
        Path(folder, "probe.cpp").write_text(_USES_OPENMP)
        command = [*compiler.command, "-fopenmp", "probe.cpp", "-o", "probe"]
        return not subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode


def main(own_flags: Sequence[str]) -> None:
    if {"-h", "--help"} & set(own_flags):
        print(__doc__)
        return
    project, chosen = Path(__file__).absolute().parent, os.environ.get("CXX", "").strip()
    try:
        compiler = chosen_compiler(chosen) if chosen else default_compiler()
    except Unusable as error:
        sys.exit(f"The environment variable CXX is '{chosen}', which cannot be run: {error}.")
    if not compiler:
        sys.exit("No C++17 compiler was found. To get one, run: python -m pip install ziglang")
    print(SLOW_START if compiler.is_zig else f"Building with {compiler.version}.", flush=True)
    recipe = recipe_for(project, compiler, own_flags)
    with tempfile.TemporaryDirectory(prefix=".build-", dir=project) as scratch:
        place = Path(scratch).name

        def run(command: list[str]) -> bool:
            environment = {**os.environ, "ZIG_LOCAL_CACHE_DIR": place}
            return not subprocess.call(command, cwd=project, env=environment)

        objects = {source: f"{place}/{Path(source).stem}.o" for source in recipe.sources}
        for pair in objects.items():
            # With -ffast-math, GCC 12 crashes on some short sums of truth values.
            if not (run(recipe.compile(*pair)) or run(recipe.compile(*pair, "-fno-fast-math"))):
                sys.exit(f"Compiling {pair[0]} failed.")
        if not run(recipe.link(compiler, list(objects.values()), f"{place}/{PROGRAM}")):
            sys.exit("Linking failed.")
        is_for_windows = Path(scratch, PROGRAM).read_bytes().startswith(b"MZ")
        program = project / ("main.exe" if is_for_windows else "main")
        Path(scratch, PROGRAM).replace(program)
    print(f"Built {program}")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        sys.exit(str(error))
