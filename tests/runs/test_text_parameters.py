"""A text's own parameters: words, and formulas of other parameters."""

import warnings

import pytest
from harness import edited

import selfteach
from selfteach.api.arguments import read_equations
from selfteach.protocols.experiments.assemblies import Assemblies
from selfteach.runs.setups import leading_names, prepare

TINY = {"N_in": 12, "N_out": 3, "t0": "10ms", "duration": "20ms", "test_duration": "20ms"}
SLOW = "[trace: NeuronGroup(1)]\ndslow/dt = -slow/tau_slow : 1\n"
RULES = """
[outputs: equations] if rule == 'oja'
oja : 1
[outputs: equations] if rule == 'BCM'
bcm : 1
"""


def text(parameters, sections=SLOW):
    return edited("[parameters]", f"[parameters]\n{parameters}") + "\n" + sections


def setup(parameters, sections=SLOW, **settings):
    return prepare(Assemblies(), settings, read_equations(text(parameters, sections)))


@pytest.mark.parametrize(
    ("lines", "settings", "seconds"),
    [
        ("tau_slow = 4*tau", {}, 0.06),
        ("tau_slow = 4*tau", {"tau": "20ms"}, 0.08),
        ("tau_slow = 4*tau", {"tau_slow": "1s"}, 1),
        ("tau_slow = 4*tau", {"tau_slow": "tau + 5ms"}, 0.02),
        ("tau_slow = h*tau\nh = N_out/2", {"N_out": 6}, 0.045),
        ("tau_slow = 2*h*ms\nh = 3", {}, 0.006),
        ("tau_slow = sqrt(tau*tau_syn)\ntau_syn = 4*tau", {}, 0.03),
        ("tau_slow = 1/(2*Hz)", {}, 0.5),
        ("tau_slow = max(tau, 1e2*ms)", {}, 0.1),
        ("tau_slow = 2h", {}, 7200),
        ("tau_slow = s*span\ns = 3\nspan = 2*s", {}, 6),
    ],
)
def test_a_parameter_follows_from_others(lines, settings, seconds):
    found = setup(lines, **settings)
    assert found.values["tau_slow"] == pytest.approx(seconds, rel=1e-14)
    assert found.blueprint.constants["tau_slow"] == found.blueprint.constants["tau"]


def test_a_size_follows_from_another():
    group = "[hidden: NeuronGroup(N_hidden)]\nz : 1"
    found = setup("N_hidden = 2*N_out\nN_out = N_in//10", group, N_in=75)
    assert (found.blueprint.shapes["hidden"], found.protocol.N_out) == ((14,), 7)


@pytest.mark.parametrize(
    ("lines", "settings", "problem"),
    [
        ("tau_slow = tau + 1", {}, "units do not match: second and no unit"),
        ("tau_slow = 2*a\na = tau_slow", {}, "cannot follow from itself"),
        ("tau_slow = 4*tua", {}, "line .*'tua' is not a unit or.*Did you mean 'tau'"),
        ("tau_slow = 4*tau", {"tau_slow": 3}, "needs a unit like ms"),
        ("tau_slow = tau/gamma", {"gamma": 0}, "not a finite number"),
        ("tau_slow = tau*istdp", {}, "istdp is a word"),
        ("tau_slow = tau\ngamma = 2*tau", {}, "takes no unit"),
        ("tau_slow = tau*rand()", {}, "is not a number"),
        ("tau_slow = 'long'", {}, "is a word, which equations cannot compute with"),
    ],
)
def test_a_bad_formula_is_refused(lines, settings, problem):
    with pytest.raises(selfteach.InputError, match=problem):
        setup(lines, **settings)


def test_a_word_chooses_sections():
    def chosen(lines, **settings):
        sections = setup(lines, RULES, **settings).blueprint.sections
        return {section.code for section in sections} & {"oja : 1", "bcm : 1"}

    assert chosen("rule = 'oja'") == chosen("rule = oja") == {"oja : 1"}
    assert chosen("rule = 'oja'", rule="bcm") == {"bcm : 1"}
    assert chosen("rule = 'oja' or 'BCM' or 'none'", rule="none") == set()
    with pytest.raises(selfteach.InputError, match="Did you mean 'oja'"):
        chosen("rule = 'oja'", rule="ojja")
    with pytest.raises(selfteach.InputError, match="Unknown rule 'BCM'"):
        chosen("rule = 'oja' or 'hebb'")
    with pytest.warns(UserWarning, match="no condition names 'ojja'"):
        selfteach.parameters("assemblies", equations=text("rule = 'ojja'", RULES))


def test_printed_equations_keep_a_formula_and_run():
    whole = text("k = 4\ntau_slow = k*tau\nrule = 'oja'", SLOW + RULES)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        printed = selfteach.equations("assemblies", equations=whole, settings={"k": 2})
        found = selfteach.parameters("assemblies", equations=printed, settings={"tau": "20ms"})
    assert found["tau_slow"][:2] == (40, "ms")


def test_an_export_knows_what_others_follow():
    assert leading_names(setup("tau_slow = 4*tau")) == {"tau"}
    assert leading_names(setup("tau_slow = 4*tau", tau_slow="1s")) == set()


@pytest.mark.filterwarnings("ignore")
def test_a_formula_goes_on_holding_after_a_run_unless_it_was_overridden():
    def run(settings, **options):
        equations = text("tau_slow = 4*tau")
        return selfteach.run(
            "assemblies", settings=settings, equations=equations, backend="runtime", **options
        )

    assert run({"tau": "20ms"}, start_from=run(TINY)).shown("tau_slow") == "80ms"
    fixed = run(TINY | {"tau_slow": "1s"})
    assert run({"tau": "20ms"}, start_from=fixed).shown("tau_slow") == "1000ms"
