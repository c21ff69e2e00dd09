"""Sparse synapses, delays and inputs that drive `on_pre`, against plain Brian2."""

import dataclasses
import functools
import os
import subprocess

import brian2
import numpy as np
import pytest
from harness import assert_same_arrays, random_spikes

from brian_models import backends
from brian_models.backends import exchange
from brian_models.backends.brian_state import borrowed
from brian_models.backends.compiled import compiled_program
from brian_models.engine import equation_text
from brian_models.engine.blueprint import draw_blueprint
from brian_models.engine.job import Job, Recording, no_progress
from brian_models.engine.parameters import USER, Declaration
from brian_models.engine.stimulus import Clip, Phase, Stimulus
from brian_models.errors import InputError

NEURON = "dv/dt = (0.9 + 0.01*gap - v)/(10*ms) : 1\ngap : 1\nfired : 1"
SYNAPSE = """w : 1
dsent/dt = -sent/(20*ms) : 1 (event-driven)
dslow/dt = (v_pre - slow)/(30*ms) : 1 (clock-driven)
gap_post = slow/N_incoming : 1 (summed)"""
ON_PRE, ON_POST = "v_post += w\nsent += 0.01\nw *= 0.99", "w = clip(w + sent, 0, 0.2)"
TEXT = f"""
[inputs: NeuronGroup(6)]
X : 1
[ee: Synapses(a, a, p=density, condition='i != j')]
{SYNAPSE}
[ee: initially]
w = 0.1*rand()
delay = 1*ms + 4*ms*rand()
[a: NeuronGroup(20)]
{NEURON}
[a: run_regularly]
fired = 0
[a: threshold]
v > 1
[drive: Synapses(inputs, a)]
arrived : 1
[drive: initially]
delay = lag*(i + j % 2)
[drive: on_pre]
arrived += 1
v_post += 0.1*(1 + sin(i*j))
[ee: on_pre]
{ON_PRE}
[ee: on_post]
{ON_POST}
[a: reset]
v = 0
fired = 1

[pool: NeuronGroup(2)]
total : 1
[writers: NeuronGroup(5)]
place : integer
shared_total : 1 (linked)
[writers: linked]
shared_total = pool.total[place]
[writers: initially]
place = i % 2
[writers: run_regularly]
shared_total += i + 1
"""
STEPS = 200
SPIKES = random_spikes(STEPS, 6, 0.1)


def job_of(spikes=SPIKES, steps=STEPS, seed=3, text=TEXT, density=0.3, lag=1e-3, clip=None):
    values = {"dt": 1e-3, "precision": "double", "density": density, "lag": lag}
    declarations = {"lag": Declaration(float, "second", "", USER)}
    blueprint = draw_blueprint(equation_text.parse(text, "text").sections, values, declarations)
    clip = clip or Clip(steps, spikes=np.array(spikes))
    stimulus = Stimulus((Phase("", steps, lambda _: [clip], True, ""),), np.arange(6))
    recordings = {name: Recording(name, range(STEPS)) for name in ("a.fired", "ee.w")}
    return Job(blueprint, {"lag": lag}, stimulus, recordings, seed)


@functools.cache
def in_plain_brian2():
    """With the job's pairs, and the weights and delays that NumPy draws for its seed."""
    job, ms = job_of(), brian2.ms
    with borrowed("runtime", {"codegen.target": "numpy"}):
        inputs = brian2.SpikeGeneratorGroup(6, SPIKES[:, 1], SPIKES[:, 0] * ms, dt=ms)
        a = brian2.NeuronGroup(20, NEURON, "euler", threshold="v > 1", reset="v = 0", dt=ms)
        drive = brian2.Synapses(inputs, a, on_pre="v_post += 0.1*(1 + sin(i*j))", dt=ms)
        drive.connect()
        drive.delay = "(i + j % 2)*ms"
        ee = brian2.Synapses(a, a, SYNAPSE, ON_PRE, on_post=ON_POST, method="euler", dt=ms)
        ee.connect(i=job.initial["ee.i"], j=job.initial["ee.j"])
        draws = np.random.RandomState(job.seed).rand(2, len(ee))
        ee.w, ee.delay = 0.1 * draws[0], (1 + 4 * draws[1]) * ms
        ee.summed_updaters["gap_post"].order, ee.state_updater.order = -2, -1
        drive.pre.order = -2
        spikes = brian2.SpikeMonitor(a)
        brian2.Network(inputs, a, drive, ee, spikes).run(STEPS * ms, namespace={})
        return (
            np.column_stack([np.rint(spikes.t / ms), spikes.i]),
            ee.w[:].copy(),
            ee.delay_[:].copy(),
        )


