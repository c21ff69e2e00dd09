"""`record=`: what it gives, that it changes nothing, and what it refuses."""

import os
import pickle
import signal
import subprocess
import time
from types import SimpleNamespace

import numpy as np
import pytest
from harness import SMALL, assert_same_arrays, flags

import selfteach
from brian_models import backends
from brian_models.engine import selection
from selfteach.api import running
from selfteach.cli import main
from selfteach.runs.execution import room

STORED = ["outputs.u", "outputs.f", "outputs.d", "inputs.psp", "inputs.X", "feedforward.w"]
SPIKES = ["outputs.spikes", "inputs.spikes"]
COMPUTED = ["feedforward.psi[[3,0], 5:9]", "inputs.x", "outputs.alpha"]
BRIEF = SMALL | {"duration": "400ms", "test_duration": "200ms", "curve_interval": "100ms"}


def trial_of(record, settings=SMALL, protocol="assemblies", **options):
    options = {"jobs": 1, "progress": False} | options
    return selfteach.run(protocol, settings=settings, record=record, **options).trials[0]


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(running, "draw_summary", lambda *_: None)


@pytest.fixture(scope="module")
def whole():
    return trial_of(STORED + SPIKES)


def check_against_the_equations(trial):
    values = {name: own.values for name, own in trial.recorded.items() if not own.is_spikes}
    # The soma is updated from the sum of this step's potentials and the last step's weights.
    v = np.einsum("tji,ti->tj", values["feedforward.w"][:-1], values["inputs.psp"][1:])
    alpha = 0.7 / (0.7 + 1 / 15)
    d = 1 / (1 + np.exp(5 * (0.5 - alpha * v)))
    np.testing.assert_allclose(values["outputs.d"][1:], d, rtol=1e-9)
    np.testing.assert_array_equal(values["feedforward.w"][-1], trial.arrays["weights"])
    np.testing.assert_array_equal(values["inputs.x"], values["inputs.psp"])
    np.testing.assert_allclose(values["outputs.alpha"], np.full(trial.steps, alpha))
    psi = 5 * (1 - values["outputs.d"][:, [3, 0], None]) * np.ones(4)
    np.testing.assert_allclose(values["feedforward.psi"], psi, rtol=1e-12)
    spikes, counts = trial.recorded["inputs.spikes"], np.zeros_like(values["inputs.X"])
    np.add.at(counts, (np.round(spikes.times * 1000).astype(int), spikes.indices), 1)
    np.testing.assert_array_equal(counts, values["inputs.X"])
    assert counts.sum() > 1000


@pytest.mark.parametrize("backend", ["runtime", "standalone"])
def test_recordings_obey_the_equations_and_change_nothing(backend):
    settings = BRIEF | {"rate": "60Hz", "theta0": 0.5, "loops": "spikes"}
    trial = trial_of(STORED + SPIKES + COMPUTED, settings, backend=backend)
    check_against_the_equations(trial)
    hardly = trial_of([f"{own}@..1ms" for own in COMPUTED], settings, backend=backend)
    assert_same_arrays(trial.arrays, hardly.arrays)


def test_reading_weights_whose_update_waits_changes_nothing(whole):
    plain = trial_of([])
    assert_same_arrays(whole.arrays, plain.arrays)
    assert not plain.recorded


def test_a_sample_is_from_the_end_of_its_step(whole):
    f, u = whole.recorded["outputs.f"], whole.recorded["outputs.u"]
    np.testing.assert_allclose(u.times, np.arange(1, 2701) / 1000)
    np.testing.assert_array_equal(u.values[-1], whole.arrays["outputs.u"])
    np.testing.assert_array_equal(f.values[-600:].T.astype("f4"), whole.arrays["responses"])


def test_every_spike_is_recorded_at_the_start_of_its_step():
    with pytest.warns(UserWarning, match="phi0"):  # so high that each step has a spike
        trial = trial_of(["outputs.spikes", "outputs.f"], SMALL | {"phi0": "1e12Hz"})
    spikes, f = trial.recorded["outputs.spikes"], trial.recorded["outputs.f"].values
    fired = np.zeros(f.shape, bool)
    fired[np.round(spikes.times * 1000).astype(int), spikes.indices] = True
    assert fired[f > 1e-9].all()
    assert (f == 0).sum() > 100
    assert not fired[f == 0].any()


