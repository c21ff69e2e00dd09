"""Synapses that work only at spikes give what Brian2's own loops give."""

import dataclasses
import os

import hypothesis
import numpy as np
import pytest
from harness import assert_same_arrays, edited, random_spikes, replay
from random_rules import rules

from brian_models import backends
from brian_models.backends.project import describe_paths
from brian_models.engine import equation_text
from brian_models.engine.blueprint import draw_blueprint
from brian_models.engine.job import Job, Recording
from brian_models.engine.parameters import USER, Declaration
from brian_models.engine.stimulus import Clip, Phase, Stimulus
from selfteach.protocols.experiments.assemblies import Assemblies
from selfteach.runs.setups import configure

INPUTS, STEPS = 70, 420
PARAMETERS = {"slow": 15.0, "fast": 5.0, "decay": 1e-3, "eta": 2e-3}  # times are in steps

# Only `first` reads these inputs' filter, so its own code need not run.
FILTER = f"""
[inputs: run_regularly]
I += X/fast
[inputs: NeuronGroup({INPUTS})]
X : 1
dI/dt = -I/(fast*dt) : 1
dpsp/dt = (I - psp/slow)/dt : 1
[first: Synapses(inputs, a)]
v_post = w*psp_pre : 1 (summed)
[a: NeuronGroup(75)]
v : 1
du/dt = (tanh(v) - u)/((2 + i)*dt) : 1
[first: equations]
dw/dt = (training*eta*(u_post - tanh(v_post))*psp_pre - decay*w)/dt : 1 (clock-driven)
[first: initially]
w = cos(3*i + 7*j)/10
"""
# Recurrent spikes through a reset, a filter that moves between the sum and the update, a rule in
# two steps with a constant term, and sums that depend on the target.
RECURRENT = """
[loop: Synapses(b, b)]
w : 1
heard_post = w*(r_pre - 0.5*J_pre)*(1 - 0.1*y_post) : 1 (summed)
total_post = w : 1 (summed)
[b: NeuronGroup(35, method=rk2)]
dy/dt = (0.02 + 0.001*i + 0.01*tanh(heard))/dt : 1
dJ/dt = -J/(fast*dt) : 1
dr/dt = (J/fast - r/slow)/dt : 1
heard : 1
total : 1
[b: threshold]
y > 1.01234
[b: reset]
y = 0
J += 1 + 0.01*i
[loop: run_regularly]
w += eta*y_post*(r_pre - 0.3) - eta*J_pre*sin(total_post)
[loop: run_regularly]
w *= 1 - decay*y_post
[loop: initially]
w = sin(i + 2*j)/10
"""
# Fixed weights, on spikes that the text makes itself; and plastic ones on the bare input.
OTHERS = """
[c: NeuronGroup(33)]
spiked : 1
trace : 1
[c: run_regularly]
spiked = int((t_in_timesteps + 3*i) % 47 == 0)
trace = trace*(1 - 1/slow) + spiked
[fixed: Synapses(c, d)]
w : 1 (constant)
sum_post = w*trace_pre : 1 (summed)
[bare: Synapses(inputs, d)]
w : 1
count_post = w*X_pre : 1 (summed)
[bare: run_regularly]
w += eta*(cos(sum_post)*X_pre - w*count_post**2)
[d: NeuronGroup(3)]
sum : 1
count : 1
[fixed: initially]
w = cos(i*j)
"""
TEXT = FILTER + RECURRENT + OTHERS
BACKENDS = ("standalone", "stock")
RECORDED = {"a.v": 1, "b.heard": 1, "d.sum": 1, "d.count": 1, "inputs.psp": 7, "first.w": 50}


def blueprint_of(text, loops="spikes", precision="double"):
    values = {"dt": 1e-3, "precision": precision, "loops": loops, **PARAMETERS}
    declarations = {name: Declaration(float, "", "", USER) for name in PARAMETERS}
    return draw_blueprint(equation_text.parse(text, "text").sections, values, declarations)


def job_of(clips, text=TEXT, loops="spikes", precision="double", recorded=RECORDED, **changes):
    blueprint, steps = blueprint_of(text, loops, precision), sum(clip.steps for clip in clips)
    groups = [name for name in recorded if name.split(".")[0] in blueprint.shapes]
    return Job(
        blueprint,
        {name: (PARAMETERS | changes)[name] for name in blueprint.constants},
        Stimulus((Phase("", steps, lambda _: clips, True, ""),), np.arange(INPUTS)),
        {name: Recording(name, range(steps), recorded[name]) for name in groups},
        seed=0,
    )


def spiking(chance, steps=STEPS, copies=1):
    spikes = np.repeat(random_spikes(steps, INPUTS, chance), copies, axis=0)
    return Clip(steps, spikes=spikes)


def arrays_of(job, backend="standalone"):
    outcome = backends.simulate(job, backend)
    return outcome.state | {f"recorded {name}": own for name, own in outcome.recorded.items()}


def test_the_form_is_found_however_it_is_written():
    assert set(describe_paths(blueprint_of(TEXT)).values()) == {"at spikes"}


