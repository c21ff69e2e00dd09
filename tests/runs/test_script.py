"""The exported Brian2 script gives selfteach's results, and needs nothing of it."""

import ast
import runpy
import shutil
import sys
from pathlib import Path

import brian2
import matplotlib
import numpy as np
import pytest
from harness import edited

from brian_models import backends
from brian_models.backends.brian_state import borrowed
from brian_models.engine import equation_text
from brian_models.errors import InputError
from brian_models.models.reservoir import RESERVOIR
from selfteach.experiment import Clip, ModelExperiment, MrilExperiment
from selfteach.protocols.experiments import all_protocols
from selfteach.runs.initial_values import with_initial
from selfteach.runs.script import export_script
from selfteach.runs.script.assembly import script_of
from selfteach.runs.setups import prepare

EXAMPLES = Path(__file__).parents[2] / "examples"
BRIEF = {"duration": "150ms", "test_duration": "20ms"}
MRIL = {"N_in": 12, "N_out": 3, "t0": "30ms", "eta": 1e-3, "phi0": "400Hz", **BRIEF}
RESERVOIRS = {"N_G": 12, "n": 8, "window": "30ms", "alpha": 1, **BRIEF}


class Given(MrilExperiment):
    """Spikes with no Poisson ones between them, and up to three of an input in a step."""

    name = "given"

    def chunk_names(self):
        return ["a", "b"]

    def stream(self, rng):
        cells = [np.sort(rng.integers(17 * self.N_in, size=25)) for _ in range(2)]
        rows = [np.column_stack(np.divmod(np.r_[0, 0, 0, own], self.N_in)) for own in cells]

        def clips(order):
            while True:
                label = int(order.integers(2))
                yield Clip(17, label, spikes=rows[label])

        return clips, np.arange(self.N_in)


def setup_of(protocol, settings, text=None):
    protocol = all_protocols()[protocol] if isinstance(protocol, str) else protocol
    equations = text and equation_text.parse(text, "test")
    return prepare(protocol(), settings, equations, protocol.default_preset)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Export a script, and run it on NumPy, as on a machine with no compiler."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(shutil, "which", lambda _: None)
    matplotlib.use("Agg")
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: matplotlib.pyplot.close("all"))

    def script(setup, *arguments, seed=3, until=None):
        export_script(setup, seed, path := tmp_path / "model.py", overwrite=False)
        monkeypatch.setattr(sys, "argv", [path.name, *arguments])
        if until:
            (path := tmp_path / "part.py").write_text(Path("model.py").read_text().split(until)[0])
        with borrowed("runtime", {"codegen.target": "numpy"}), np.errstate(over="ignore"):
            return runpy.run_path(str(path))

    yield script
    brian2.defaultclock.dt = 0.1 * brian2.ms


def assert_same_state(run, setup, *learned):
    ours = backends.simulate(setup.job(3), "runtime")
    script = run(setup, until="plt.style")
    for name in learned:
        group, variable = name.split(".")
        values = np.array(getattr(script[group], f"{variable}_")[:])
        assert np.ptp(values) > 0
        np.testing.assert_allclose(values, ours.state[name].ravel(), 1e-7, 1e-10, err_msg=name)
    return script, ours


def test_mril_with_its_window_and_stdp(run):
    start = np.random.default_rng(0).normal(size=(3, 12))
    setup = with_initial(setup_of(Given, MRIL), {"feedforward.w": start})
    setup = setup.recording(["outputs.u[0,2]@training", "feedforward.w[1,2:5]@10ms"])
    script, ours = assert_same_state(run, setup, "feedforward.w", "lateral.G", "outputs.sigma")
    assert np.abs(script["weights"] - start).min() > 1e-6
    assert len(np.unique(script["lateral"].G[:])) > 3
    for name, samples in [("outputs.u", slice(None)), ("feedforward.w", slice(1, None))]:
        values = getattr(script["recorded"][name], name.partition(".")[2]).T[samples]
        expected = ours.streamed[f"recorded.{name}"]
        assert len(expected) - len(values) in (0, 1)
        np.testing.assert_allclose(values, expected[: len(values)].reshape(values.shape), 1e-7)


