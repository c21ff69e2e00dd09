"""An experiment's own scores, and a model of one's own, through every command."""

import csv
import dataclasses
import subprocess

import numpy as np
import pytest

import selfteach
from selfteach.cli import main
from selfteach.runs import export_scoring
from selfteach.runs.execution import trials

LEAK = """
[parameters]
tau = 10*ms      # time constant (paper)
gain = 2         # of a spike
n = 2            # cells (ours)
twice = 2*gain
shape = 'plain' or 'other'

[inputs: NeuronGroup(N_in)]
X : 1

[drive: Synapses(inputs, cells)]
w : 1
kick_post = w*X_pre : 1 (summed)

[drive: initially] if shape == 'plain'
w = 1 + j

[cells: NeuronGroup(n)]
kick : 1
dy/dt = gain*kick/ms - y/tau : 1
double = twice*y/gain : 1
"""
EXPERIMENT = """
from pathlib import Path
from selfteach.experiment import ModelExperiment

class Leak(ModelExperiment):
    name = "leak"
    equations = "leak.txt"
    scored = "cells.y"
    duration = "20ms"
    test_duration = "10ms"
    record = ["cells.kick@training"]

    def stream(self, rng):
        return self.from_spikes([[0.002], [], [0.002]], stop=0.01)

    def scores(self, arrays):
        scale = float(Path(__file__).with_name("scale").read_text())
        return {
            "peak": scale * arrays["responses"].max(),
            "peak_before": arrays["responses_before"].max(),
            "peak_linear": arrays["cells.kick"].values.sum(),
            "lone_before": self.twice * 1e-6,
        }
"""
QUICK = {"backend": "runtime", "jobs": 1, "progress": False}


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own").mkdir()
    for name, content in {"leak.txt": LEAK, "leak.py": EXPERIMENT, "scale": "1"}.items():
        (tmp_path / "own" / name).write_text(content)
    return tmp_path / "own/leak.py"


def forbid_simulating(monkeypatch):
    monkeypatch.setattr(trials.backends, "simulate", lambda *_, **__: pytest.fail("simulated"))


@pytest.mark.filterwarnings("error:.*(overrides|no effect|never written)")
def test_the_text_gives_the_parameters_and_the_data_give_the_inputs(file):
    shown = selfteach.parameters(file)
    assert shown["tau"] == (10, "ms", "time constant", "paper")
    assert (shown["N_in"].value, shown["twice"].value) == (3, 4)
    assert selfteach.parameters(file, equations=file.with_suffix(".txt")) == shown
    printed = selfteach.equations(file, settings={"gain": 0.5})
    assert selfteach.parameters(file, equations=printed)["twice"].value == 1
    with pytest.raises(selfteach.InputError, match="set N_in=3"):
        selfteach.run(file, settings={"N_in": 2}, **QUICK)
    with pytest.raises(selfteach.InputError, match=r"cells\.kick, cells\.y"):
        selfteach.parameters(file, settings={"scored": "cells.f"})


def test_a_number_of_inputs_that_the_class_sets_is_not_replaced(file):
    file.write_text(EXPERIMENT.replace("    record =", "    N_in = 5\n    record ="))
    with pytest.raises(selfteach.InputError, match="also take inputs=5"):
        selfteach.run(file, **QUICK)


def test_every_score_is_printed(file, capsys):
    main(["run", str(file), "--backend", "runtime", "--set", "scored=cells.double", "--out", "o"])
    rows = {row.split()[0]: row.split()[1:] for row in capsys.readouterr().out.splitlines()}
    assert rows["peak"][1] == "16.000"  # 2 spikes × a weight of 2 × a gain of 2, doubled
    assert (rows["peak_linear"], rows["lone_before"]) == (["12.000"], ["4e-06"])
    assert (file.parents[1] / "o/summary.png").exists()


def test_stored_trials_are_scored_again_and_not_simulated(file, monkeypatch):
    file.write_text(EXPERIMENT.replace('["responses"]', '["respones"]'))
    with pytest.raises(selfteach.RunError, match=r"leak.py, line 19: .*mean 'responses'"):
        selfteach.run(file, out="o", **QUICK)
    assert selfteach.load("o").trials[0].arrays["drive.w"].tolist() == [[1] * 3, [2] * 3]
    forbid_simulating(monkeypatch)
    file.write_text(EXPERIMENT)
    peak = selfteach.run(file, out="o", **QUICK).scores("peak")[0]
    assert peak == pytest.approx(8 * (1 + 0.9**10 + 0.9**20 + 0.9**30))
    file.with_name("scale").write_text("3")
    selfteach.run(file, out="o", **QUICK)
    assert selfteach.load("o").scores("peak")[0] == pytest.approx(3 * peak)
    start = EXPERIMENT[: EXPERIMENT.index("        scale =")]
    for returned, said in [
        ("0.5", "must return a dict"),
        ('{"a": arrays["cells.y"]}', "has 2 values"),
        ('{"a": "high"}', "must be a real number"),
        ('{"seed": 1}', "my_seed"),
    ]:
        file.write_text(f"{start}        return {returned}\n")
        with pytest.raises(selfteach.RunError, match=f"leak.py, line 16: .*{said}"):
            selfteach.run(file, out="o", **QUICK)
        assert not selfteach.load("o").trials[0].scores


