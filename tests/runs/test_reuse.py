"""A user's experiment is reused only if it would come out the same, and its errors say where."""

import pickle
import re
import sys
import types

import numpy as np
import pytest
from harness import SMALL

import selfteach
from selfteach.api.catalogue import protocol_from
from selfteach.protocols.experiments.assemblies import Assemblies
from selfteach.runs import fingerprint
from selfteach.runs.execution.tasks import Task
from selfteach.runs.execution.trials import attempt
from selfteach.runs.execution.workers import Workers
from selfteach.runs.setups import configure

SETTINGS = {name: value for name, value in SMALL.items() if name != "rate"}
EXPERIMENT = """\
import os, sys
from pathlib import Path
import numpy as np
from selfteach.experiment import Clip, MrilExperiment
import shapes
HERE = Path(__file__).parent
RATES = np.load(HERE / "rates.npy")

class Mine(MrilExperiment):
    name = "mine"

    def chunk_names(self):
        return ["a", "b"]

    def stream(self, rng):
        def clips(order):
            for turn in range(10**9):
                k = int(order.integers(2))
                yield Clip(50, k, rates=RATES[k])
                gap = shapes.gap(self.N_in)
                if turn > 12:
                    import late
                    gap = gap + late.EXTRA + np.load(HERE / "late.npy")
                yield Clip(50, rates=gap + float(os.environ.get("EXTRA_RATE", 0)))

        return clips, np.arange(self.N_in)
"""
SHAPES = "import numpy as np\n\ndef gap(inputs):\n    return np.full(inputs, 5.0)\n"


@pytest.fixture
def file(tmp_path):
    np.save(tmp_path / "rates.npy", np.kron(np.eye(2), np.full(30, 40.0)))
    np.save(tmp_path / "late.npy", 1.0)
    (tmp_path / "shapes.py").write_text(SHAPES)
    (tmp_path / "late.py").write_text("EXTRA = 1\n")
    (tmp_path / "mine.py").write_text(EXPERIMENT)
    return tmp_path / "mine.py"


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def setup_of(file):
    return configure(protocol_from(file)(), SETTINGS)


def key(file):
    return fingerprint.trial_key(setup_of(file), "standalone", 0)


