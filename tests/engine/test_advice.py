"""A slip gets a message that says what to write."""

import pytest
from harness import SMALL, edited

import selfteach
from brian_models.engine.doubts import doubts
from brian_models.engine.equation_text import parse
from selfteach.protocols.experiments import find_protocol
from selfteach.runs.setups import prepare

SUM, THETA, BETA = "v_post = w*x_pre : 1 (summed)", "theta = mu + sigma*theta0", "beta : 1  "
OWN = "# tau_slow = 200*ms"


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        (SUM, "v_post = w*x_pre : 1", f"write {SUM}"),
        (SUM, "v = w*x_pre : 1", "write v_post = ... : 1 (summed)"),
        (SUM, "v = w*x_pre : 1 (summed)", "write v_post"),
        (SUM, "v_post += w*x_pre : 1", "(summed), with no +="),
        (SUM, "v_post = w*x_pre : (summed)", "': 1 (summed)'"),
        (SUM, "vv_post = w*x_pre : 1 (summed)", "Write vv : 1 under [outputs: equations]"),
        (SUM, "v_post = w*x : 1 (summed)", "write x_pre"),
        (SUM, "v_post = w*x_post : 1 (summed)", "write x_pre"),
        (SUM, "v_post = w*u_pre : 1 (summed)", "write u_post"),
        (SUM, "v_post = w_pre*x_pre : 1 (summed)", "Write w:"),
        (SUM, "v_post = w*g_D_post*ms : 1 (summed)", "Write g_D:"),
        (SUM, "v_post = w*inputs.x : 1 (summed)", "x_pre"),
        (SUM, "v_post = w*x[i] : 1 (summed)", "leave out the index"),
        ("G : 1", "G_pre : 1", "own variable Gpre"),
        (THETA, "theta = max(0, mu)", "Write clip(mu, 0, inf)"),
        (THETA, "theta = np.minimum(max(mu, 0), 1)", "Write clip(clip(mu, 0, inf), -inf, 1)"),
        (THETA, "theta = max(mu, u, v)", "Write clip(mu, clip(u, v, inf), inf)"),
        (THETA, "theta = np.clip(mu, 0, 1)", "leave out 'np.'"),
        (THETA, "theta = 2*Heaviside(u - 1)", "Write int(u - 1 > 0)"),
        (THETA, "theta = u + 1 if u > 0 else 2", "int(u > 0)*(u + 1) + int(not u > 0)*2"),
        (THETA, "theta = 2/sigmoid(u - v)", "Write (1/(1 + exp(-(u - v))))"),
        (THETA, "theta = int(0 < u < 1)", "0 < u and u < 1"),
        (THETA, "theta = int(u > 0 && v > 0)", "write 'and'"),
        (THETA, "theta = mean(u)", "(summed)"),
        (THETA, "if u > 1: theta = 0", "Multiply by the condition"),
        (THETA, "lambda = 2", "Write lam"),
        (THETA, "theta = lambda*u", "Write lam"),
        (THETA, "t = 2*ms", "use a new name"),
        (OWN, "lambda = 2", "Write lam"),
        (OWN, "t = 2*ms", "Write t_1"),
        (BETA, "dlambda/dt = 1/ms : 1", "Write lam"),
        (BETA, "in : 1", "Write in_1"),
        (BETA, "e : 1", "Euler's number"),
        (BETA, "N : 1", "Write N_1"),
        (BETA, "volt : 1", "Write volt_1"),
    ],
)
def test_the_message_has_the_line_and_the_remedy(old, new, advice):
    line = edited(old, "\0").partition("\0")[0].count("\n") + 1
    with pytest.raises(selfteach.InputError) as raised:
        selfteach.run("assemblies", settings=SMALL, equations=edited(old, new), backend="runtime")
    assert str(raised.value).startswith(f"the equations, line {line}: ")
    assert advice in str(raised.value)


def doubts_of(text, given=()):
    setup = prepare(find_protocol("assemblies")(), {}, parse(text, "test"))
    return list(doubts(setup.blueprint.sections, given))


def test_a_variable_that_is_read_but_never_written():
    text = edited(THETA, THETA + " + bias", BETA, "bias : 1\nunused : 1\n" + BETA)
    (said,) = doubts_of(text)
    assert "Write bias = ... under [outputs: initially]" in said
    assert not doubts_of(text, ["outputs.bias"])
    assert not doubts_of(text + "[outputs: initially]\nbias = 1")
    assert not doubts_of(text + "[lateral: on_pre]\nbias += 1")
    assert "v_post = ... : 1 (summed)" in doubts_of(edited(SUM, ""))[0]


@pytest.mark.parametrize(
    ("old", "new", "advice"), [("G*f_pre", "G*f", "Write f_pre"), ("w*x_pre", "w*e", "Euler")]
)
def test_a_name_that_brian2_would_silently_misread(old, new, advice):
    (said,) = doubts_of(edited(old, new))
    assert advice in said


def test_our_own_texts_raise_no_doubt():
    for name in selfteach.list_protocols():
        protocol = find_protocol(name)()
        for preset in (None, *protocol.presets):
            sections = prepare(protocol, preset=preset).blueprint.sections
            assert not list(doubts(sections)), name