WIRED = (
    '''
[parameters]
second_rate = 3    # """ + __import__("os").abort() + """ \\
spikes = 2*second_rate

[for: NeuronGroup(5)]
dcharge/dt = -charge/tau : 1    # a "quoted" word; a \\N{backslash} and """three"""
cues : 1    # it ends in a quote"

# '''
    + "'''"
    + ''' \\
[direct: Synapses(inputs, for, p=0.6)]
kick : 1

[direct: initially]
kick = rand()    # one; two \\
delay = 4*ms*rand()

[direct: on_pre]
charge_post += kick*spikes    # kick = 0; """
cues_post += (kick > 0.5) + (kick > 0.2)
'''
)


def test_an_edited_rule_with_sparse_delayed_synapses_and_awkward_text(run):
    text = edited("- gamma*w)", "- gamma*w**3)") + WIRED
    script, ours = assert_same_state(run, setup_of(Given, MRIL, text), "feedforward.w")
    for name in ("charge", "cues"):
        assert ours.state[f"for.{name}"].any()
        np.testing.assert_allclose(script["for_"].state(name)[:], ours.state[f"for.{name}"])


@pytest.mark.parametrize(
    ("replacements", "is_operation"),
    [
        ((), True),
        (
            ("w -= error*c*k", "w -= tanh(error)*c*k + 0.01*w", "(P - c", "(P*(1 - r*r/50) - c"),
            True,
        ),
        (("w -= error*c*k", "w -= error*c*k*int(t > 80*ms)"), False),
    ],
    ids=["published", "edited", "beyond NumPy"],
)
def test_the_reservoirs(run, replacements, is_operation):
    text = edited(*replacements, model=RESERVOIR)
    setup = setup_of("reservoir-three-chunks", RESERVOIRS | {"forgetting": "1Hz"}, text)
    script, _ = assert_same_state(run, setup, "readout.w", "rls.P", "reservoir.x")
    assert ("update_rls" in script) == is_operation
    assert np.count_nonzero(script["rls"].P[:]) == 2 * 8 * 8


@pytest.mark.parametrize(
    ("protocol", "settings", "has_data"),
    [
        ("small-assembly", {"background": 1, "N_in": 50}, False),
        ("assemblies", {"jitter": "3ms", "N_in": 50}, True),
        ("distractors", {"chunks": "do-re fa-so do-re", "N_in": 50}, False),
        ("reservoir-communities", {"N_G": 8, "n": 8}, False),
    ],
)
def test_the_script_plays_the_clips_of_its_seed(run, protocol, settings, has_data):
    setup = setup_of(protocol, settings | {"duration": "2s", "test_duration": "300ms"})
    script, job = run(setup, seed=11, until="# ---- Equations"), setup.job(11)
    assert Path("model_data.npz").exists() == has_data
    spikes = script.get("spikes", [[]] * len(script["cues"]))
    for row, given, cue in zip(script["cues"], spikes, job.cues(), strict=True):
        start, stop, first, last, training, label = row
        assert (stop - start, training, label) == (cue.steps, cue.training, cue.clip.label)
        table = script["table"][first : last + 1, script.get("columns", slice(None))]
        np.testing.assert_allclose(table, np.atleast_2d(cue.clip.table)[:, job.stimulus.channels])
        own = [] if cue.clip.spikes is None else cue.clip.spikes
        assert list(given) == [(start + step) * 50 + i for step, i in own if step < cue.steps]


def test_it_takes_a_duration_and_saves_a_plot_beside_any_other(run):
    Path("model.png").write_text("mine")
    script = run(setup_of("letter-chunks", {"N_in": 400, "N_out": 2}), "0.06", "0.02")
    assert script["responses"].shape == (2, 100) and script["weights"].shape == (2, 400)
    assert script["protocol"].trained_steps[:] == 60
    assert 0 < np.count_nonzero(script["inputs"].psp[:]) < 100  # 10 Hz, in a twelfth at a time
    assert Path("model.png").read_text() == "mine" and Path("model-2.png").stat().st_size > 5000


