"""Which compiler is taken, building without make, and the functions that Clang gets from us."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import jinja2
import numpy as np
import pytest

from brian_models import shell
from brian_models.backends import builder, choose_backend, compiling, toolchain

BACKENDS = Path(builder.__file__).parent


def script(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@pytest.fixture
def bare(tmp_path, monkeypatch):
    """A system with no compiler and no make, and a ziglang package that has no program yet."""
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("SELFTEACH_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "ziglang").mkdir()
    (tmp_path / "ziglang/__init__.py").touch()
    return tmp_path


def toy_project(folder):
    """Its program's status is 7, or more by -DMORE."""
    files = {
        "makefile": jinja2.Template((BACKENDS / "templates/makefile").read_text()).render(),
        "rig/standard.h": "",
        "rig/sources.h": "#define FROM_SOURCES 3",
        "rig/rig.cpp": "int rig() { return FROM_SOURCES; }",
        "command/command.cpp": "int command() { return 4; }",
        "unity.cpp": "#ifndef MORE\n#define MORE 0\n#endif\nint rig(), command();\n"
        "int main() { return rig() + command() + MORE + !CHECKSUM[0]; }",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize(
    ("version", "taken"),
    [
        ("c++ (Debian 12.2.0-14) 12.2.0", "c++ (Debian 12.2.0-14) 12.2.0"),
        ("Apple clang version 15.0.0 (clang-1500.3.9.4)", "Apple clang"),
        ("c++ (GCC) 4.8.5 20150623 (Red Hat 4.8.5-44)", "Zig 0.17.1"),
        (None, "Zig 0.17.1"),
    ],
)
def test_zig_is_taken_where_the_system_has_no_compiler_of_cpp17(bare, version, taken):
    script(bare / "ziglang/zig", "echo 0.17.1")
    if version:
        script(bare / "bin/c++", f"echo '{version}'")
    assert toolchain.require_compiler().version.startswith(taken)


def test_with_no_compiler_at_all_the_advice_is_ziglang(bare):
    with pytest.warns(UserWarning, match="pip install ziglang.*slower runtime"):
        assert choose_backend(None) == "runtime"
    assert shell.how_to_run_project("a b") == "(cd 'a b' && python build.py && ./main)"


def test_only_the_first_build_with_zig_says_that_it_is_slow(request, recwarn):
    path, real = os.environ["PATH"], shutil.which("c++")
    bare = request.getfixturevalue("bare")
    stand_in = f'[ "$1" = version ] && echo 1 && exit; shift; PATH="{path}" exec "{real}" "$@"'
    script(bare / "ziglang/zig", stand_in)
    for name in ("first", "second"):
        assert subprocess.call(compiling.build(toy_project(bare / name))) == 7
    assert [str(warning.message) for warning in recwarn] == [builder.SLOW_START]


def test_an_exports_own_script_builds_it_from_anywhere_and_leaves_only_the_program(tmp_path):
    project = toy_project(tmp_path / "Zoé's project")
    shutil.copyfile(builder.__file__, project / "build.py")
    before = set(os.listdir(project))
    subprocess.run([sys.executable, "-I", "-S", project / "build.py", "-DMORE=10"], check=True)
    assert subprocess.call(project / "main") == 17
    assert set(os.listdir(project)) - before == {"main"}
    failed = subprocess.run([sys.executable, project / "build.py", "-DMORE=("], capture_output=True)
    assert (failed.returncode, subprocess.call(project / "main")) == (1, 17)


def test_on_windows_a_backslash_is_part_of_a_path(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = builder.split(r'C:\new\a.wav "C:\my data\b#1.wav" \\lab\c.wav')
    quoted = [shell.quote(word) for word in words]
    monkeypatch.undo()
    assert words == [r"C:\new\a.wav", r"C:\my data\b#1.wav", r"\\lab\c.wav"]
    assert quoted == [words[0], f'"{words[1]}"', words[2]]


def test_our_exp_log_and_tanh_are_numpys_to_four_units_in_the_last_place(tmp_path):
    (tmp_path / "try.cpp").write_text("""
        #include <cstdio>
        #include "inline_math.h"
        int main() {
            for (double x; std::fread(&x, 8, 1, stdin);) {
                const double y[] = {rig::inlined::exp(x), rig::inlined::log(x),
                                    rig::inlined::tanh(x)};
                std::fwrite(y, 8, 3, stdout);
            }
        }""")
    clang = shutil.which("clang++")  # which alone uses them, and keeps their order under fast math
    command = [clang, "-ffast-math", "-fno-finite-math-only"] if clang else ["c++"]
    flags = ["-std=c++17", "-O3", f"-I{BACKENDS / 'cpp'}"]
    subprocess.run([*command, *flags, "try.cpp", "-o", "try"], cwd=tmp_path, check=True)
    rng = np.random.default_rng(0)
    edges = [0, 1, 20, 708.3, 709.78, 709.79, 746, 1e308, np.inf, np.nan]
    sizes = [edges, 10 ** rng.uniform(-300, 300, 10**4), *rng.uniform(0, [[2], [708]], (2, 10**5))]
    x = np.concatenate([*sizes, -np.concatenate(sizes)])
    found = np.frombuffer(subprocess.check_output(tmp_path / "try", input=x.tobytes()))
    with np.errstate(all="ignore"):
        expected = np.column_stack([np.exp(x), np.log(x), np.tanh(x)]).ravel()
    tiny = np.finfo(float).tiny
    np.testing.assert_allclose(found, expected, rtol=4 * np.finfo(float).eps, atol=tiny)
