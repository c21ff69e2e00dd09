"""Sliding windows, least squares and placed sections, as users may write them."""

import numpy as np
import pytest
from harness import drive, edited, random_spikes, replay

import selfteach
from brian_models.engine.equation_text import parse
from brian_models.engine.model import Model, ModelParameters
from brian_models.models.mril import MRIL
from brian_models.models.reservoir import RESERVOIR
from selfteach.protocols.experiments import find_protocol
from selfteach.runs.setups import prepare

WINDOWS = """
[inputs: equations]
usual : 1/second**2
spread : 1/second**2

[inputs: run_regularly(every=3)] before outputs.u
usual, spread = sliding_mean_sd(I, 30*ms)

[outputs: equations]
v_hat : 1
both : 1

[outputs: run_regularly]
m, s = sliding_mean_sd(v, 7*ms)
v_hat = (v - m)/s
m2, s2 = sliding_mean_sd(d, 2*t0)
both = m2 + s2
"""
SMALL = {"N_G": 12, "n": 8, "K": 2, "window": "10ms"}
LEVELS = np.random.default_rng(0).normal(size=(40, 26))


def test_several_windows_of_any_span_unit_and_clock():
    names = ["inputs.I", "outputs.v", "outputs.d", "outputs.u"]
    sizes = {"N_in": 6, "N_out": 2, "t0": "10ms"}
    outcome = replay(random_spikes(61, 6, 0.3), 61, names, text=MRIL.text + WINDOWS, **sizes)
    (current, v, d, u), state = outcome.recorded.values(), outcome.state
    for name, expected in {
        "inputs.usual": current[::3][-10:].mean(0),
        "inputs.spread": current[::3][-10:].std(0),
        "outputs.v_hat": (v[-1] - v[-7:].mean(0)) / v[-7:].std(0),
        "outputs.both": d[-20:].mean(0) + d[-20:].std(0),
        "outputs.sigma": u[-10:].std(0),
    }.items():
        np.testing.assert_allclose(state[name], expected, rtol=1e-7, err_msg=name)


def test_only_the_windows_bookkeeping_is_left_out_of_a_saved_run():
    setup = prepare(find_protocol("assemblies")(), None, parse(MRIL.text + WINDOWS, ""))
    transient = setup.blueprint.transient
    assert {"history.past", "inputs.total", "history_4.past", "outputs.total_2"} <= transient
    assert not {"inputs.usual", "outputs.mu", "outputs.v_hat"} & transient


@pytest.mark.parametrize(
    "wording",
    [
        ("c*outer(k, k)", "outer(k, k)*c"),
        ("w -= error*c*k", "w = w - c*k*(z_post - f_post) + 0*error"),
        ("c*outer(k, k)", "outer(gain, k)", "error = ", "gain = c*k\nerror = "),
    ],
)
def test_least_squares_in_other_words_learns_the_same(wording):
    ours, theirs = (
        drive(LEVELS, [], text=text, **SMALL).state
        for text in (None, edited(*wording, model=RESERVOIR))
    )
    assert np.ptp(np.diag(ours["rls.P"][:8])) > 1e-5
    for name in ("readout.w", "rls.P"):
        np.testing.assert_allclose(theirs[name], ours[name], atol=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("k = dot(P, r)", "k = dot(P, x)", "'x' is neither"),
        ("k = dot(P, r)", "k = 2*dot(P, r)", "a line of its own"),
        ("error = z_post - f_post", "error = z_post - ff_post", "Unknown name 'ff_post'"),
        ("span = dt/(2*ms)", "span = dt/(2*mss)", "Unknown name 'mss'"),
        ("w -= error*c*k", "w -= error*c*k*ms", "unit"),
        ("[rls: LeastSquares(readout, every=2)]", "[rls: LeastSquares(feedback)]", "a Subgroup"),
    ],
)
def test_a_mistake_in_least_squares_is_shown_as_typed(old, new, problem):
    line = RESERVOIR.text.partition(old)[0].count("\n") + 1
    with pytest.raises(selfteach.InputError, match=f"^test, line {line}: .*{problem}") as raised:
        drive(LEVELS, [], text=edited(old, new, model=RESERVOIR), **SMALL)
    assert str(raised.value).endswith(new)


def test_a_model_is_its_own_sources_and_options_go_where_they_say(tmp_path):
    (path := tmp_path / "model.txt").write_text(
        "[a: run_regularly]\nx = 1\n[a: run_regularly]\ny = 2\n"
    )
    options = (
        "[a: run_regularly] after a.x\nx += 3\n"
        "[a: run_regularly] instead of a.y if dt < 1*ms\ny = 4\n"
        "[a: run_regularly] before a.x\nz = 5\n"
    )
    sections = parse(Model("mine", ModelParameters, (path, options)).text, "").sections
    assert [(section.code, section.condition) for section in sections] == [
        ("z = 5", ""),
        ("x = 1", ""),
        ("x += 3", ""),
        ("y = 2", "not (dt < 1*ms)"),
        ("y = 4", "dt < 1*ms"),
    ]


@pytest.mark.parametrize("model", [MRIL, RESERVOIR], ids=lambda model: model.name)
def test_the_published_model_has_no_conditions(model):
    published = parse(model.sources[0].read_text("utf-8"), "")
    assert [s.header.code for s in published.written if s.header.code != s.bare_header] == []
