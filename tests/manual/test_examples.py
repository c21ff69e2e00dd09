"""The examples: today's, and those of the first release as they were."""

import json
import runpy
import shutil
import sys
from pathlib import Path

import brian2
import matplotlib
import numpy as np
import pytest

from brian_models.backends.brian_state import borrowed

ROOT = Path(__file__).parents[2]
TODAY, RELEASED = ROOT / "examples", ROOT / "tests/released/examples"


def editions(name):
    """The released file, and today's if it differs."""
    today, released = TODAY / name, RELEASED / name
    paths = {"released": released} | ({"today": today} if today.exists() else {})
    if today.exists() and today.read_bytes() == released.read_bytes():
        del paths["today"]
    return pytest.mark.parametrize("path", paths.values(), ids=paths)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")

    def script(path, *arguments):
        monkeypatch.setattr(sys, "argv", [path.name, *arguments])
        return runpy.run_path(shutil.copy(path, tmp_path))

    return script


@editions("changed_rule.py")
def test_the_changed_rule_changes_the_result(run, path, capsys):
    run(path)
    published, changed = (line.partition(":")[2] for line in capsys.readouterr().out.splitlines())
    assert published != changed and published[-4:] == changed[-4:]


@editions("added_monitor.py")
def test_the_added_monitor_records(run, path):
    monitor = run(path)["monitor"]
    assert monitor.mu.shape == (2, 2400) and np.ptp(monitor.mu) > 0


@editions("nwb_recording.py")
def test_the_nwb_example_finds_its_sequence(run, path, capsys):
    run(path)
    assert f"Assembly 1, in order: {' '.join(map(str, range(15)))}\n" in capsys.readouterr().out


@editions("tour.ipynb")
def test_the_notebook_finds_its_sequence(run, path):
    names = {}
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["finder"].members_["unit"].tolist() == list(map(str, range(15)))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("name", "shape"), [("plain_mril.py", (10, 1600)), ("plain_reservoir.py", (2, 1600))]
)
def test_the_released_plain_scripts_run(run, monkeypatch, request, name, shape):
    request.addfinalizer(lambda: setattr(brian2.defaultclock, "dt", 0.1 * brian2.ms))
    with borrowed("runtime", {"codegen.target": "numpy"}):  # which needs no compiling
        monkeypatch.setattr(brian2, "set_device", lambda *_, **__: None)
        monitor = run(RELEASED / name, "16")["monitor"]
        recorded = getattr(monitor, monitor.record_variables[0])
    assert recorded.shape == shape and np.ptp(recorded[:, -50:], axis=1).min() > 0