def test_a_sweep_follows_what_scores_reads(file, monkeypatch):
    first = selfteach.sweep(file, {"gain": [1, 2]}, out="s", **QUICK)
    forbid_simulating(monkeypatch)
    file.with_name("scale").write_text("3")
    second = selfteach.sweep(file, {"gain": [1, 2]}, out="s", **QUICK)
    expected = pytest.approx([3 * row["peak"] for row in first.rows])
    with open("s/sweep.csv", encoding="utf-8-sig") as table:
        assert [float(row["peak"]) for row in csv.DictReader(table)] == expected
    assert [selfteach.load(run.folder).scores("peak")[0] for run in second.runs] == expected


def test_it_runs_on_a_pool_from_a_run_and_as_an_export(file, monkeypatch):
    pooled = selfteach.run(file, trials=2, **QUICK | {"jobs": 2})
    assert pooled.scores("peak_before").tolist() == [8, 8]
    further = selfteach.run(file, start_from=pooled, **QUICK)
    assert further.scores("peak_before")[0] > 8  # y starts where it had ended
    monkeypatch.setenv("CXXFLAGS", "-O0")
    project = selfteach.export(file, "project")
    subprocess.run("make -s && ./main", shell=True, cwd=project, check=True, capture_output=True)
    file.with_name("scale").rename(project / "input/scale")
    file.with_suffix(".txt").unlink()
    collected = selfteach.collect(project, protocol=project / "input/experiment.py")
    assert collected.trials[0].scores == pytest.approx(pooled.trials[0].scores)

    (project / "mine.csv").write_text("input,time\n0,0.0245\n")
    table = "./main --spikes mine.csv --output table"
    subprocess.run(table, shell=True, cwd=project, check=True, capture_output=True)
    monkeypatch.setattr(export_scoring, "with_own_scores", noting_the_length)
    collected = selfteach.collect(
        project, protocol=project / "input/experiment.py", output="table", out="on-table"
    )
    assert collected.trials[0].scores == pytest.approx({"test_duration": 0.025})


def noting_the_length(protocol, trial):
    return dataclasses.replace(trial, scores={"test_duration": protocol.test_duration})


def test_an_export_can_start_from_a_run(file):
    trained = selfteach.run(file, seed=3, settings={"n": 3}, **QUICK)
    script = selfteach.export(file, "model.py", format="brian2", start_from=trained)
    assert "seed, time_step = 3," in script.read_text("utf-8")
    assert script.read_text("utf-8").startswith('"""leak: An experiment with no docstring.\n')
    with np.load("model_data.npz") as data:
        assert data["cells.y"].tolist() == trained.trials[0].arrays["cells.y"].tolist()


def test_a_model_with_a_layer_is_exported(file):
    text = LEAK + "[cells: threshold]\ny > 1\n[second: Layer(cells, 2)]\n"
    guide = (selfteach.export(file, "project", equations=text) / "README.md").read_text("utf-8")
    row = text.splitlines().index("y > 1") + 1
    assert f"| `[second: threshold]` | {row} |" in guide


def test_a_parameter_n_is_read_only_where_it_is_the_groups_size(file):
    text = LEAK.replace("\nn = 2", "\nN = 2").replace("(n)", "(N)")
    run = selfteach.run(
        file, equations=text + "[cells: equations]\nown : 1\n[cells: initially]\nown = N", **QUICK
    )
    assert run.trials[0].arrays["cells.own"].tolist() == [2, 2]
    with pytest.raises(selfteach.InputError, match=r"size of drive here.*N_pre or N_post"):
        selfteach.run(file, equations=text.replace("1 + j", "1/N"), **QUICK)


def test_the_advice_on_scoring_spikes_can_be_pasted(file):
    text = LEAK + "[cells: threshold]\nt < dt/2\n"
    with pytest.raises(selfteach.InputError, match=r"score cells\.spike_rate") as raised:
        selfteach.run(file, equations=text, settings={"scored": "cells.spikes"}, **QUICK)
    text += str(raised.value).partition("\n")[2]
    run = selfteach.run(file, equations=text, settings={"scored": "cells.spike_rate"}, **QUICK)
    expected = 50 * np.exp(-np.arange(10) / 20)
    assert run.trials[0].arrays["responses_before"][0] == pytest.approx(expected)


def test_a_model_can_play_a_built_in_stimulus(file):
    start = EXPERIMENT[: EXPERIMENT.index("    duration")]
    file.write_text(f'{start}    plays = "assemblies"\n    N_in = 20\n    duration = 0\n')
    [trial] = selfteach.run(
        file, settings={"patterns": 2, "test_duration": "400ms"}, **QUICK
    ).trials
    assert trial.arrays["chunk_names"].tolist() == ["pattern 0", "pattern 1"]
    assert next(iter(trial.scores)) == "target_correlation"


def test_a_reservoir_can_be_scored_by_its_own_neurons():
    brief = {"N_G": 25, "n": 25, "duration": "50ms", "window": "20ms", "test_duration": "700ms"}
    settings = brief | {"scored": "reservoir.r"}
    run = selfteach.run("reservoir-one-chunk", settings=settings, **QUICK)
    responses, labels = (run.trials[0].arrays[name] for name in ("responses", "labels"))
    best = np.corrcoef(labels == 0, responses)[0, 1:].max()
    assert responses.shape == (50, 700) and "agreement" not in run.score_names()
    assert run.scores("target_correlation")[0] == pytest.approx(best, abs=1e-5)


def test_a_signal_played_as_levels_has_no_spikes_to_record(file):
    played = 'from_signal(np.full((2, 9), 0.5), "1kHz", play="levels")'
    own = EXPERIMENT.replace("from_spikes([[0.002], [], [0.002]], stop=0.01)", played)
    file.write_text("import numpy as np" + own)
    with pytest.raises(selfteach.InputError, match=r"no spikes\. Record inputs\.X"):
        selfteach.run(file, record=["inputs.spikes"], **QUICK)