@pytest.mark.parametrize(
    ("request_", "rows", "elements"),
    [
        ("outputs.u[3, 0]@10ms", np.s_[9::10], np.s_[:, [3, 0]]),
        ("outputs.u[-1]@test", np.s_[2100:], np.s_[:, 3:]),
        ("outputs.u[::2]@0.1s..250ms@training", np.s_[700:850], np.s_[:, ::2]),
        ("outputs.u @ -5ms..", np.s_[-5:], np.s_[:]),
        ("outputs.u@2s:1min", np.s_[2000:], np.s_[:]),
        ("feedforward.w[1]@1s", np.s_[999::1000], np.s_[:, 1:2]),
        ("feedforward.w[1:3, [7,2,50:]]@1s", np.s_[999::1000], np.s_[:, 1:3, np.r_[7, 2, 50:60]]),
    ],
)
def test_a_part_is_that_part_of_the_whole(whole, request_, rows, elements):
    [(name, part)] = trial_of([request_]).recorded.items()
    np.testing.assert_array_equal(part.values, whole.recorded[name].values[rows][elements])
    np.testing.assert_array_equal(part.times, whole.recorded[name].times[rows])


def test_spikes_of_some_neurons_in_a_phase(whole):
    part = trial_of(["inputs.spikes[5:9]@test"]).recorded["inputs.spikes"]
    every = whole.recorded["inputs.spikes"]
    kept = (every.times > 2.0995) & (every.indices >= 5) & (every.indices < 9)
    assert kept.any()
    np.testing.assert_array_equal(part.times, every.times[kept])
    np.testing.assert_array_equal(part.indices, every.indices[kept])


def test_the_number_of_sparse_synapses_follows_from_open_slices():
    assert selection.length_for((range(2, 3), range(4, 2**31, 2)), 4) == 9


def test_a_folder_keeps_and_plots_them(whole, tmp_path):
    names = ["outputs.u", "inputs.spikes", "feedforward.w"]
    asked = [word for name in names for word in ("--record", name)]
    assert main(["run", "assemblies", *flags(SMALL), *asked, "--out", str(tmp_path)]) == 0
    assert all((tmp_path / f"{name}.png").stat().st_size > 10_000 for name in names)
    loaded = selfteach.load(tmp_path).trials[0].recorded
    np.testing.assert_array_equal(loaded["outputs.u"].values, whole.recorded["outputs.u"].values)
    assert isinstance(loaded["feedforward.w"].values.base, np.memmap)
    steps, labels = np.load(tmp_path / "trial-0/recorded/chunks.npy").T
    shown = labels[np.searchsorted(steps, np.arange(2100, 2700), "right") - 1]
    np.testing.assert_array_equal(shown, whole.arrays["labels"])
    assert sorted(os.listdir(tmp_path / ".selfteach")) == ["run.jsonl"]


@pytest.mark.usefixtures("no_plots")
def test_a_trial_that_lacks_a_recording_is_not_reused(whole, tmp_path):
    trial_of(["outputs.u"], out=tmp_path)
    file = tmp_path / "trial-0/recorded/outputs.u.npy"
    content = file.read_bytes()
    for spoil in (file.unlink, lambda: file.write_bytes(content[:500])):
        spoil()
        trial_of(["outputs.u"], out=tmp_path)
        assert file.read_bytes() == content
    with pytest.raises(selfteach.InputError, match="other --record options"):
        trial_of(["outputs.f"], out=tmp_path)
    assert list(trial_of(["outputs.f"], out=tmp_path, overwrite=True).recorded) == ["outputs.f"]
    assert not file.exists()


def test_recordings_come_back_from_a_pool_and_can_be_pickled(whole):
    trial = pickle.loads(pickle.dumps(trial_of(["feedforward.w"], trials=2, jobs=2)))
    np.testing.assert_array_equal(trial.recorded["feedforward.w"], whole.recorded["feedforward.w"])


