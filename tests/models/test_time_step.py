"""A shorter time step gives the same model, and one that is too long is pointed out."""

import re
import warnings

import numpy as np
import pytest
from harness import drive, edited, random_spikes, replay

import selfteach
from brian_models.models.reservoir import RESERVOIR
from selfteach.protocols.experiments.stdp_comparison import StdpDetector

RESERVOIRS = {"N_G": 20, "n": 10, "window": "20ms", "sigma": 0, "g_G": 0.5}
IN_OTHER_WORDS = edited("error*c*k", "error*k*c", model=RESERVOIR)


def notices(protocol, text=None, **settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        selfteach.parameters(protocol, settings=settings, equations=text)
    return [str(warning.message) for warning in caught]


def distance(first, second):
    return np.linalg.norm(first - second) / np.linalg.norm(second)


@pytest.mark.parametrize("text", [None, IN_OTHER_WORDS], ids=["operation", "equations"])
def test_rls_learns_as_much_in_a_second_at_any_step(text):
    levels = np.repeat(np.random.default_rng(0).normal(size=(6, 26)), 25, axis=0)
    learnt = []
    for parts in (1, 4):
        settings = {**RESERVOIRS, "dt": f"{1 / parts}ms", "forgetting": "2Hz"}
        outcome = drive(np.repeat(levels, parts, axis=0), ["readout.w"], text=text, **settings)
        weights = outcome.recorded["readout.w"]
        learnt.append((weights[-1] - weights[0], np.linalg.inv(outcome.state["rls.P"][:10])))
    (change, gram), (finer_change, finer_gram) = learnt
    assert distance(finer_change, change) < 0.1
    assert distance(finer_gram, gram) < 0.03


@pytest.mark.parametrize("dt", [1, 0.25, 0.1])
def test_the_noisy_rule_spreads_the_weights_as_far_at_any_step(dt):
    """With f and d held at 1/2, each weight is a sum of clipped draws, one for each ms."""
    text = edited(
        *("x = psp : 1 ", "x = 1 : 1 "),
        *("f = awake/(1 + exp(beta*(theta - u)))", "f = 0.5*awake"),
        *("d = 1/(1 + exp(beta0*(theta0 - alpha*v)))", "d = 0.5"),
    )
    settings = {"N_in": 1, "N_out": 400, "t0": "4ms", "g": 0.5, "eta": 1e-3, "gamma": 0}
    start = {"feedforward.w": np.zeros((400, 1))}
    outcome = replay(
        [], round(30 / dt), [], start, text=text, dt=f"{dt}ms", istdp="fixed", **settings
    )
    clipped_sd = 0.5 * 0.7184  # of a normal variable, clipped at one SD
    expected = 1e-3 * 5 * 0.5 * clipped_sd * np.sqrt(26)
    assert outcome.state["feedforward.w"].std() == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(
    "options",
    [
        {"istdp": "fixed"},
        {"istdp": "decorrelating", "eta_G": 1e-3, "adaptation": "exponential"},
        {"istdp": "fixed", "conditioning": "sqrt-zscore"},
        {"istdp": "fixed", "conditioning": "contrast", "tau_base": "30ms"},
    ],
    ids=str,
)
def test_mril_converges_as_the_step_shrinks(options):
    spikes, changes = random_spikes(120, 20, 0.05), []
    for parts in (2, 4):
        settings = {"N_in": 20, "N_out": 3, "t0": "40ms", "eta": 1e-4, **options}
        names = ["feedforward.w", "lateral.G"]
        outcome = replay(spikes * [parts, 1], 120 * parts, names, dt=f"{1 / parts}ms", **settings)
        changes.append([values[-1] - values[0] for values in outcome.recorded.values()])
    for coarse, fine in zip(*changes, strict=True):
        assert np.linalg.norm(coarse - fine) <= 0.1 * np.linalg.norm(fine)
    assert changes[0][0].any()


def test_the_stdp_detector_learns_the_same_at_a_shorter_step():
    spikes, changes = random_spikes(400, 200, 0.0064), []
    for parts in (1, 2):
        settings = {"protocol": StdpDetector(), "N_in": 200, "dt": f"{0.1 / parts}ms"}
        outcome = replay(spikes * [parts, 1], 400 * parts, ["feedforward.w"], **settings)
        changes.append(np.diff(outcome.recorded["feedforward.w"][[0, -1]], axis=0))
    assert distance(*changes) < 0.2


def with_own(equation):
    return edited("v : 1\n", f"v : 1\n{equation}\n", "[parameters]", "[parameters]\ntau_a = 1*ms")


@pytest.mark.parametrize(
    ("protocol", "text", "settings", "cause"),
    [
        ("assemblies", None, {"g_D": "1.9/ms"}, "accurate for this g_D and tau"),
        ("assemblies", None, {"g_D": "30/ms", "tau_syn": "1ms"}, "unstable at this g_D and tau"),
        ("assemblies", None, {"conditioning": "contrast", "tau_base": "1ms"}, "this tau_base"),
        ("assemblies", None, {"phi0": "3kHz"}, "this phi0"),
        ("assemblies", None, {"g": 0.5, "g_D": "0.1/ms", "dt": "2ms"}, "the noisy rule"),
        ("reservoir-one-chunk", None, {"tau": "2ms"}, "this tau and g_G"),
        ("stdp-detector", None, {"dt": "1ms"}, "order of spikes"),
        ("assemblies", with_own("da/dt = (f - a)/tau_a : 1"), {}, "this tau_a (in outputs.a)"),
        ("assemblies", with_own("da/dt = -loss : 1\nloss = 3*a/tau_a : Hz"), {}, "unstable"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_long_step_gets_one_warning_whose_advice_works(protocol, text, settings, cause):
    [warning] = notices(protocol, text, **settings)
    assert cause in warning
    advised = re.search(r"Set dt=(\S+ms)\.$", warning)[1]
    assert notices(protocol, text, **{**settings, "dt": advised}) == []


def test_what_takes_no_explicit_steps_may_be_fast():
    own = "\n[own: NeuronGroup(1, method=exact)]\nda/dt = -a/(0.1*ms) : 1\n"
    assert notices("assemblies", edited() + own, tau_p="0.1ms") == []
