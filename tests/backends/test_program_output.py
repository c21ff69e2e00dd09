"""A compiled program replaces only its own files, and only those are read back."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from test_backend_differences import TEXT
from test_backends_agree import job_of

from brian_models.backends import exchange
from brian_models.backends.compiled import compiled_program
from brian_models.engine.job import no_progress


@pytest.fixture
def main(tmp_path):
    job = job_of(TEXT, record=["a.y", "a.Y"])
    exchange.write_input(job, tmp_path / "input")
    program = compiled_program(job.blueprint, no_progress)
    return lambda *flags: subprocess.run(
        [program, *flags], cwd=tmp_path, capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize(
    "name", ["a.y.npy", "state/m.x.npy", "finished.txt", "checkpoint.bin", "written.txt"]
)
def test_a_users_file_in_the_way_stops_the_program(main, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = sorted(tmp_path.rglob("*"))
    result = main("--output", ".", "--overwrite")
    assert (result.returncode, f"{name} is in the way" in result.stderr) == (2, True)
    assert (tmp_path / name).read_text() == "mine"
    assert sorted(tmp_path.rglob("*")) == before


def test_an_edited_output_needs_overwrite(main, tmp_path):
    assert main().returncode == main().returncode == 0
    np.save(tmp_path / "output/a.y.npy", [7])
    assert "a.y.npy has changed" in main().stderr
    with pytest.raises(exchange.DamagedOutput, match="not as the program wrote it"):
        exchange.read_output(tmp_path / "output", "")
    assert main("--overwrite").returncode == 0
    assert np.load(tmp_path / "output/a.y.npy").shape == (3, 40)


def test_only_the_programs_arrays_are_read_and_case_never_tells_them_apart(main, tmp_path):
    assert main().returncode == 0
    names = [str(path).lower() for path in (tmp_path / "output").rglob("*")]
    assert len(set(names)) == len(names)
    for stray in ("copy.npy", "state/a.copy.npy"):
        shutil.copy(tmp_path / "output/a.y.npy", tmp_path / "output" / stray)
    outcome = exchange.read_output(tmp_path / "output", "")
    assert {name: rows.max() for name, rows in outcome.recorded.items()} == {"a.y": 1, "a.Y": 0}
    assert "a.copy" not in outcome.state


def test_strays_are_left_out_of_an_output_of_version_1(tmp_path):
    folder = shutil.copytree(
        Path(__file__).parents[1] / "folders/version-1/export/output", tmp_path / "o"
    )
    ours = {path.stem for path in folder.glob("*.npy")}
    np.save(folder / "mine.npy", [1.0])
    (folder / "state/notes.npy").write_text("no array")
    outcome = exchange.read_output(folder, "")
    assert outcome.recorded.keys() == ours
    assert "notes" not in outcome.state
    assert "inputs.X" in outcome.state
