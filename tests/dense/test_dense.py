"""Dense loops against stock Brian2, on equations that are not ours."""

import shutil
import subprocess
from pathlib import Path

import brian2 as b2
import numpy as np
import pytest
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice

from brian_models import backends
from brian_models.backends.brian_state import borrowed
from brian_models.dense import DenseSynapses
from brian_models.engine.network import all_to_all


def rates(size, name):
    model = "dx/dt = (drive - x + sin(i + t/ms))/(10*ms) : 1\ndrive : 1"
    group = b2.NeuronGroup(size, model, method="euler", name=name)
    group.x = np.linspace(-1, 1, size)
    return group


def cases(make):
    """Each case: whether its loops should be dense, its synapses, and the groups that it joins."""

    def oja():
        pre, post = rates(37, "oja_pre"), rates(5, "oja_post")
        model = """drive_post = w*x_pre : 1 (summed)
                   dw/dt = x_post*(x_pre - x_post*w)/(20*ms) : 1 (clock-driven)"""
        return True, make(pre, post, model, method="rk4", name="oja"), pre, post

    def kuramoto():
        group = rates(13, "oscillators")
        model = "w : 1\ndrive_post = w*sin(x_pre - x_post)*int(i != j)/N_pre : 1 (summed)"
        return True, make(group, group, model, name="kuramoto"), group

    def subgroups():
        group = rates(30, "whole")
        model = "w : 1\nclock : 1 (shared)\ndrive_post = w*tanh(x_pre) + 0.01*(i - j) : 1 (summed)"
        synapses = make(group[3:14], group[20:27], model, name="subgroups")
        synapses.run_regularly("clock += 1\nw = clip(w + x_pre*x_post/clock, -1, 1)", dt=2 * b2.ms)
        return True, synapses, group

    def blocks():
        pre, post = rates(12, "block_pre"), rates(6, "block_post")
        synapses = make(
            pre, post, "w : 1\nold : 1\ndrive_post = x_pre*w : 1 (summed)", blocks=3, name="blocks"
        )
        synapses.run_regularly("change = x_pre\nchange *= old + x_post\nold = w\nw -= 0.01*change")
        return True, synapses, pre, post

    def backward_sum():
        pre, post = rates(6, "back_pre"), rates(4, "back_post")
        model = "w : 1\ndrive_pre = w*x_post : 1 (summed)"
        return False, make(pre, post, model, name="backward"), pre, post

    def writes_to_neurons():
        pre, post = rates(9, "write_pre"), rates(3, "write_post")
        synapses = make(pre, post, "w : 1", name="writes")
        synapses.run_regularly("drive_post += 0.01*w*x_pre")
        return False, synapses, pre, post

    def reads_own_sum():
        pre, post = rates(9, "own_pre"), rates(3, "own_post")
        model = "w : 1\ndrive_post = w*x_pre - 0.1*drive : 1 (summed)"
        return False, make(pre, post, model, name="own"), pre, post

    def linked():
        pre, post = rates(8, "link_pre"), rates(3, "link_post")
        model = "w : 1\nk : integer\nfar : 1 (linked)\ndrive_post = w*far : 1 (summed)"
        synapses = make(pre, post, model, name="linked")
        synapses.k = "(i + j) % 8"
        synapses.far = b2.linked_var(pre, "x", index="k")
        return False, synapses, pre, post

    def random_draws():
        pre, post = rates(7, "random_pre"), rates(2, "random_post")
        model = "dw/dt = -w/(5*ms) + xi/sqrt(ms) : 1 (clock-driven)"
        return False, make(pre, post, model, method="euler", name="noisy"), pre, post

    made = (oja, kuramoto, subgroups, backward_sum, writes_to_neurons, reads_own_sum, linked)
    return {case.__name__: case() for case in (*made, blocks, random_draws)}


def run_cases(make):
    b2.seed(3)
    built = cases(make)
    for _, synapses, *_ in built.values():
        synapses.w = "0.3*cos(i + 2*j)"
    b2.Network([objects for _, *objects in built.values()]).run(20 * b2.ms, namespace={})
    return built


def values(synapses, *groups):
    return np.concatenate([synapses.w[:], *(group.x[:] for group in groups)])


def simulate(make, folder):
    device = CPPStandaloneDevice()
    # Brian2 compiles some seventy files. Reading the standard headers once saves most of the time.
    compiling = ["-w", "-O1", "-std=c++11", "-fopenmp-simd"]
    headers = shutil.copy(Path(backends.__file__).with_name("cpp") / "standard.h", folder)
    subprocess.run(["c++", *compiling, "-xc++-header", headers], check=True)
    flags = {
        "devices.cpp_standalone.extra_make_args_unix": ["-j2"],
        "codegen.cpp.extra_compile_args_gcc": [*compiling, "-include", "standard.h"],
    }
    with borrowed(device, flags):
        built = run_cases(make)
        device.build(directory=str(folder), with_output=False)
        return {
            name: {
                "should_be_dense": dense,
                "is_dense": "_column"
                in "".join(
                    path.read_text()
                    for path in folder.glob(f"code_objects/{synapses.name}_[sr]*.cpp")
                ),
                "pairs": np.array([synapses.i[:], synapses.j[:]]),
                "values": values(synapses, *groups),
            }
            for name, (dense, synapses, *groups) in built.items()
        }


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    return [
        simulate(make, tmp_path_factory.mktemp("dense")) for make in (DenseSynapses, all_to_all)
    ]


def test_dense_loops_give_stock_results(both):
    dense, stock = both
    for name in stock:
        assert np.ptp(stock[name]["values"]) > 0.1
        np.testing.assert_allclose(
            dense[name]["values"], stock[name]["values"], 0, 1e-11, True, name
        )


def test_only_code_that_is_safe_becomes_dense(both):
    dense, stock = both
    assert {n: c["is_dense"] for n, c in dense.items()} == {
        n: c["should_be_dense"] for n, c in dense.items()
    }
    assert not any(case["is_dense"] for case in stock.values())


def test_synapses_are_a_post_by_pre_matrix(both):
    pre, post = both[0]["oja"]["pairs"]
    np.testing.assert_array_equal(post * 37 + pre, np.arange(5 * 37))


def test_blocks_join_only_matching_parts(both):
    pre, post = both[0]["blocks"]["pairs"]
    assert list(zip(pre, post, strict=True)) == [
        (i, j) for j in range(6) for i in range(12) if i // 4 == j // 2
    ]


def test_dense_numpy_gives_the_results_of_stock_cpp(both):
    with borrowed("runtime", {"codegen.target": "numpy"}):
        built = run_cases(DenseSynapses)
    for name, (dense, synapses, *groups) in built.items():
        sources = [c.code.run for runner in synapses.contained_objects for c in runner.code_objects]
        assert any(".reshape(" in source for source in sources) == dense, name
        # Brian2's own targets differ on a sum that reads itself.
        if name != "reads_own_sum":
            expected = both[1][name]["values"]
            np.testing.assert_allclose(values(synapses, *groups), expected, 0, 1e-11, True, name)


def test_a_second_connect_is_refused():
    with (
        borrowed("runtime", {"codegen.target": "numpy"}),
        pytest.raises(TypeError, match="all to all"),
    ):
        DenseSynapses(b2.NeuronGroup(2, "x : 1")).connect()
