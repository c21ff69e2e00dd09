import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from harness import SMALL, assert_same_arrays, edited

import selfteach

TEXT = edited(
    "[parameters]", "[parameters]\nleak = 2/second", "- inhibition :", "- inhibition - leak :"
)
OPTIONS = {"seed": 4, "settings": SMALL, "equations": TEXT}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Exported, moved, and built with nothing of Python's in the environment."""
    written = selfteach.export("assemblies", tmp_path_factory.mktemp("export"), **OPTIONS)
    for path in filter(Path.is_file, written.rglob("*")):
        for local in (sys.prefix, written.parent, Path(selfteach.__file__).parents[1]):
            assert str(local).encode() not in path.read_bytes(), path
    moved = Path(shutil.move(written, tmp_path_factory.mktemp("moved") / "élan's project"))
    subprocess.run(["make"], cwd=moved, env={"PATH": "/usr/bin:/bin"}, check=True)
    return moved


def main(project, *arguments):
    return subprocess.run(["./main", *arguments], cwd=project, capture_output=True, text=True)


def expected(**changes):
    options = {**OPTIONS, "settings": {**SMALL, **changes}}
    return selfteach.run("assemblies", backend="runtime", progress=False, **options).trials[0]


def test_the_project_computes_what_run_does(project):
    with pytest.raises(selfteach.InputError, match="no finished simulation"):
        selfteach.collect(project)
    assert main(project).returncode == 0
    run = selfteach.collect(project)
    assert_same_arrays(run.trials[0].arrays, expected().arrays, 1e-6)
    assert (run.equations, run.trials[0].seed) == (TEXT, 4)
    assert (project / "run" / "summary.png").exists()
    assert "| leak | 2 |" in (project / "README.md").read_text()


def test_parameters_given_to_main_are_used_and_recorded(project, tmp_path):
    assert main(project, "tau_syn=0.02", "leak=9", "--output", tmp_path / "o").returncode == 0
    run = selfteach.collect(project, output=tmp_path / "o", out=tmp_path / "run")
    assert run.parameters["tau_syn"] == {"value": 20, "unit": "ms", "source": "user"}
    assert_same_arrays(run.trials[0].arrays, expected(tau_syn="20ms", leak="9Hz").arrays, 1e-6)


@pytest.mark.parametrize(
    ("argument", "problem"),
    [
        ("tua=1", "Unknown parameter"),
        ("tau=5ms", "SI units"),
        ("eta=nan", "finite"),
        ("t0=1", "fixed"),
        ("duration=100", "export again"),
        ("tau=0", "tau must be above 0."),
        ("gamma=-1", "gamma must be at least 0."),
    ],
)
def test_main_refuses_what_it_cannot_apply(project, argument, problem):
    process = main(project, argument)
    assert process.returncode == 2
    assert problem in process.stderr


@pytest.mark.parametrize(
    ("relation", "refused"),
    [("at_least", [1]), ("above", [1, 2]), ("at_most", [3]), ("below", [2, 3])],
)
def test_main_keeps_each_kind_of_limit(project, tmp_path, relation, refused):
    shutil.copytree(project / "input", tmp_path / "input")
    (tmp_path / "input/limits.txt").write_text(f"gamma {relation} 2\n")
    flags = ["--input", tmp_path / "input", "--output", tmp_path / "o"]
    assert [n for n in (1, 2, 3) if main(project, f"gamma={n}", *flags).returncode] == refused


def test_a_damaged_stimulus_is_an_error(project, tmp_path):
    shutil.copytree(project / "input", tmp_path / "input")
    (tmp_path / "input" / "clips.bin").write_bytes(b"")
    process = main(project, "--input", tmp_path / "input", "--output", tmp_path / "o")
    assert (process.returncode, "cut short" in process.stderr) == (1, True)
    assert not (tmp_path / "o" / "finished.txt").exists()


def test_ctrl_c_is_a_failure_that_voids_the_output(project, tmp_path):
    long = {**OPTIONS, "settings": {**SMALL, "duration": "30000s", "gap_max": "60s"}}
    given = selfteach.export("assemblies", tmp_path / "long", **long) / "input"
    assert main(project, "--output", tmp_path / "o").returncode == 0
    command = ["./main", "--input", given, "--output", tmp_path / "o"]
    with subprocess.Popen(command, cwd=project, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        process.wait()
    assert process.returncode == 130
    assert not (tmp_path / "o" / "finished.txt").exists()


def test_export_never_replaces_other_files(project, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(selfteach.InputError, match="other files"):
        selfteach.export("assemblies", tmp_path, overwrite=True)
    with pytest.raises(selfteach.InputError, match="--overwrite"):
        selfteach.export("assemblies", project)


def test_exporting_again_voids_the_build_and_keeps_what_the_user_added(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    assert main(copy).returncode == main(copy, "--output", "kept").returncode == 0
    (copy / "input/mine.txt").write_text("mine")
    selfteach.export("assemblies", copy, overwrite=True, **OPTIONS | {"seed": 5})
    assert (copy / "input/mine.txt").read_text() == "mine"
    assert not (copy / "main").exists()
    with pytest.raises(selfteach.InputError, match="no finished simulation"):
        selfteach.collect(copy)
    with pytest.raises(selfteach.InputError, match="another export"):
        selfteach.collect(copy, output="kept")
