import brian2
import pytest
from harness import edited

import selfteach
from brian_models.engine import units
from selfteach.protocols.experiments.assemblies import Assemblies


@pytest.mark.parametrize("given", ["50ms", "50 ms", "50*ms", "0.05s", "5e4us", 50 * brian2.ms])
def test_spellings_of_one_time_are_one_value(given):
    assert Assemblies().updated({"tau_syn": given}).tau_syn == 0.05


@pytest.mark.parametrize("given", ["2/ms", "0.3*mV/ms", "4 nA*ms**2", "7kHz", "1e-3*second**-1"])
def test_units_agree_with_brian2(given):
    number, unit = units.split_value(given)
    expected = eval(f"{number}*1*{unit}".replace("*/", "/"), vars(brian2))
    assert units.parse_quantity(given) == (pytest.approx(float(expected)), expected.dim._dims)


def test_zero_needs_no_unit():
    assert Assemblies().updated({"jitter": "0", "duration": 0}).duration == 0


@pytest.mark.parametrize(
    ("name", "value", "problem"),
    [
        ("tau", "15", "needs a unit like ms"),
        ("tau", "15Hz", "needs a unit like ms"),
        ("tau", "0", "must be above 0ms"),
        ("eta", "1ms", "takes no unit"),
        ("eta", "nan", "not a finite number"),
        ("eta", "1e999", "not a finite number"),
        ("N_out", "2.5", "whole number"),
        ("failure", "1", "must be below 1"),
        ("istdp", "hebian", "Did you mean 'hebbian'"),
        ("tausyn", "5ms", "Did you mean 'tau_syn'"),
        ("n_out", "5", "Did you mean 'N_out'"),
        ("gap_min", "1s", "gap_min must not be above gap_max"),
        ("N_in", "1e9", "limit"),
        ("duration", "1e9s", "limit"),
        ("test_duration", "10h", "limit"),
    ],
)
def test_bad_values_are_refused_with_the_cause(name, value, problem):
    with pytest.raises(selfteach.InputError, match=problem):
        selfteach.run("assemblies", settings={name: value})


@pytest.mark.parametrize(
    ("settings", "caution"),
    [
        ({"duration": "14s"}, "Nothing will be learnt"),
        ({"tau_syn": "0.5ms"}, "unstable at this tau_syn"),
    ],
)
def test_settings_that_spoil_a_run_are_pointed_out(settings, caution):
    with pytest.warns(UserWarning, match=caution):
        selfteach.parameters("assemblies", settings=settings)


def test_settings_beat_the_text_which_beats_the_default():
    text = edited(
        "[parameters]",
        "[parameters]\ntheta0 = 2\ngamma = 3\nkappa = 4*ms  # mine",
        "-I/tau_syn",
        "-I/kappa",
    )
    shown = selfteach.parameters("single-neuron", equations=text, settings={"gamma": 7})
    assert shown["theta0"][::3] == (2, "user")
    assert shown["gamma"][::3] == (7, "user")
    assert shown["kappa"] == (4, "ms", "mine", "user")
    assert shown["N_in"] == (2000, "", "input neurons", "paper")


def test_an_override_in_a_second_base_is_not_hidden_by_the_first():
    assert selfteach.parameters("stdp-detector")["dt"][:2] == (0.1, "ms")