CHANGES = {
    "at import": lambda folder, _: np.save(folder / "rates.npy", np.ones((2, 60))),
    "late in the stream": lambda folder, _: np.save(folder / "late.npy", 2.0),
    "helper": lambda folder, _: edit(folder / "shapes.py", "5.0", "6.0"),
    "late helper": lambda folder, _: edit(folder / "late.py", "1", "2"),
    "environment": lambda _, patch: patch.setenv("EXTRA_RATE", "1"),
    "our code": lambda _, patch: patch.setattr(fingerprint, "code_digest", lambda: "newer"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_key_follows_whatever_the_experiment_reads(file, monkeypatch, change):
    before = key(file)
    assert key(file) == before
    CHANGES[change](file.parent, monkeypatch)
    assert key(file) != before


def test_an_experiment_with_chance_of_its_own_never_has_the_same_key(file):
    edit(file, "gap + float", "gap + np.random.default_rng().random() + float")
    assert key(file) != key(file)


def test_new_data_give_a_new_result_and_the_same_data_the_stored_one(file, tmp_path):
    def run():
        return selfteach.run(file, settings=SETTINGS, out=tmp_path / "runs/{name}")

    first, again = run(), run()
    assert again.trials[0].simulate_seconds == first.trials[0].simulate_seconds
    np.save(tmp_path / "rates.npy", np.full((2, 60), 5.0))
    assert run().trials[0].scores != first.trials[0].scores


def test_a_file_that_changes_during_a_run_labels_the_trial_as_it_was_played(file):
    setup = setup_of(file)
    announced = fingerprint.trial_key(setup, "standalone", 0)
    np.save(file.with_name("late.npy"), 2.0)
    keys = []

    def keep(task, _):
        keys.append(fingerprint.trial_key(task.setup, "standalone", 0))

    Workers(1).compute([Task(setup, 0, "standalone")], keep, lambda *_: None)
    assert keys == [key(file)] != [announced]


def test_a_dry_run_leaves_the_experiment_s_global_generators_alone(file):
    edit(file, "HERE = ", "np.random.seed(1); OWN = np.random.default_rng(1)\nHERE = ")
    edit(file, "gap + float", "gap + np.random.rand() + OWN.random() + float")
    setup = setup_of(file)
    announced = fingerprint.trial_key(setup, "standalone", 0)
    Workers(1).compute([Task(setup, 0, "standalone")], lambda *_: None, lambda *_: None)
    assert fingerprint.trial_key(setup, "standalone", 0) == announced


def test_a_worker_gets_the_helpers_and_data_that_the_parent_read(file, monkeypatch):
    stale = types.ModuleType("shapes")
    monkeypatch.setitem(sys.modules, "shapes", stale)
    expected, sent = key(file), pickle.dumps(setup_of(file).protocol)
    for name in ("shapes.py", "late.py", "rates.npy"):
        file.with_name(name).unlink()
    received = configure(pickle.loads(sent))
    assert fingerprint.trial_key(received, "standalone", 0) == expected
    assert sys.modules["shapes"] is stale and "late" not in sys.modules


def test_a_worker_with_other_code_refuses():
    task = Task(configure(Assemblies(), SMALL), 0, "standalone", code="other")
    assert "differs from this process's" in attempt(task)


def test_figures_and_storage_are_no_part_of_the_code_digest():
    names = [name for name, _ in fingerprint.numerical_sources()]
    for counted in ("player.h", "loop.cpp", "equations.txt", "chunks.py", "assemblies.py"):
        assert any(name.endswith(counted) for name in names)
    assert not any(re.search("figures|printing|storage|pyc$", name) for name in names)


def test_an_array_that_is_filled_again_plays_its_new_values(file):
    edit(file, "HERE = ", "BUFFER = np.zeros(60)\nHERE = ")
    edit(file, "yield Clip(50, k, rates=RATES[k])", "BUFFER[:] = k; yield Clip(50, k, BUFFER)")
    clips = [cue.clip for cue in setup_of(file).job(0).cues() if cue.clip.label >= 0]
    assert {(clip.label, clip.rates[0]) for clip in clips} == {(0, 0), (1, 1)}


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "problem"),
    [
        ("mine.py", "import shapes", "import shape", 5, "No module named 'shape'"),
        ("mine.py", "import shapes", "sys.exit(3)", 5, r"sys.exit\(3\)"),
        ("mine.py", 'name = "mine"', 'name = = "mine"', 10, "SyntaxError"),
        ("mine.py", '["a", "b"]', "[a, b]", 13, "NameError"),
        ("mine.py", '["a", "b"]', "None", 12, "must return a list"),
        ("mine.py", "def chunk_names", "def chunk_name", 19, r"Labels index chunk_names"),
        ("mine.py", "def stream", "def play", 9, "needs a method stream"),
        ("mine.py", "stream(self, rng)", "stream(self)", 15, "TypeError"),
        ("mine.py", "np.arange(self.N_in)", "np.arange(self.Nin)", 26, "AttributeError"),
        ("mine.py", "clips, np.arange(self.N_in)", "clips", 15, "must return a pair"),
        ("mine.py", "return clips,", "return clips(rng),", 15, "first value is a generator"),
        ("mine.py", "np.arange(self.N_in)", "np.arange(7)", 15, "7 inputs, and N_in is 60"),
        ("mine.py", "order.integers(2)", "sys.exit()", 18, r"sys.exit\(\)"),
        ("mine.py", "Clip(50, k, rates=RATES[k])", "RATES[k]", 19, "must yield Clips"),
        ("mine.py", "rates=RATES[k]", "rates=RATES[k] * np.nan", 19, "NaN"),
        ("mine.py", "rates=RATES[k]", "rates=RATES[k] + np.inf", 19, "infinite"),
        ("mine.py", "Clip(50, k,", "Clip(50, k + 2,", 19, "from 0 to 1"),
        ("mine.py", "Clip(50,", "Clip(0.05,", 19, "last 0 steps"),
        ("mine.py", "10**9", "3", 16, "end after 300 steps"),
        ("shapes.py", "np.full", "np.ful", 4, "reached from .*mine.py, line 20"),
        ("late.py", "= 1", "= (", 1, "SyntaxError"),
    ],
)
def test_an_error_in_the_user_s_code_shows_their_file_and_line(file, name, old, new, line, problem):
    edit(file.with_name(name), old, new)
    with pytest.raises(selfteach.InputError, match=f"(?s){name}, line {line}: .*{problem}"):
        key(file)


def test_a_pool_imports_helpers_and_reports_their_errors(file):
    edit(file.with_name("late.py"), "= 1", "= None")
    with pytest.raises(selfteach.InputError, match=r"mine\.py, line 23: TypeError"):
        selfteach.run(file, settings=SETTINGS, trials=2, jobs=2, out=None)


def test_an_export_takes_its_helpers_along_and_is_not_scored_by_other_ones(file):
    setup = setup_of(file)
    assert sorted(setup.protocol.source_files()) == ["experiment.py", "late.py", "shapes.py"]
    exported = setup.description()["data"]
    fingerprint.check_as_exported(setup_of(file).protocol, exported)
    edit(file.with_name("shapes.py"), "5.0", "6.0")
    with pytest.raises(selfteach.InputError, match=r"changed since the export \(helpers\)"):
        fingerprint.check_as_exported(setup_of(file).protocol, exported)


def test_an_experiment_without_labels_is_saved_with_its_picture(file, tmp_path):
    edit(file, '["a", "b"]', "[]")
    edit(file, "Clip(50, k,", "Clip(50,")
    run = selfteach.run(file, settings=SETTINGS, out=tmp_path / "run")
    assert run.trials[0].arrays["responses"].shape == (4, 600) and not run.trials[0].scoring_error
    assert (tmp_path / "run/summary.png").is_file()


def test_a_trial_that_cannot_be_scored_keeps_its_state_and_recordings(monkeypatch):
    task = Task(configure(Assemblies(), SMALL), 0, "standalone")
    whole = attempt(task)
    monkeypatch.setattr(Assemblies, "analyse", lambda *_: 1 / 0)
    kept = attempt(task)
    assert not kept.scores and "ZeroDivisionError" in kept.scoring_error
    np.testing.assert_array_equal(kept.arrays["weights"], whole.arrays["weights"])
    np.testing.assert_allclose(kept.arrays["recorded_responses"].T, whole.arrays["responses"], 1e-6)