@pytest.mark.parametrize("backend", ["runtime", "standalone", "stock"])
def test_spikes_and_weights_are_those_of_plain_brian2(backend):
    outcome = backends.simulate(job_of(), backend)
    spikes, weights, delays = in_plain_brian2()
    assert len(spikes) > 200 and np.ptp(outcome.recorded["ee.w"], axis=0).min() > 0
    np.testing.assert_array_equal(np.argwhere(outcome.recorded["a.fired"]), spikes)
    np.testing.assert_allclose(outcome.state["ee.w"], weights, 1e-10)
    np.testing.assert_allclose(outcome.state["ee.delay"], delays, 1e-12)
    np.testing.assert_array_equal(outcome.state["ee.j"], job_of().initial["ee.j"])
    # Neurons that write to one element all count.
    assert outcome.state["pool.total"].tolist() == [STEPS * (1 + 3 + 5), STEPS * (2 + 4)]


@pytest.mark.parametrize("backend", ["runtime", "standalone"])
def test_each_spike_of_a_step_counts_and_a_half_step_rounds_up(backend):
    """Here there are no recurrent synapses at all."""
    spikes = [[0, 0], [0, 0], [0, 3], [STEPS - 2, 3], [STEPS - 2, 3], [STEPS - 1, 0]]
    state = backends.simulate(
        job_of(sorted([*spikes, [5, 3], [5, 3]]), density=0, lag=5e-4), backend
    ).state
    assert state["drive.arrived"][:2].tolist() == [[3, 0, 0, 3, 0, 0], [2, 0, 0, 3, 0, 0]]
    assert state["ee.w"].shape == (0,)


@pytest.mark.parametrize("backend", ["runtime", "standalone"])
def test_impossible_delays_and_counts_are_refused(backend):
    for lag in (-1e-3, 1e9):
        with pytest.raises(InputError, match=r"drive.delay must be from 0 to 100 s"):
            backends.simulate(job_of(lag=lag), backend)
    with pytest.raises(InputError, match=r"For levels, write an \[inputs: threshold\]"):
        backends.simulate(job_of(clip=Clip(STEPS, levels=np.full(6, 0.5))), backend)


def test_a_new_rule_for_connections_needs_no_new_program():
    other = TEXT.replace("p=density, condition='i != j'", "p=0.7")
    first, second = (job_of(text=text).blueprint for text in (TEXT, other))
    assert compiled_program(first, no_progress) == compiled_program(second, no_progress)


def test_spikes_in_flight_survive_a_kill(tmp_path):
    steps = 300_000
    job = job_of(steps=steps, clip=Clip(steps, rates=np.full(6, 200.0)))
    exchange.write_input(dataclasses.replace(job, recordings={}), tmp_path / "input")
    program = compiled_program(job.blueprint, no_progress)
    often = os.environ | {"SELFTEACH_CHECKPOINT_SECONDS": "0"}
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "text": True}
    subprocess.run([program, "--output", "whole"], check=True, **options)
    with subprocess.Popen([program], env=often, **options) as process:
        while process.poll() is None and process.stdout.readline() != "20%\n":
            pass
        process.kill()
    assert "Resumed at step" in subprocess.run([program], check=True, **options).stdout
    whole, resumed = (exchange.read_output(tmp_path / name, "") for name in ("whole", "output"))
    assert_same_arrays(whole.state, resumed.state)
