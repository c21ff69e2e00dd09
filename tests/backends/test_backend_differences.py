"""Texts that NumPy and C++ would read differently, each with the value that Python gives."""

import dataclasses
import functools

import numpy as np
import pytest
from test_backends_agree import SPIKES, STEPS, job_of

from brian_models import backends
from brian_models.backends import exchange
from brian_models.errors import InputError

i, LAST = np.arange(490), (STEPS - 1) * 1e-3
VALUES = {
    "i//K": i // 49,
    "i % K": i % 49,
    "int(i/K)": i // 49,
    "floor((i + 1)/49)": (i + 1) // 49,
    "ceil(-i/K)": -(i // 49),
    "int(i/K >= 2)": i >= 98,
    "int(ratio)": i // 49,
    "int(stored)": i // 49,
    "(i - 200)//minus": (i - 200) // -7,
    "(i - 200) % minus": (i - 200) % -7,
    "i//tenth": i // 0.1,
    "int(i*tenth - 0.3 > 0)": i * 0.1 - 0.3 > 0,
    "int(t/ms)": int(LAST / 1e-3) + 0 * i,
    "7//(i % 2)": 7 * (i % 2),
    "(i > 3) + (i > 5) - (i > 7)": 1 * (i > 3) + (i > 5) - (i > 7),
    "clip(i, 0.5, 2.5)": np.clip(i, 0.5, 2.5),
    "2**(-(i % 3))": 0.5 ** (i % 3),
    "int(top >= tenth and top <= tenth)": 1 + 0 * i,
    "old": STEPS - 1 + 0 * i,
    "whole": STEPS + 0 * i,
    "new + EOF + range": 3 + 0 * i,
}
TEXT = "\n".join(
    [
        "[m: NeuronGroup(490)]\nstored : 1\ntop : 1\nx : 1\nwhole : integer\nnew : 1\nrange : 1",
        "EOF = new : 1",
        *(f"v{n} : 1" for n in range(len(VALUES))),
        "[m: run_regularly]\nstored = i/K\ntop = tenth\nnew = 1\nrange = 1",
        "[m: run_regularly]\nratio = i/K\nold = x\nx += 1\nwhole += 1.5\nwhole += sign(floor(top))",
        *(f"v{n} = {code}" for n, code in enumerate(VALUES)),
    ]
)
TEXT += """
[a: NeuronGroup(40)]
y : 1
Y : 1
drive : 1
scale : 1 (constant)
[aa: Synapses(a, a)]
w : 1
drive_post = w : 1 (summed)
[aa: run_regularly]
w += scale_post*(y_pre > 0.5)
[a: run_regularly]
scale = t_in_timesteps
y = i % 2

[A: NeuronGroup(3)]
y : 1
half : 1
whole : integer
[AA: Synapses(A, A)]
half_post = 0.5 : 1 (summed)
whole_post = 0.5 + 0.25*i : 1 (summed)
[AA: run_regularly]
y_post += int(t_in_timesteps == 0)*(y_pre + 1)

[inputs: equations]
total : 1
[inputs: run_regularly]
total += X

[noisy: NeuronGroup(3)]
dy/dt = (xi_1 + 2*xi_2)/sqrt(ms) : 1
z : 1
[noisy: initially]
z = rand() + 3*randn()
[noisy: run_regularly]
z += rand()
z += 2*rand()
[noisy_pairs: Synapses(noisy, noisy)]
w : 1
[noisy_pairs: run_regularly]
w += randn()
w += 2*rand()
"""
START = {"inputs.X": np.ones(4), "a.y": np.zeros(40), "a.Y": np.full(40, 5.0)}
everywhere = pytest.mark.parametrize(
    "where",
    [(name, single) for name in ("runtime", "standalone") for single in (False, True)],
    ids=str,
)


@functools.cache
def final(backend, single):
    return backends.simulate(
        dataclasses.replace(job_of(TEXT, single), initial=START), backend
    ).state


@everywhere
def test_expressions_have_pythons_values(where):
    for n, (code, expected) in enumerate(VALUES.items()):
        np.testing.assert_array_equal(final(*where)[f"m.v{n}"], expected, code)


@pytest.mark.parametrize("name", ["noisy.y", "noisy.z", "noisy_pairs.w"])
def test_a_section_that_draws_twice_gets_the_same_numbers(name):
    np.testing.assert_allclose(final("runtime", False)[name], final("standalone", False)[name])


@everywhere
def test_a_changed_constant_is_read_when_the_text_says(where):
    expected = np.tile(np.arange(40) % 2 * sum(range(STEPS - 1)), (40, 1))
    np.testing.assert_array_equal(final(*where)["aa.w"], expected)


@everywhere
def test_synapses_that_change_what_others_read_go_in_order(where):
    y = [0, 0, 0]
    for post, pre in np.ndindex(3, 3):
        y[post] += y[pre] + 1
    assert list(final(*where)["A.y"]) == y


@everywhere
def test_sums_of_a_constant_and_into_an_integer(where):
    assert list(final(*where)["A.half"]) == [1.5] * 3
    assert list(final(*where)["A.whole"]) == [1] * 3  # each term is cut


@everywhere
def test_an_earlier_runs_last_spikes_are_not_played_again(where):
    np.testing.assert_array_equal(final(*where)["inputs.total"], np.bincount(SPIKES[:, 1]))


@everywhere
def test_names_that_differ_in_case_keep_their_values(where):
    assert (final(*where)["a.Y"] == 5).all()
    np.testing.assert_array_equal(final(*where)["a.y"], np.arange(40) % 2)


def test_no_two_input_files_differ_only_in_case(tmp_path):
    exchange.write_input(dataclasses.replace(job_of(TEXT), initial=START), tmp_path / "input")
    names = [path.name.lower() for path in (tmp_path / "input").iterdir()]
    assert len(set(names)) == len(names)


def test_a_symmetric_sum_of_postsynaptic_values_and_a_sum_that_crashes_gcc_12():
    text = """
    [a: NeuronGroup(32)]
    total : 1
    y : 1
    [aa: Synapses(a, a)]
    w : 1
    total_post = w*(y_post + 1) : 1 (summed)
    [aa: run_regularly]
    w += 1
    [b: NeuronGroup(1)]
    count : integer
    heard : 1
    [s: Synapses(inputs, b)]
    heard_post = X_pre*((count_post/k > -0.3)*(-3)) : 1 (summed)
    """
    state = backends.simulate(job_of(text), "standalone").state
    assert (state["a.total"] == 32 * (STEPS - 1)).all() and state["b.heard"] == -3


PAIR = "[a: NeuronGroup(4)]\ny : 1\nplace : integer\n[aa: Synapses(a, a)]\n"
RING = "[a: equations]\nleft : 1 (linked)\n[a: linked]\nleft = a.y[place]\n"


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("other : 1 (linked)\n[aa: linked]\nother = inputs.X", "line 5: synapses cannot have link"),
        ("[a: equations]\nother : 1 (linked)", "line 6: 'other' is linked to nothing"),
        ("[a: linked]\nother = inputs.X", "line 6: declare it in the equations of a"),
        ("y_post = y_pre : 1 (summed)", "line 5: the sum reads 'y'"),
        ("all_post = 1 : 1 (summed)\n[a: equations]\nall : 1 (shared)", "line 5: 'all' is shared"),
        ("self : 1", "line 5: 'self' is reserved"),
        ("[a_stateupdater: NeuronGroup(1)]\ny : 1", "line 5: Brian2 gives this name"),
        (RING + "[a: run_regularly]\ny += left", "line 10: 'left' is linked to 'y'"),
    ],
)
@pytest.mark.parametrize("backend", ["runtime", "standalone"])
def test_what_has_no_one_meaning_is_refused_with_its_line(text, problem, backend):
    with pytest.raises(InputError, match=problem):
        backends.simulate(job_of(PAIR + text), backend)
