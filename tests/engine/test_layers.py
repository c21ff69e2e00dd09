"""A Layer section, against the copy that a user would write by hand."""

import numpy as np
import pytest
from harness import SMALL, assert_same_arrays, edited, random_spikes, replay

import selfteach
from brian_models.models.mril import MRIL

SIZES = {"N_in": 8, "N_out": 4, "t0": "10ms", "phi0": "600Hz", "eta": 1e-3}
SPIKES = random_spikes(60, 8, 0.2)
BY_HAND = """
[upper_inputs: run_regularly]
X = 0
[upper_spikes: Synapses(outputs, upper_inputs, blocks=4)]
[upper_spikes: on_pre]
X_post += 1
[upper_inputs: run_regularly]
I += X/(tau*3*ms)
[upper_inputs: NeuronGroup(4)]
X : 1
dI/dt = -I/(3*ms) : 1/second**2
dpsp/dt = -psp/tau + e0*I : 1
[upper_feedforward: Synapses(upper_inputs, upper)]
v_post = w*psp_pre : 1 (summed)
[upper_lateral: Synapses(upper, upper)]
G : 1
inhibition_post = G*f_pre/ms : Hz (summed)
[upper: NeuronGroup(3)]
du/dt = -u/tau + g_D*(v - u) - 2*inhibition : 1
v : 1
inhibition : Hz
f : 1
d : 1
learning : 1 (shared)
[upper: run_regularly]
learning = training*int(trained_steps > timestep(t0, dt))
[upper: run_regularly]
mu, sigma = sliding_mean_sd(u, t0)
f = learning/(1 + exp(beta0/sigma*(mu + sigma*theta0 - u)))
d = 1/(1 + exp(beta0*(theta0 - g_D/(g_D + 1/tau)*v)))
[upper_feedforward: equations]
dw/dt = learning*2*eta*(beta0*(1 - d)*(f - d)*psp_pre - gamma*w)/ms : 1 (clock-driven)
[upper_feedforward: initially]
w = randn()/sqrt(4)
[upper: threshold]
rand() < f*phi0*dt
[upper_lateral: initially]
G = G_max*int(i != j)
"""
EDITED = edited("- inhibition :", "- 2*inhibition :")
LAYER = "[upper: Layer(outputs, 3)]\ntau_syn = 3ms\neta = 2*eta\nistdp = fixed\n"


def state(text, steps=60, **settings):
    return replay(SPIKES, steps, [], text=text, **SIZES | settings).state


@pytest.mark.filterwarnings("ignore:Steps of")
def test_it_equals_the_copy_written_by_hand():
    ours, by_hand = state(EDITED + LAYER), state(EDITED + BY_HAND)
    assert ours["upper_inputs.psp"].min() > 0
    assert ours["upper_feedforward.w"].shape == (3, 4)
    for name in ("upper_feedforward.w", "upper_lateral.G", "upper.u", "upper.f", "feedforward.w"):
        np.testing.assert_allclose(ours[name], by_hand[name], rtol=1e-9, err_msg=name)


def test_spikes_pass_through_three_layers_in_one_step_and_sections_can_be_added():
    text = MRIL.text + (
        "[second: Layer(outputs, 3)]\n[third: Layer(second, 2)]\n"
        "[side: Layer(inputs, 2, like=outputs)]\n"
        "[second: run_regularly] after second.f\nf = int(i == 1 and trained_steps == 4)*1e9\n"
    )
    names = ["third_inputs.X", "side_inputs.psp", "inputs.psp"]
    arrived, side, own = replay(SPIKES, 8, names, text=text, **SIZES).recorded.values()
    assert np.argwhere(arrived).tolist() == [[4, 1]]
    np.testing.assert_array_equal(side, own)


def test_the_printed_text_spells_it_out_and_gives_the_same_run(recwarn):
    text = MRIL.text + "[second: Layer(outputs, 2)]\nadaptation = 'exponential'\nt0 = 0.02s\n"
    printed, first = selfteach.equations("assemblies", equations=text), state(text, 30)
    assert not [str(said.message) for said in recwarn if said.category is UserWarning]
    assert "[second_lateral: on_post]" in printed
    assert "second.seen" in first
    assert_same_arrays(first, state(printed, 30))


@pytest.mark.parametrize(
    ("added", "problem"),
    [
        ("[b: Layer(output, 2)]", "Did you mean 'outputs'"),
        ("[b: Layer(b, 2)]", "not a layer"),
        ("[b: Layer(inputs, 2)]", "like=GROUP"),
        ("[b: Layer(outputs, 0)]", "at least 1"),
        ("[outputs: Layer(outputs, 2)]", "already"),
        ("[c: NeuronGroup(2)]\n[b: Layer(c, 2, like=outputs)]", r"\[c: threshold\]"),
        ("[b: Layer(outputs, 2)]\netta = 1", "Did you mean"),
        ("[b: Layer(outputs, 2)]\nu = 1", r"\[b: initially\]"),
        ("[b: Layer(outputs, 2)]\na : 1", r"\[b: equations\]"),
        ("[b: Layer(outputs, 2)]\nN_out = 3", "header"),
        ("[b: Layer(outputs, 2)]\nistdp = 'fixd'", "Did you mean 'fixed'"),
        ("[b: Layer(outputs, 2)]\ntau = 3", "(?s)in the layer of line.*unit"),
    ],
)
def test_mistakes(added, problem):
    with pytest.raises(selfteach.InputError, match=problem):
        selfteach.run("assemblies", settings=SMALL, equations=MRIL.text + added, backend="runtime")
