"""A lab's own `analysis`, `figures` and `protocols`, and ours, leave each other alone."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import SMALL, flags

import selfteach

INSTALLED = Path(sys.executable).with_name("selfteach")
CHECKOUT, NAMES = Path(__file__).parents[2], {"analysis", "figures", "protocols"}
SETTINGS = {name: value for name, value in SMALL.items() if name != "rate"}
PYTHON_M = [sys.executable, "-m", "selfteach"]
EXPERIMENT = """
import analysis
from figures.sizes import LENGTH
from protocols.tones import NAMES
from selfteach.experiment import Clip, MrilExperiment
import numpy as np


class Lab(MrilExperiment):
    name = "lab"

    def chunk_names(self):
        return NAMES

    def stream(self, rng):
        def clips(rng):
            while True:
                yield Clip(LENGTH, 0, rates=np.full(self.N_in, analysis.RATE))
                yield Clip(LENGTH, 1, rates=np.full(self.N_in, 1.0))

        return clips, np.arange(self.N_in)
"""


@pytest.fixture(params=["plain folders", "packages"])
def lab(request, tmp_path):
    files = {
        "analysis.py": "RATE = 40.0",
        "figures/sizes.py": "LENGTH = 30",
        "protocols/tones.py": "NAMES = ['loud', 'soft']",
        "lab.py": EXPERIMENT,
    }
    if request.param == "packages":
        files |= {"figures/__init__.py": "", "protocols/__init__.py": ""}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def printed(lab, *command):
    """With the lab's folder on the path, and our packages laid out as they are installed."""
    site = lab / "site"
    (site / "selfteach").mkdir(parents=True)
    (site / "brian_models").symlink_to(CHECKOUT / "brian_models")
    parts = [*(CHECKOUT / "selfteach").iterdir(), *(CHECKOUT / name for name in NAMES)]
    for name, path in {path.name: path for path in parts}.items():
        (site / "selfteach" / name).symlink_to(path)
    environment = {**os.environ, "PYTHONPATH": f"{lab}{os.pathsep}{site}"}
    process = subprocess.run(command, cwd=lab, env=environment, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    return process.stdout


def assert_of_the_lab(run):
    for trial in run.trials:
        assert trial.arrays["chunk_names"].tolist() == ["loud", "soft"]
        np.testing.assert_array_equal(trial.arrays["labels"][:90], np.repeat([0, 1, 0], 30))


def test_the_command_and_its_workers_give_an_experiment_the_lab_s_modules(lab):
    program = [INSTALLED] if (lab / "figures/__init__.py").exists() else PYTHON_M
    printed(lab, *program, "run", "lab.py", *flags(SETTINGS), "--trials=2", "--jobs=2", "--out=run")
    run = selfteach.load(lab / "run")
    assert len(run.trials) == 2 and (lab / "run/summary.png").is_file()
    assert_of_the_lab(run)


def test_a_script_has_its_own_modules_before_and_after_it_uses_ours(lab):
    script = f"""
import analysis, selfteach
run = selfteach.run("lab.py", settings={SETTINGS})
import selfteach.analysis, selfteach.figures.claims
import figures.sizes, protocols.tones
print(analysis.RATE, figures.sizes.LENGTH, *protocols.tones.NAMES, len(run.trials))
print(hasattr(selfteach.analysis, "RATE"))
"""
    assert printed(lab, sys.executable, "-c", script).split() == [
        *("40.0", "30", "loud", "soft", "1"),
        "False",
    ]


def test_an_experiment_s_helpers_are_found_from_another_folder(lab, monkeypatch):
    monkeypatch.setattr(sys, "path", [own for own in sys.path if Path(own).resolve() != CHECKOUT])
    assert_of_the_lab(selfteach.run(lab / "lab.py", settings=SETTINGS, progress=False))
    assert not NAMES & sys.modules.keys()
