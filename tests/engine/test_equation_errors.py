"""A mistake in the text is reported in a few lines that name the equation."""

import pytest
from harness import SMALL, edited

import selfteach

SOMA = "du/dt = -u/tau + g_D*(v - u) - inhibition : 1"
SLIDING = "mu, sigma = sliding_mean_sd(u, t0)"


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        (SOMA, "du/dt = -u + v : 1", "has unit 1, and the left has Hz"),
        (SOMA, "du/dt = (-u/tau : 1", "syntax error"),
        (SOMA, "du/dt = -u/tau +* v : 1", "syntax error"),
        (SOMA, "du/dt = -u/tau + v : 1", "unit"),
        (SOMA, "du/dt = -u/tau", "ends in its unit"),
        (SOMA, "du/dt = -u/tau : vlot", "vlot"),
        (SOMA, "du/dt = -u/tua : 1", "Did you mean 'tau'"),
        ("v_post = w*x_pre : 1 (summed)", "v_post = w*x_pre/ms : 1 (summed)", "unit"),
        ("theta = mu + sigma*theta0", "theta = mu + sigma*tau", "unit"),
        ("theta = mu + sigma*theta0", "theta = tau", "unit"),
        ("theta = mu + sigma*theta0", "thetta = mu + sigma*theta0", "neither declared nor used"),
        ("theta = mu + sigma*theta0", "theta = mu + sigma*theta0 : 1", "no ': unit'"),
        ("theta = mu + sigma*theta0", "theta0 = 1", "cannot be changed"),
        ("rand() < f*phi0*dt", "rand() < f*phi0", "unit"),
        ("rand() < f*phi0*dt", "f*phi0*dt", "one condition"),
        ("sent_p += 1", "sent_p += ms", "unit"),
        ("w = randn()/sqrt(N_pre)", "w = randn()*volt", "unit"),
        (SOMA, "du/dt = -u^2/tau : 1", "**"),
        (SOMA, "du/dt = -np.tanh(u)/tau : 1", "leave out 'np.'"),
        (SOMA, "du/dt = -tahn(u)/tau : 1", "Unknown function 'tahn'"),
        ("inhibition_post = G*f_pre/ms : Hz (summed)", "v_post = G : 1 (summed)", "already a sum"),
        ("[outputs: threshold]", "[outputs: threshold] if istdp != 'fixd'", "mean 'fixed'"),
        ("[inputs: NeuronGroup(N_in)]", "[inputs: NeuronGroup(N_in, method=rk5)]", "method 'rk5'"),
        ("# tau_slow = 200*ms", "tau_sin = 50*ms", "uses 'tau_sin'. Did you mean 'tau_syn'"),
        ("v_post = w*x_pre : 1 (summed)", "v_post = w*e_pre : 1 (summed)", "mean 'x_pre'"),
        ("beta : 1  ", "tau : second", "already a parameter"),
        ("beta : 1  ", "v : 1", "already declared"),
        ("[outputs: threshold]", "[outputs: treshold]", "Did you mean 'threshold'"),
        ("[outputs: threshold]", "[output: threshold]", "Did you mean 'outputs'"),
        ("[lateral: initially]", "[lateral: reset]", "has no reset"),
        ("[outputs: threshold]", "[outputs: threshold] if open('x')", "cannot work out"),
        ("[inputs: NeuronGroup(N_in)]", "[inputs: NeuronGroup(N_in - N_in)]", "at least 1"),
        ("[lateral: Synapses(outputs, outputs)]", "[lateral: Synapses(outputs)]", "source, target"),
        (SLIDING, "mu, sigma = sliding_mean_sd(uu, t0)", "Unknown name 'uu'"),
        (SLIDING, "mu, sigma = sliding_mean_sd(u, t00)", "Did you mean 't0'"),
        (SLIDING, "mu = sliding_mean_sd(u, t0)", "expected MEAN, SD ="),
        (SLIDING, "mu, sigma = sliding_mean_sd(inhibition, t0)", "unit"),
        ("[outputs: threshold]", "[outputs: threshold] after outputs.ff", "outputs.ff"),
        ("# tau_slow = 200*ms", "tau = 200*parsec", "not a unit"),
        ("# tau_slow = 200*ms", "tau = 3", "needs a unit like ms"),
    ],
)
def test_the_message_names_the_line(old, new, problem):
    text = edited(old, new)
    line = edited(old, "\0").partition("\0")[0].count("\n") + 1
    with pytest.raises(selfteach.InputError) as raised:
        selfteach.run("assemblies", settings=SMALL, equations=text, backend="runtime")
    message = str(raised.value)
    assert message.startswith(f"the equations, line {line}: ")
    assert problem in message
    assert message.endswith(new)
    assert len(message) < 400


def test_a_mistyped_new_parameter_is_found_where_it_is_used():
    text = edited(SOMA, "du/dt = -u/tua_a : 1").replace("# tau_slow", "tau_a")
    line = text.partition("tua_a")[0].count("\n") + 1
    with pytest.raises(selfteach.InputError, match=f"Is 'tua_a' a slip .* line {line}\\?"):
        selfteach.run("assemblies", equations=text)


def test_another_model_s_text_is_called_so():
    with pytest.raises(selfteach.InputError, match="selfteach equations reservoir"):
        selfteach.run("reservoir-one-chunk", equations=selfteach.equations("mril"))


def test_a_differential_equation_cannot_silently_move_the_others():
    text = edited(
        "seen : 1 (shared)", "dseen/dt = -seen/tau : 1", "== 'exponential'", "== 'window'"
    )
    with pytest.raises(selfteach.InputError, match="go in one section"):
        selfteach.run("assemblies", settings=SMALL, equations=text, backend="runtime")


@pytest.mark.parametrize("backend", ["standalone", "runtime"])
def test_an_index_cannot_leave_its_array(backend):
    text = edited() + "[outputs: run_regularly]\nslot = 10**6\n"
    with pytest.raises(selfteach.InputError, match=r"index outputs\.slot went outside"):
        selfteach.run("assemblies", settings=SMALL, equations=text, backend=backend)


def test_the_weights_must_keep_their_name():
    with pytest.raises(selfteach.InputError, match=r"must keep the name feedforward\.w"):
        selfteach.run("assemblies", equations=edited("feedforward", "dendrite"))


def test_plain_brian2_text_is_told_where_to_start():
    with pytest.raises(selfteach.InputError, match="line 1: expected a section header"):
        selfteach.run("assemblies", equations="du/dt = -u/tau : 1\n")
