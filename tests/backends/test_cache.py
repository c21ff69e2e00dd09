"""The cache of compiled programs, and the check of memory that comes before it."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import jinja2
import pytest
from harness import SMALL, assert_same_arrays, flags

import selfteach
from brian_models.backends import cache, compiled, compiling
from brian_models.backends.project import open_project
from brian_models.engine.memory import BASE, memory_needed
from selfteach.cli import main
from selfteach.protocols.experiments.assemblies import Assemblies
from selfteach.runs.setups import configure


def arrays(**changes):
    return selfteach.run("assemblies", settings=SMALL | changes, progress=False).trials[0].arrays


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """An empty one. A build is then a copy of a real program, and is counted."""
    program = compiled.compiled_program(configure(Assemblies(), SMALL).blueprint, lambda *_: None)
    builds = []
    monkeypatch.setattr("brian_models.backends.project.open_project", mock.MagicMock())
    monkeypatch.setattr(compiled, "build", lambda _: builds.append(1) or program)
    monkeypatch.setenv("SELFTEACH_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache", builds


@pytest.mark.parametrize(
    "damage",
    [
        lambda program: program.write_bytes(program.read_bytes()[:5000]),
        lambda program: shutil.rmtree(program.parent),
    ],
)
def test_a_damaged_program_is_built_again(own_cache, damage):
    (folder, builds), first = own_cache, arrays()
    damage(next(folder.glob("program-*-*")))
    assert_same_arrays(arrays(), first)
    assert_same_arrays(arrays(), first)
    assert len(builds) == 2


def test_a_cache_that_cannot_be_written_only_costs_time(own_cache, monkeypatch):
    folder, builds = own_cache
    monkeypatch.setenv("LDFLAGS", "-s")  # so that no later test finds the spare copy
    folder.write_text("a file is in the way, which stops root too")
    with pytest.warns(UserWarning, match="Cannot write the build cache"):
        first = arrays()
    assert_same_arrays(arrays(), first)
    assert len(builds) == 1


def test_the_programs_used_longest_ago_go_and_other_files_stay(own_cache, monkeypatch, capsys):
    folder, _ = own_cache
    folder.mkdir()
    old, recent, mine = (f"program-{digit * 24}-{digit * 12}" for digit in "12x")
    for age, name in enumerate([mine, old, recent]):
        (folder / name).write_bytes(bytes(3_000_000))
        os.utime(folder / name, (age, age))
    monkeypatch.setenv("SELFTEACH_CACHE_MB", "5.9")
    arrays()
    assert [(folder / name).exists() for name in (old, recent)] == [False, True]
    assert selfteach.cache().programs == 2
    assert main(["cache", "--clear"]) == 0
    assert "0 programs" in capsys.readouterr().out
    assert os.listdir(folder) == [mine]


@pytest.fixture
def toy_project(tmp_path, monkeypatch):
    """Builds a project of two tiny files, and returns its output and the files compiled."""
    monkeypatch.setenv("SELFTEACH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("SELFTEACH_CACHE_MB", "200")
    (tmp_path / "cxx").write_text(f'#!/bin/sh\necho "$@" >> "{tmp_path}/log"\nexec c++ "$@"\n')
    (tmp_path / "cxx").chmod(0o755)
    monkeypatch.setenv("CXX", str(tmp_path / "cxx"))
    makefile = Path(cache.__file__).with_name("templates") / "makefile"

    def build(rig, network):
        files = {
            "makefile": jinja2.Template(makefile.read_text()).render(),
            "rig/standard.h": "",
            "rig/sources.h": "",
            "rig/rig.cpp": f"int rig() {{ return {rig}; }}",
            "unity.cpp": f"int rig(); int main() {{ return rig() + {network}; }}",
        }
        project = Path(tempfile.mkdtemp(dir=tmp_path))
        (project / "rig").mkdir()
        for name, text in files.items():
            (project / name).write_text(text)
        (tmp_path / "log").write_text("")
        status = subprocess.call(compiling.build(project))
        made = re.findall(r"(?:-c|c\+\+-header) (?:rig/)?(\w+)", (tmp_path / "log").read_text())
        return status, set(made)

    return build


def test_a_build_compiles_only_what_has_changed(toy_project, tmp_path, monkeypatch):
    status, everything = toy_project(10, 1)
    assert (status, everything >= {"rig", "unity"}) == (11, True)
    assert toy_project(10, 2) == (12, {"unity"})
    assert toy_project(20, 2) == (22, {"rig", "unity"})
    for part in (tmp_path / "cache").glob("part-*-*"):
        part.write_bytes(b"damaged")
    assert toy_project(20, 3) == (23, everything)
    monkeypatch.setenv("CXXFLAGS", "-O2")
    assert toy_project(20, 3) == (23, everything)
    assert (selfteach.cache().programs, selfteach.cache().megabytes > 0) == (0, True)
    selfteach.cache(clear=True)
    assert not os.listdir(tmp_path / "cache")


@pytest.mark.parametrize("second", ["(1 - a)/tau_a", "(b - a)/tau_a"])
def test_traces_that_are_solved_apart_get_brians_own_code(second):
    from brian2 import Equations, linear
    from brian2.core.variables import Constant

    from brian_models.backends.traces import solve_apart

    equations = Equations(f"db/dt = -b/tau_b : 1\nda/dt = {second} : 1")
    constants = {name: Constant(name, 1.0) for name in equations.identifiers}
    for variables in ({}, constants):
        assert solve_apart(equations, variables) == linear(equations, variables)


def test_a_program_that_may_not_run_in_the_cache_runs_elsewhere(own_cache):
    """Without its mode it is refused just as on a noexec mount."""
    (folder, builds), first = own_cache, arrays()
    next(folder.glob("program-*-*")).chmod(0o644)
    assert_same_arrays(arrays(), first)
    assert len(builds) == 1


@pytest.mark.parametrize("command", ["no-such-compiler", "/", "false", "'unclosed"])
def test_a_compiler_that_cannot_run_is_named(monkeypatch, command):
    monkeypatch.setenv("CXX", command)
    with pytest.raises(selfteach.RunError, match=f"CXX is '{command}', which cannot be run"):
        selfteach.run("assemblies", settings=SMALL, backend="standalone", progress=False)


def test_four_cold_runs_share_one_build(tmp_path, monkeypatch):
    expected, log = arrays(), tmp_path / "log"
    (tmp_path / "cxx").write_text(f'#!/bin/sh\necho "$@" >> "{log}"\nexec c++ "$@"\n')
    (tmp_path / "cxx").chmod(0o755)
    (tmp_path / "make").write_text("#!/bin/sh\nexit 1\n")  # which is not needed
    (tmp_path / "make").chmod(0o755)
    monkeypatch.setenv("CXX", str(tmp_path / "cxx"))
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    for name in ("SELFTEACH_CACHE", "TMPDIR"):
        (folder := tmp_path / f'Zoé\'s "{name}" folder').mkdir()
        monkeypatch.setenv(name, str(folder))
    command = [sys.executable, "-m", "selfteach", "run", "assemblies", *flags(SMALL), "--out"]
    runs = [subprocess.Popen([*command, tmp_path / str(index)]) for index in range(4)]
    assert [run.wait() for run in runs] == [0] * 4
    assert log.read_text().count("-o main ") == 1
    assert selfteach.cache().programs == 1
    for index in range(4):
        assert_same_arrays(selfteach.load(tmp_path / str(index)).trials[0].arrays, expected)


def test_the_estimate_counts_each_synapse_s_values_and_indices():
    blueprint = configure(Assemblies(), {"N_in": 10**6, "N_out": 100, "t0": "2ms"}).blueprint
    assert memory_needed(blueprint, {}) - BASE == pytest.approx(1e8 * (2 * 8 + 8 + 8), rel=0.02)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"N_in": 10**6, "N_out": 2000}, r"about 64\.\d GB .* 0.5 GB.* feedforward"),
        ({"N_out": 100, "test_duration": "400s"}, "what is recorded"),
    ],
)
def test_what_cannot_fit_is_refused_before_compiling(own_cache, monkeypatch, changes, cause):
    monkeypatch.setattr("brian_models.engine.memory.memory_available", lambda: 5e8)
    with pytest.raises(selfteach.InputError, match=cause):
        arrays(**changes)
    assert own_cache[1] == []


def test_one_text_gives_one_program_whatever_else_the_process_holds(tmp_path):
    """Or a checkpoint would not fit the program that is built again after the cache is cleared."""
    projects, sources = [], []
    for folder in (tmp_path / "first", tmp_path / "second"):
        with open_project(configure(Assemblies(), SMALL).blueprint) as project:
            project.write(folder)
        projects.append(project)
        files = [*folder.glob("*.cpp"), *folder.glob("code_objects/*")]
        sources.append({path.name: path.read_text() for path in files})
    assert sources[0] == sources[1]
