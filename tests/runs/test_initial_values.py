"""Starting values of the user's own: what goes in, what is refused, and what is warned of."""

import warnings

import numpy as np
import pandas as pd
import pytest
from brian2 import ms, mV
from harness import SMALL, edited, flags
from scipy import io, sparse

import selfteach
from selfteach.api.arguments import read_equations
from selfteach.cli import main
from selfteach.protocols.experiments.assemblies import Assemblies
from selfteach.protocols.experiments.reservoir_chunks import OneChunk
from selfteach.runs.initial_values import with_initial
from selfteach.runs.setups import prepare

TINY = {"N_in": 5, "N_out": 3, "t0": "10ms", "duration": "20ms", "test_duration": "20ms"}
W = np.arange(15).reshape(3, 5) / 8 - 0.5
TAU = np.array([2.5, 4, 5.25, 10, 20])
TEXT = edited("dI/dt = -I/tau_syn", "tau_in : second (constant)\ndI/dt = -I/tau_in")
TEXT += """
[inputs: equations]
count : integer
[feedforward: equations]
connected : boolean (constant)
"""
MASKED = TEXT + "[feedforward: initially]\nconnected = True\nw = w*int(connected)\n"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def started(name, given, text=TEXT, **settings):
    setup = prepare(Assemblies(), TINY | settings, read_equations(text))
    return with_initial(setup, {name: given})


def read(name, given):
    return started(name, given).start[name]


def saved_as_text(content, encoding="utf-8"):
    def save(path):
        with open(path, "w", encoding=encoding, newline="") as file:
            file.write(content)

    return save


@pytest.mark.parametrize(
    ("file", "save"),
    [
        ("w.npy", lambda p: np.save(p, np.asfortranarray(W, "float32"))),
        ("w.npz", lambda p: np.savez(p, weights=W, other=W.T)),
        ("w.npz:mine", lambda p: np.savez(p, mine=W, weights=0 * W)),
        ("w.npz", lambda p: sparse.save_npz(p, sparse.csr_array(W))),
        ("w.mat", lambda p: io.savemat(p, {"W": W})),
        ("w.txt", lambda p: np.savetxt(p, W, header="my weights")),
        ("w.csv", lambda p: pd.DataFrame(W).to_csv(p)),
        ("w.csv", lambda p: pd.DataFrame(W).to_csv(p, index=False)),
        ("w.csv", lambda p: pd.DataFrame(W, [*"xyz"], [*"abcde"]).to_csv(p)),
        ("w.csv", lambda p: pd.DataFrame(W).to_csv(p, sep=";", decimal=",", encoding="utf-16")),
    ],
)
def test_a_matrix_is_read_as_it_was_saved(file, save):
    save(file.partition(":")[0])
    np.testing.assert_array_equal(read("feedforward.w", file), W)


@pytest.mark.parametrize(
    "save",
    [
        lambda p: np.savetxt(p, TAU),
        lambda p: np.savetxt(p, [TAU], delimiter=","),
        lambda p: pd.Series(TAU).to_csv(p),
        lambda p: pd.Series(TAU, name="tau").to_csv(p),
        saved_as_text("Time constants\r\n\r\ntau\r\n2,5\r\n4\r\n5,25\r\n10\r\n20\r\n", "utf-8-sig"),
        saved_as_text("input,tau\n1,2.5\n2,4\n3,5.25\n4,10\n5,20\n"),
    ],
)
def test_a_vector_is_read_as_it_was_saved(save):
    save("tau.csv")
    np.testing.assert_allclose(read("inputs.tau_in", "tau.csv*ms"), TAU / 1000, 1e-15)


def test_units_and_broadcasting():
    np.save("si.npy", TAU / 1000)
    for given in (TAU * ms, [tau * ms for tau in TAU], "si.npy*second"):
        np.testing.assert_allclose(read("inputs.tau_in", given), TAU / 1000, 1e-15)
    assert read("inputs.tau_in", "20ms").tolist() == [0.02] * 5
    assert read("inputs.I", "si.npy/ms**2") == pytest.approx(TAU * 1000)
    np.testing.assert_array_equal(read("feedforward.w", W[0]), W[[0, 0, 0]])
    np.testing.assert_array_equal(read("feedforward.w", W[:, 0]), W[:, [0] * 5])