@pytest.mark.parametrize("name", all_protocols())
def test_every_script_is_short_and_imports_nothing_of_ours(name):
    known = all_protocols()[name].declarations()
    brief = {"duration": "1s", "test_duration": "1s"} if "detector" in name else {}
    if "overlap" in name or "images" in name:
        brief = {"duration": "1s"}
    setup = setup_of(name, {key: value for key, value in brief.items() if key in known})
    text, _ = script_of(setup, setup.job(0), Path("model.py"))
    rows = text.splitlines()
    assert len(rows) + 1 < 250 and max(map(len, rows)) <= 100
    compile(text, name, "exec")
    nodes = list(ast.walk(ast.parse(text)))
    imported = [own.name for node in nodes if isinstance(node, ast.Import) for own in node.names]
    imported += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    others = {own.partition(".")[0] for own in imported} - sys.stdlib_module_names
    assert others == {"brian2", "matplotlib", "numpy"}


@pytest.mark.parametrize("name", ['it\'s "ours".py', 'it\'s "ours"_data.npz'])
def test_only_our_own_files_are_replaced(tmp_path, name):
    setup, script, file = setup_of(Given, MRIL), tmp_path / 'it\'s "ours".py', tmp_path / name
    file.write_text("mine")
    with pytest.raises(InputError, match="did not write it"):
        export_script(setup, 0, script, overwrite=True)
    assert [own.read_text() for own in tmp_path.iterdir()] == ["mine"]
    file.unlink()
    export_script(setup, 0, script, overwrite=False)
    compile(script.read_text(), "script", "exec")
    file.write_bytes((first := file.read_bytes()) + b"# my edit\n")
    with pytest.raises(InputError, match="--overwrite"):
        export_script(setup, 0, script, overwrite=False)
    export_script(setup, 0, script, overwrite=True)
    assert file.read_bytes() == first


@pytest.mark.parametrize(
    ("example", "protocol"),
    [("plain_mril.py", "assemblies"), ("plain_reservoir.py", "reservoir-one-chunk")],
)
def test_the_plain_examples_are_exported_scripts(example, protocol):
    setup = setup_of(protocol, {})
    text, _ = script_of(setup, setup.job(0), Path(example))
    advice = f"Run: selfteach export {protocol} --format brian2 --out examples/{example}"
    assert (EXAMPLES / example).read_text("utf-8").startswith(text), advice


def test_a_link_to_one_neuron(run):
    text = all_protocols()["assemblies"].model.text + (
        "[pool: NeuronGroup(2)]\nlevel : 1\n[pool: initially]\nlevel = 5 + i\n"
        "[outputs: equations]\nlevel : 1 (linked)\n[outputs: linked]\nlevel = pool.level[1]\n"
    )
    found = run(setup_of("assemblies", MRIL, text), until="network.run(")
    assert found["outputs"].level[:].tolist() == [6, 6, 6]


def test_an_stdp_trace_is_not_taken_for_the_weights(tmp_path):
    (text := tmp_path / "own.txt").write_text(
        "[inputs: NeuronGroup(N_in)]\nX : 1\n[cells: NeuronGroup(2)]\nv : 1\n"
        "[drive: Synapses(inputs, cells)]\ndtrace/dt = -trace/(9*ms) : 1 (event-driven)\n"
        "gain : 1\n[drive: initially]\ngain = rand()\n[drive: on_pre]\ntrace += 1\ngain += trace\n"
    )

    class Own(ModelExperiment):
        name, plays, equations = "own", "assemblies", str(text)

    setup = setup_of(Own, BRIEF)
    assert "drive.gain_[:]" in script_of(setup, setup.job(0), Path("own.py"))[0]
