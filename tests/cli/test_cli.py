import math
import subprocess
import sys
from pathlib import Path

import pytest

import selfteach
from selfteach.cli import main, printing

INSTALLED = Path(sys.executable).with_name("selfteach")


def call(*arguments):
    try:
        return main([str(argument) for argument in arguments])
    except SystemExit as stop:
        return stop.code


@pytest.mark.parametrize("arguments", [["--help"], ["list"], ["equations", "assemblies"]])
def test_looking_around_imports_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "selfteach", *arguments]
    process = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split()[-1] for line in process.stderr.splitlines()}
    assert "selfteach.cli" in imported
    assert not imported & {"brian2", "matplotlib", "scipy", "sklearn"}


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["rnu"], "Did you mean 'run'"),
        (["run", "asemblies"], "Did you mean 'assemblies'"),
        (["run", "assemblies", "--sed", "1"], "Did you mean '--seed'"),
        (["run", "assemblies", "--plot", "x"], "--plot x. See `selfteach run --help`"),
        (["run", "assemblies", "--vecto=svg"], "See `selfteach run --help`"),
        (["figure", "mril-1", "--vecto=svg"], "Did you mean '--vector'"),
        (["run", "assemblies", "--backend", "stok"], "Did you mean 'stock'"),
        (["run", "assemblies", "--set", "eta"], "not NAME=VALUE"),
        (["run", "assemblies", "--seed", "-1"], "A seed is a whole number"),
        (["run", "assemblies", "--trials", "0"], "trials must be"),
        (["run", "assemblies", "--preset", "best"], "Unknown preset"),
        (["run", "assemblies", "--equations", "absent.txt"], "Cannot read absent.txt"),
        (["run", "assemblies", "--from", "absent"], "not a finished run"),
        (["equations", "mirl"], "Did you mean 'mril'"),
        (["collect", "."], "not an exported project"),
        (["fit", "absent.csv"], "no file absent.csv"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(arguments, said, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert call(*arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert said in line
    assert not list(tmp_path.iterdir())


def test_show_and_equations_print_what_the_api_gives(capsys):
    assert call("equations", "mril") == 0
    assert capsys.readouterr().out == selfteach.equations("mril")
    assert call("show", "assemblies", "--set", "tau=0.02s") == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["tau", "20", "ms", "user", "membrane", "time", "constant"] in rows


@pytest.mark.parametrize("variable", ["", "1"])
def test_an_unexpected_error_is_one_line_and_keeps_its_traceback(
    variable, monkeypatch, capsys, tmp_path
):
    monkeypatch.setattr("selfteach.cli.printing.text", lambda _: {}["absent"])
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("SELFTEACH_TRACEBACK", variable)
    assert call("equations", "mril") == 1
    *shown, line = capsys.readouterr().err.splitlines()
    assert line.startswith("selfteach: Unexpected KeyError: 'absent'.")
    assert bool(shown) == bool(variable)
    details = "".join(shown) or Path(line.partition(" are in ")[2]).read_text()
    assert "in <lambda>" in details


@pytest.mark.parametrize(
    ("scores", "said"),
    [
        ([{}, {}], "own (n = 2) has no scores."),
        ([{"r": math.nan}, {"r": math.nan}], "undefined"),
        ([{"r": math.inf}], "inf"),
        ([{}, {"r": 1}, {"r": math.nan}, {"r": 2}], "1.500 ± 0.707 (finite in 2 of 4)"),
    ],
)
def test_missing_and_undefined_scores_are_printed(scores, said, capsys, tmp_path):
    trials = tuple(selfteach.Trial(n, 1, 1, own, "", "", {}) for n, own in enumerate(scores))
    run = selfteach.Run("own", "runtime", None, {}, "", {}, trials, tmp_path)
    printing.run(run)
    *_, row, saved = capsys.readouterr().out.splitlines()
    assert row.endswith(said)
    assert saved == f"Saved in {tmp_path}."  # and no figure is named, for there is none