@pytest.mark.parametrize(
    ("name", "given", "problem"),
    [
        ("feedforward.w", W.T, r"5 × 3, and it needs 3 × 5 \(outputs × inputs\).*transposed"),
        ("feedforward.w", W.ravel(), "Reshape"),
        ("lateral.G", np.ones(3), "a row or a column"),
        ("feedforward.w", np.where(W == 0, np.nan, W), r"finite, and the one at \[0, 4\] is nan"),
        ("feedforward.w", W + 1j, "not complex"),
        ("feedforward.w", W.astype(str), "not text"),
        ("feedforward.w", [[1, 2], [3]], "differ in length"),
        ("feedforward.w", W * mV, "in volt, and it has none"),
        ("feedforward.w", "missing.npy", "neither a file"),
        ("feedforward.w", "objects.npy", "Python objects"),
        ("inputs.tau_in", "tau.npy", r"plain numbers.*'inputs.tau_in=tau.npy\*second'"),
        ("inputs.tau_in", TAU, "plain numbers"),
        ("inputs.tau_in", "tau.npy*Hz", "in /second, and it is in second"),
        ("inputs.tau_in", "pairs.csv*ms", "could be one number or two"),
        ("inputs.count", TAU, "whole numbers"),
        ("feedforward.connected", W, "0 or 1"),
        ("inputs.x", 1, "worked out from others"),
        ("weights", W, "Did you mean 'feedforward.w'"),
        ("inputs.tau_syn", TAU * ms, "tau_syn is a parameter"),
    ],
)
def test_bad_values_are_refused(name, given, problem):
    np.save("tau.npy", TAU)
    np.save("objects.npy", np.array([{}]))
    saved_as_text("1,5\n2,5\n3,5\n4,5\n5,5\n")("pairs.csv")
    with pytest.raises(selfteach.InputError, match=problem):
        started(name, given)


def test_the_values_are_in_the_fingerprint():
    prints = [started("feedforward.w", w).fingerprint("runtime") for w in (W, W.tolist(), -W)]
    assert prints[0] == prints[1] != prints[2]


def test_only_values_that_are_lost_at_once_are_warned_of():
    for name in ("outputs.v", "outputs.beta", "outputs.mu", "inputs.X"):
        with pytest.warns(UserWarning, match=f"{name} have no effect"):
            started(name, 1)
    with pytest.warns(UserWarning, match=r"`w = w\*int\(connected\)` is not applied"):
        started("feedforward.w", W, MASKED)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for name in ("outputs.u", "outputs.f", "inputs.psp", "lateral.G", "feedforward.w"):
            started(name, 1)
        with_initial(prepare(OneChunk()), {"recurrence.J": 0})


@pytest.mark.filterwarnings("ignore")
def test_initially_lines_read_what_was_given_and_it_holds_over_a_run():
    def run(**options):
        settings = TINY | {"eta": 0}
        return selfteach.run(
            "assemblies", settings=settings, equations=MASKED, backend="runtime", **options
        )

    whole = run(initial={"inputs.tau_in": TAU * ms})
    masked = run(initial={"inputs.tau_in": TAU * ms, "feedforward.connected": W > 0})
    weights = whole.trials[0].arrays["weights"]
    np.testing.assert_array_equal(masked.trials[0].arrays["weights"], weights * (W > 0))
    later = run(start_from=whole, initial={"feedforward.w": W}).trials[0].arrays
    np.testing.assert_array_equal(later["weights"], W)
    np.testing.assert_allclose(later["inputs.tau_in"], TAU / 1000)


def test_a_compiled_run_starts_from_a_file_and_says_so():
    weights = np.random.default_rng(0).normal(size=(4, 60)) / 8
    np.save("w0.npy", weights)
    command = ["run", "assemblies", *flags(SMALL | {"eta": 0}), "--out", "run"]
    assert main([*command, "--initial", "feedforward.w=w0.npy"]) == 0
    run = selfteach.load("run")
    np.testing.assert_allclose(run.trials[0].arrays["weights"], weights, 1e-12)
    assert run.data["initial feedforward.w"].startswith("w0.npy, SHA-256 ")
