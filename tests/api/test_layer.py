"""`selfteach.layer` in a user's own Brian2 network."""

import subprocess
import sys

import brian2
import numpy as np
import pytest
from brian2 import Hz, ms
from brian2.utils.logger import catch_logs
from harness import edited, random_spikes, replay

import selfteach

STEPS, SPIKES = 80, random_spikes(80, 6, 0.2)
WEIGHTS = np.random.default_rng(0).normal(size=(3, 6))
SETTINGS = {"t0": "10ms", "eta": 1e-3}
# Spikes that need no random numbers, so that the inhibition's STDP can be compared too.
TEXT = edited("rand() < f*phi0*dt", "f > 0.5")


@pytest.fixture(autouse=True)
def _on_numpy():
    before, brian2.prefs.codegen.target = brian2.prefs.codegen.target, "numpy"
    yield
    brian2.prefs.codegen.target = before


def given(dt=1 * ms):
    return brian2.SpikeGeneratorGroup(6, SPIKES[:, 1], SPIKES[:, 0] * dt, dt=dt)


def expected(**settings):
    start, sizes = {"feedforward.w": WEIGHTS}, {"N_in": 6, "N_out": 3}
    return replay(SPIKES, STEPS, [], start, text=TEXT, **SETTINGS | sizes | settings).state


@pytest.mark.parametrize("dt", [1, 0.2])
def test_it_learns_selfteach_s_weights(dt):
    source = given(dt * ms)
    neurons = selfteach.layer(source, 3, equations=TEXT, settings=SETTINGS)
    neurons.feedforward.w = WEIGHTS.ravel()
    brian2.Network(source, neurons).run(STEPS * dt * ms)
    ours = expected(dt=f"{dt}ms")
    assert abs(ours["feedforward.w"] - WEIGHTS).max() > 1e-4
    np.testing.assert_allclose(neurons.feedforward.w[:], ours["feedforward.w"].ravel(), 1e-9)
    np.testing.assert_allclose(neurons.lateral.G[:], ours["lateral.G"].ravel(), 1e-9)


def test_layers_in_a_row_with_magic_run_monitors_and_restore():
    brian2.start_scope()
    tau, source = 1 * Hz, given()  # noqa: F841 (the layer has its own tau)
    first = selfteach.layer(source, 3, equations=TEXT, settings=SETTINGS)
    second = selfteach.layer(first[:2], 2, settings=SETTINGS)
    counter = brian2.NeuronGroup(3, "n : 1", dt=1 * ms)
    onward = brian2.Synapses(first, counter, on_pre="n += 1", dt=1 * ms)
    onward.connect(j="i")
    spikes = brian2.SpikeMonitor(first)
    arrived = brian2.StateMonitor(second.inputs, "X", record=True, when="end")
    brian2.store()
    with catch_logs() as warned:
        brian2.run(40 * ms)
    assert not warned
    fired = {(i, round(t / ms)) for i, t in zip(spikes.i, spikes.t, strict=True) if i < 2}
    assert fired
    assert fired == set(map(tuple, np.argwhere(arrived.X)))
    np.testing.assert_array_equal(counter.n[:], spikes.count[:])

    learned = first.feedforward.w[:].copy()
    first.training, second.eta = False, 0
    others = second.feedforward.w[:].copy()
    brian2.run(10 * ms)
    np.testing.assert_array_equal(first.feedforward.w[:], learned)
    np.testing.assert_array_equal(second.feedforward.w[:], others)
    brian2.restore()
    brian2.run(40 * ms)
    np.testing.assert_array_equal(first.feedforward.w[:], learned)


def test_a_later_change_of_dt_or_of_the_window_is_refused():
    source = brian2.PoissonGroup(1, 5 * Hz, dt=1 * ms)
    neurons = selfteach.layer(source, 1, settings=SETTINGS)
    with pytest.raises(TypeError, match="read-only"):
        neurons.t0 = 20 * ms
    source.clock.dt = 0.5 * ms
    with pytest.raises(brian2.BrianObjectException) as raised:
        brian2.Network(source, neurons).run(1 * ms)
    assert "Set dt before" in str(raised.value.__cause__)


@pytest.mark.parametrize(
    ("n", "settings", "problem"),
    [(2.5, {}, "whole number"), (2, {"dt": "1ms"}, "source's"), (2, {"rate": "5Hz"}, "stimulus")],
)
def test_mistakes(n, settings, problem):
    with pytest.raises(selfteach.InputError, match=problem):
        selfteach.layer(given(), n, settings=settings)


def test_a_source_must_spike():
    with pytest.raises(selfteach.InputError, match="with a threshold"):
        selfteach.layer(brian2.NeuronGroup(2, "v : 1"), 2)


ON_STANDALONE = f"""
from brian2 import *
import selfteach
set_device("cpp_standalone", directory="project")
prefs.codegen.cpp.extra_compile_args_gcc = ["-w", "-O0", "-std=c++11", "-include", "../common.h"]
prefs.devices.cpp_standalone.extra_make_args_unix = ["-j2"]
defaultclock.dt = 1*ms
spikes = np.array({SPIKES.tolist()})
source = SpikeGeneratorGroup(6, spikes[:, 1], spikes[:, 0]*ms)
neurons = selfteach.layer(source, 3, equations={TEXT!r}, settings={SETTINGS})
neurons.feedforward.w = np.array({WEIGHTS.ravel().tolist()})
run({STEPS}*ms)
np.save("w.npy", neurons.feedforward.w[:])
"""


def test_on_the_user_s_own_standalone_device(tmp_path):
    # Brian2 compiles some fifty files. Reading these headers once saves most of the time.
    headers = ("algorithm", "chrono", "cmath", "fstream", "iostream", "map", "random", "vector")
    (tmp_path / "common.h").write_text("".join(f"#include <{name}>\n" for name in headers))
    subprocess.run(
        ["c++", "-w", "-std=c++11", "-xc++-header", "common.h"], cwd=tmp_path, check=True
    )
    subprocess.run([sys.executable, "-c", ON_STANDALONE], cwd=tmp_path, check=True)
    weights = expected()["feedforward.w"].ravel()
    np.testing.assert_allclose(np.load(tmp_path / "w.npy"), weights, 1e-9)