def test_recordings_come_back_from_dask_in_blocks(whole, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("selfteach.runs.execution.cluster._BLOCK_BYTES", 20_000)
    options = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        trial = trial_of(["outputs.u"], jobs=None, scheduler=cluster.scheduler_address)
    np.testing.assert_array_equal(trial.recorded["outputs.u"], whole.recorded["outputs.u"])


@pytest.mark.usefixtures("no_plots")
def test_recordings_survive_a_kill(tmp_path, monkeypatch):
    settings = SMALL | {"duration": "200s", "curve_interval": "50s"}
    record = ["outputs.u@5ms", "feedforward.w@1s", *SPIKES]
    unbroken, started, follow = trial_of(record, settings), [], backends.program._follow

    def kill_the_first(process: subprocess.Popen, progress):
        started.append(process)
        while len(started) == 1 and process.poll() is None:
            if any(tmp_path.rglob("checkpoint.bin")):
                process.send_signal(signal.SIGKILL)
            time.sleep(0.002)
        return follow(process, progress)

    monkeypatch.setenv("SELFTEACH_CHECKPOINT_SECONDS", "0")
    monkeypatch.setattr(backends.program, "_follow", kill_the_first)
    with pytest.warns(UserWarning, match="killed|Resumed") as said:
        resumed = trial_of(record, settings, out=tmp_path)
    assert any("Resumed" in str(own.message) for own in said)
    for name, own in unbroken.recorded.items():
        np.testing.assert_array_equal(np.load(resumed.recorded[name].source), own.source)
    np.testing.assert_array_equal(np.load(resumed.recorded.chunks), unbroken.recorded.chunks)


@pytest.mark.parametrize(
    ("record", "said"),
    [
        ("output.u", "Did you mean 'outputs'"),
        ("outputs.sigam", "Did you mean 'outputs.sigma'"),
        ("outputs.spike", "Did you mean 'outputs.spikes'"),
        ("u", "Did you mean 'outputs.u'"),
        ("outputs.w", "Did you mean 'feedforward.w'"),
        ("feedforward.x_pre", "Did you mean 'inputs.x'"),
        ("lateral.spikes", "no threshold"),
        ("outputs.u,outputs.f", "each by itself"),
        ("outputs.u@trainig", "Did you mean 'training'"),
        ("outputs.u@10", "not a time with its unit"),
        ("outputs.u@1.5ms", "whole number of time steps"),
        ("outputs.u@1h", "longer than the 2.7 s"),
        ("outputs.u@test@1s..2s", "lasts 0.6 s"),
        ("outputs.u@1s@2s", "more than one interval"),
        ("outputs.u[4]", "from 0 to 3"),
        ("outputs.u[9:]", "chooses none"),
        ("outputs.u[a]", "not an index"),
        ("outputs.alpha[0]", "shared"),
        ("feedforward.w[0,1,2]", r"\[rows, columns\]"),
        ("outputs.spikes@1s", "no interval"),
        (["outputs.u", "outputs.u@1s"], "one recording"),
    ],
)
def test_a_slip_is_named_before_anything_runs(record, said, monkeypatch):
    monkeypatch.delattr(backends, "simulate")
    with pytest.raises(selfteach.InputError, match=said):
        trial_of(record)


def test_what_is_too_large_is_refused_with_its_size(monkeypatch, tmp_path):
    monkeypatch.delattr(backends, "simulate")
    with pytest.raises(selfteach.InputError, match=r"192\.0 GB.*feedforward\.w@1000s"):
        trial_of(["feedforward.w"], SMALL | {"duration": "1e5s"}, out=tmp_path / "run")
    monkeypatch.setattr(room.shutil, "disk_usage", lambda _: SimpleNamespace(free=12e6))
    with pytest.raises(selfteach.InputError, match=r"3 trials would take 15\.6 MB.*12\.0 MB free"):
        trial_of(["feedforward.w"], trials=3, out=tmp_path / "run")
    assert not any(tmp_path.iterdir())


def test_levels_have_no_spikes():
    with pytest.raises(selfteach.InputError, match=r"Record inputs\.X"):
        trial_of(["inputs.spikes"], {}, "reservoir-one-chunk")
