"""Which pairs a header gives."""

import numpy as np
import pytest
from harness import SMALL, edited

import selfteach
from brian_models.engine import equation_text
from brian_models.engine.blueprint import draw_blueprint
from brian_models.engine.memory import memory_needed
from brian_models.errors import InputError

TINY = SMALL | {"duration": "250ms", "test_duration": "300ms", "curve_interval": "100ms"}


def blueprint_of(arguments, n=300, m=200, more=""):
    text = f"[a: NeuronGroup({n})]\nx : metre\n[b: NeuronGroup({m})]\nx = i*um : metre\n"
    text += f"[s: Synapses(a, b, {arguments})]\nw : 1\n{more}"
    values = {"dt": 1e-3, "precision": "double", "k": 3, "shape": "ring"}
    return draw_blueprint(equation_text.parse(text, "text").sections, values, {})


def pairs(arguments, seed=0, **options):
    return blueprint_of(arguments, **options).wiring["s"].draw(np.random.default_rng(seed))


@pytest.mark.parametrize(
    "condition",
    [
        "i != j",
        "abs(i - j) <= k and not i == j",
        "j == (i + 7) % N_post or i//50 == j//40",
        "clip(i, 10, 20) == j",
        "(i - j)**2 < 30 or (i - 150)**3 > 40*j**2",
        "0 < (i - 100)/(j - 99.5) < 0.2",
        "int((i - j)/7) == 0 or (j - i) % -13 == -1",
        "i*j % 17 == 3",
        "shape == 'ring' and i == j or shape == 'line, open'",
    ],
)
def test_a_condition_gives_the_pairs_that_python_does(condition):
    names = {"k": 3, "N_post": 200, "shape": "ring", "clip": lambda x, a, b: min(max(x, a), b)}
    holds = eval(f"lambda i, j: {condition}", names)
    expected = [(i, j) for i in range(300) for j in range(200) if holds(i, j)]
    assert list(zip(*pairs(f'condition="{condition}"'), strict=True)) == expected


@pytest.mark.parametrize("p", ["0.02", "0.6", "0.25*exp(-(i - j)**2/2000)"])
def test_each_pair_has_its_probability(p):
    i, j = np.mgrid[:300, :200]
    chance, counts = eval(p, {"exp": np.exp, "i": i, "j": j}) * (i != j), np.zeros(i.shape)
    for seed in range(5):
        np.add.at(counts, pairs(f"p={p}, condition='i != j'", seed), 1)
    assert counts.max() <= 5 and not counts.diagonal().any()
    for part in (i >= 0, abs(i - j) < 20, abs(i - j) > 50, (i + j) % 2 == 0, j < 30):
        mean, variance = 5 * chance[part].sum(), 5 * (chance * (1 - chance))[part].sum()
        assert abs(counts[part].sum() - mean) < 4 * variance**0.5


def test_positions_that_follow_from_the_index():
    i, j = pairs("condition='abs(x_pre - x_post) < 0.5*um'", more="[a: initially]\nx = 2*i*um")
    assert (i.tolist(), j.tolist()) == ([*range(100)], [*range(0, 200, 2)])


def test_large_groups_cost_what_exists():
    i, j = pairs("condition='i == j'", n=200_000, m=200_000)
    assert i.tolist() == j.tolist() == [*range(200_000)]
    assert 110e6 < memory_needed(blueprint_of("p=0.0001", 100_000, 100_000), {}) < 200e6


@pytest.mark.parametrize(
    ("arguments", "more", "message"),
    [
        ("p=1.5", "", "p must be from 0 to 1"),
        ("p=kk", "", "Did you mean 'k'"),
        ("p=sqrt(i - j)", "", "p is not a number for"),
        ("condition='i = j'", "", "cannot work out"),
        ("condition='rand() < 0.1'", "", "probability as p="),
        ("condition='x_pre > x_post'", "[a: initially]\nx = rand()*um", "set once, from i"),
        ("p=0.1, blocks=2", "", "no blocks"),
        ("p=0.1", "[s: initially]\ndelay = ms\n[s: on_pre]\ndelay += ms", "cannot change"),
    ],
)
def test_refusals_name_the_line(arguments, more, message):
    with pytest.raises(InputError, match=f"text, line .*{message}"):
        pairs(arguments, more=more)


def test_too_many_are_refused_before_they_are_drawn():
    with pytest.raises(InputError, match="about 5,000,000,000 synapses"):
        blueprint_of("p=0.5", 100_000, 100_000)


def run(path, **options):
    return selfteach.run("assemblies", equations=path, settings=TINY, backend="runtime", **options)


def test_a_list_beside_the_text(tmp_path):
    text, table = tmp_path / "mine.txt", tmp_path / "my, pairs.csv"
    text.write_text(edited("(outputs, outputs)", "(outputs, outputs, pairs='my, pairs.csv')"))
    table.write_text("My circuit\nPost;Pre\n1;3\n\n2;0\n", "utf-16")
    arrays = run(text, out=tmp_path / "run").trials[0].arrays
    assert (arrays["lateral.i"].tolist(), arrays["lateral.j"].tolist()) == ([3, 0], [1, 2])
    assert arrays["lateral.i"].dtype.kind == "i"
    table.write_text("i,j\n3,1\n")
    with pytest.raises(InputError, match="other lists of pairs"):
        run(text, out=tmp_path / "run")
    table.write_text("i,j\n4,1\n")
    with pytest.raises(InputError, match=r"pair 1 has the source 4.*from 0 to 3"):
        run(text)


def test_connections_leave_other_draws_alone_and_are_carried_on(tmp_path):
    extra = "\n[extra: Synapses(outputs, inputs, p=0.3)]\nq : 1\n[extra: initially]\nq = i + j"
    plain, first = run(None), run(edited() + extra, out=tmp_path / "first")
    before = first.trials[0].arrays
    np.testing.assert_array_equal(before["weights"], plain.trials[0].arrays["weights"])
    with pytest.warns(UserWarning, match="delay has no effect, because extra has no on_pre"):
        second = run(edited() + extra + "\ndelay = 2*ms", seed=1, start_from=tmp_path / "first")
    after = second.trials[0].arrays
    np.testing.assert_array_equal(after["extra.j"], before["extra.j"])
    np.testing.assert_array_equal(after["extra.q"], before["extra.i"] + before["extra.j"])