@pytest.mark.parametrize(
    ("clip", "changes"),
    [
        pytest.param(spiking(0.01), {}, id="usual"),
        pytest.param(spiking(0.01), {"fast": 15.0}, id="equal time constants"),
        pytest.param(spiking(0.01), {"fast": 1.0}, id="a time constant of one step"),
        pytest.param(
            spiking(0.002), {"fast": 500.0, "slow": 1500.0, "eta": 1e-5}, id="short steps"
        ),
        pytest.param(spiking(0.01), {"decay": 1.0}, id="weights that last one step"),
        pytest.param(spiking(0.01), {"decay": 0.2}, id="fast decay"),
        pytest.param(spiking(0), {"decay": 0.0}, id="silence"),
        pytest.param(spiking(0.9), {"eta": 1e-6}, id="very high rates"),
        pytest.param(spiking(0.01, copies=3), {"eta": 1e-4}, id="several spikes in a step"),
    ],
)
def test_at_spikes_gives_brian_s_answer(clip, changes):
    job = job_of([clip], **changes)
    assert_same_arrays(arrays_of(job), arrays_of(job, "runtime"), 1e-9)


# For a longer search, set SELFTEACH_RULE_BATCHES.
@pytest.mark.parametrize("seed", range(int(os.environ.get("SELFTEACH_RULE_BATCHES", "1"))))
def test_random_rules_give_brian_s_answer(seed):
    drawn = []

    @hypothesis.seed(seed)
    @hypothesis.settings(max_examples=32, derandomize=False, phases=[hypothesis.Phase.generate])
    @hypothesis.given(rules(INPUTS))
    def collect(text):
        drawn.append(text)

    collect()  # it often varies the last text a little, so most are skipped
    text = "".join(own.replace("@", f"t{n}_") for n, own in enumerate(drawn[7::8]))
    text += f"[inputs: NeuronGroup({INPUTS})]\nX : 1"
    recorded = {f"t{n}_{name}": 9 for n in range(4) for name in ("s.w", "a.y")}
    job = job_of([spiking(0.02, 250)], text, recorded=recorded)
    assert_same_arrays(arrays_of(job), arrays_of(job, "runtime"), 1e-9)
    # Some texts read a variable that no spike reaches, and are rightly dense.
    assert list(describe_paths(job.blueprint).values()).count("at spikes") >= 2, text


def test_mril_at_spikes_agrees_with_stock():
    settings = {"N_in": 200, "N_out": 4, "t0": "100ms", "eta": 1e-4, "loops": "spikes"}
    spikes, record = random_spikes(3000, 200, 0.005), ["outputs.v", "outputs.f"]
    ours, stock = (replay(spikes, 3000, record, backend=own, **settings) for own in BACKENDS)
    assert_same_arrays(ours.state, stock.state, 1e-9)
    assert_same_arrays(ours.recorded, stock.recorded, 1e-9)


def test_recordings_leave_the_result_as_it_is():
    plain, recorded = (arrays_of(job_of([spiking(0.01)], recorded=own)) for own in ({}, RECORDED))
    assert_same_arrays(plain, {name: recorded[name] for name in plain})


def test_a_run_goes_on_from_another():
    job = job_of([spiking(0.01, 100)])
    job = dataclasses.replace(job, initial=backends.simulate(job, "standalone").state)
    assert_same_arrays(arrays_of(job), arrays_of(job, "runtime"), 1e-9)


def test_the_path_may_change_with_the_input_and_in_single_precision():
    levels = Clip(60, levels=np.linspace(0, 0.02, INPUTS))
    clips = [spiking(0.002, 200), spiking(0.6, 80), spiking(0.002, 700), levels, spiking(0.002)]
    single, double = (job_of(clips, FILTER, "auto", own, eta=1e-5) for own in ("single", "double"))
    assert_same_arrays(arrays_of(single), arrays_of(double, "runtime"), 2e-4)


@pytest.mark.parametrize(
    ("old", "new", "reason", "line"),
    [
        ("gamma*w", "gamma*w**3", "not linear in w", "dw/dt"),
        ("gamma*w", "gamma*w*x_pre", "not linear in w", "dw/dt"),
        ("w*x_pre :", "w*x_pre**2 :", "the sum is not", "v_post"),
        ("-psp/tau +", "-psp**2/tau +", "psp is not a linear filter", "dpsp/dt"),
        ("-I/tau_syn", "-I*(1 + i)/tau_syn", "I is not a linear filter", "dI/dt"),
        ("-I/tau_syn", "-I*training/tau_syn", "not the same throughout", "dI/dt"),
    ],
)
def test_the_line_that_prevents_it_is_named(old, new, reason, line):
    text = edited(old, new)
    number = next(n for n, own in enumerate(text.splitlines(), 1) if own.startswith(line))
    blueprint = configure(Assemblies(), None, equation_text.parse(text, "mine.txt")).blueprint
    said = describe_paths(blueprint)["feedforward"]
    assert said.startswith("dense loops") and reason in said
    assert f"mine.txt, line {number}: {line}" in said


def test_mril_works_at_spikes_unless_told_not_to():
    usual, dense = (configure(Assemblies(), {"loops": own}).blueprint for own in ("auto", "dense"))
    assert describe_paths(usual)["feedforward"].startswith("at spikes")
    assert describe_paths(dense)["feedforward"].startswith("dense loops")
