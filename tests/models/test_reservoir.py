"""The reservoir's equations, and both forms of RLS."""

import itertools
import subprocess

import numpy as np
import pytest
from harness import assert_same_arrays, drive, edited

import selfteach
from brian_models.engine.stimulus import generator
from brian_models.models.reservoir import RESERVOIR
from selfteach.protocols.experiments.force_sines import ForceSines
from selfteach.protocols.experiments.reservoir_chunks import OneChunk, ThreeChunks
from selfteach.protocols.stimuli.sequences import Chunks

SMALL = {"N_G": 30, "n": 20, "K": 2, "window": "50ms"}
SHORT = {**SMALL, "duration": "300ms", "test_duration": "100ms", "curve_interval": "100ms"}
LEVELS = np.random.default_rng(0).normal(size=(300, 26))
SAME_RLS_IN_OTHER_WORDS = edited("error*c*k", "error*k*c", model=RESERVOIR)


@pytest.mark.parametrize("forgetting", [0, 5])
@pytest.mark.parametrize("text", [None, SAME_RLS_IN_OTHER_WORDS], ids=["operation", "equations"])
def test_rls_reaches_the_batch_ridge_solution(text, forgetting):
    names = ["taps.r", "outputs.f", "readout.w"]
    outcome = drive(
        LEVELS, names, text=text, test=1, alpha=3, forgetting=f"{forgetting}Hz", **SMALL
    )
    rates, targets, weights = outcome.recorded.values()
    learnt = np.arange(51, 300, 2)
    memory = (1 - forgetting * 0.002) ** np.arange(len(learnt), -1, -1)
    for module in range(2):
        r = rates.reshape(-1, 2, 20)[learnt, module]
        f = targets.reshape(-1, 2, 2)[learnt, module]
        first, last = weights.reshape(-1, 2, 2, 20)[[0, -1], module]
        gram = 3 * memory[0] * np.eye(20) + (r.T * memory[1:]) @ r
        ridge = np.linalg.solve(gram, 3 * memory[0] * first.T + (r.T * memory[1:]) @ f).T
        np.testing.assert_allclose(last, ridge, atol=1e-10)
        P = outcome.state["rls.P"].reshape(2, 20, 20)[module]
        np.testing.assert_allclose(P, np.linalg.inv(gram), atol=1e-10)
        assert not forgetting or (P == P.T).all()  # it would amplify any asymmetry


def test_runtime_uses_the_operation_unless_the_text_changes_rls():
    frozen = edited("w -= error", "w -= 0*error", model=RESERVOIR)
    for text, uses_operation in [(None, True), (frozen, False)]:
        options = {"settings": SHORT, "equations": text, "backend": "runtime"}
        with selfteach.build("reservoir-one-chunk", **options) as simulation:
            assert ("rls_operation" in simulation.network) == uses_operation
            before = simulation["readout"].w[:].copy()
            after = simulation.run(progress=False).arrays["weights"].ravel()
        assert (before != after).any() == uses_operation


@pytest.mark.parametrize(
    ("old", "new", "uses_operation"),
    [
        ("learning = training*int", "learning = 0.1*training*int", True),
        ("c = l", "c = 0.5*l", False),
        ("P = int(i == j)/alpha", "P = (int(i == j) + 0.1*int(i == j + 1))/alpha", False),
        ("r = tanh(x)\nown", "r = x\nown", True),
        ("[rls: initially]", "[taps: run_regularly]\nr += 0.1*k\n[rls: initially]", False),
    ],
)
def test_the_operation_honours_an_edit_or_gives_way(old, new, uses_operation):
    text, settings = edited(old, new, model=RESERVOIR), {**SMALL, "forgetting": "5Hz"}
    with selfteach.build(
        "reservoir-one-chunk", settings=SHORT, equations=text, backend="runtime"
    ) as live:
        assert ("rls_operation" in live.network) == uses_operation
    if uses_operation:
        ours, as_text = (
            drive(LEVELS[:100], [], text=own, **settings).state
            for own in (text, text.replace("error*c*k", "error*k*c"))
        )
        for name in ("readout.w", "rls.P", "taps.k", "taps.h", "taps.correction", "norms.rk"):
            np.testing.assert_allclose(ours[name], as_text[name], atol=1e-12)


def test_standalone_and_runtime_agree_with_noise_links_and_interneurons():
    settings = {**SHORT, "q": 0.2, "p": 0.5, "teacher": "interneurons", "input_share": 0.3}
    first, second = (
        selfteach.run("reservoir-one-chunk", settings=settings, backend=backend).trials[0].arrays
        for backend in ("standalone", "runtime")
    )
    working = {"taps.k", "taps.h", "taps.correction", "norms.rk"}  # the operation keeps its own
    assert_same_arrays(*({n: a[n] for n in a if n not in working} for a in (first, second)), 1e-5)


@pytest.mark.parametrize("teacher", ["partner", "interneurons"])
def test_teaching_signal_is_the_partner_less_its_rivals(teacher):
    settings = {**SMALL, "K": 3, "teacher": teacher, "gamma": 0.4}
    z, z_hat, f = drive(
        LEVELS, ["outputs.z", "outputs.z_hat", "outputs.f"], **settings
    ).recorded.values()
    np.testing.assert_allclose(z_hat[-1], (z[-1] - z[-50:].mean(0)) / z[-50:].std(0))
    other = np.roll(z_hat, 3, axis=1).reshape(-1, 2, 3)
    rivals = (
        other[-1]
        if teacher == "partner"
        else np.tensordot(0.1 * 0.9 ** np.arange(300)[::-1], other, 1)
    )
    drive_ = other[-1] - 0.4 * (rivals.sum(axis=1, keepdims=True) - rivals)
    np.testing.assert_allclose(f[-1], np.maximum(np.tanh(drive_ / 3), 0).ravel(), atol=1e-9)
    assert f[-1].any()


def test_noise_is_not_divided_by_tau():
    silent = {"feedback.J_fb": np.zeros((400, 2))}
    outcome = drive(0 * LEVELS, ["reservoir.x"], silent, **{**SMALL, "N_G": 200, "g_G": 0})
    assert outcome.recorded["reservoir.x"][100:].var() == pytest.approx(
        0.3**2 / (1 - 0.9**2), rel=0.05
    )


def test_initial_weights_have_the_published_statistics():
    settings = {**SMALL, "N_G": 200, "p": 0.5, "q": 0.1, "rates": "rectified"}
    state = drive(LEVELS[:2], [], **settings).state
    J = state["recurrence.J"]
    assert [np.mean(J[:200, :200] != 0), np.mean(J[:200, 200:] != 0)] == pytest.approx(
        [0.5, 0.1], abs=0.01
    )
    assert (J**2).sum(axis=1).mean() == pytest.approx(1, abs=0.03)
    assert ((state["input_weights.J_in"] != 0).sum(axis=1) == 1).all()
    assert state["feedback.J_fb"].std() == pytest.approx(3**-0.5, abs=0.03)
    np.testing.assert_allclose(state["reservoir.r"], np.maximum(np.tanh(state["reservoir.x"]), 0))


def test_a_letter_rises_for_50_ms_and_falls_for_50():
    stream = OneChunk().stimulus(generator(0, "a")).phases[0].stream(generator(0, "b"))
    clips = list(itertools.islice(stream, 14))
    levels, start = (
        np.concatenate([clip.levels for clip in clips]),
        50 * [c.label for c in clips].index(0),
    )
    decay = np.exp(-np.arange(50) / 10)
    np.testing.assert_allclose(
        levels[start:][:150, 0], np.r_[2 * (1 - decay), 2 * decay, np.zeros(50)]
    )
    assert not levels[:start, :4].any()


def test_random_letters_are_those_in_no_chunk():
    played = set(itertools.islice(ThreeChunks().part(Chunks).sequence(generator(0, "a")), 2000))
    assert "".join(sorted(letter for letter, label in played if label < 0)) == "mnopqrstuvwxyz"


def test_force_goes_on_producing_its_target_with_learning_off():
    scores = selfteach.run(ForceSines.name, seed=1000, progress=False).trials[0].scores
    assert scores["correlation"] >= 0.95
    assert abs(scores["correlation_before"]) < 0.1


def test_single_precision_follows_double():
    settings = {**SHORT, "q": 0.2, "p": 0.5, "teacher": "interneurons", "input_share": 0.3}
    double, single = (
        selfteach.run("reservoir-one-chunk", settings={**settings, "precision": name}).trials[0]
        for name in ("double", "single")
    )
    for name in ("responses", "weights"):
        assert 1e-9 < np.abs(single.arrays[name] - double.arrays[name]).max() < 1e-3


def test_an_exported_reservoir_learns_as_the_runtime_one_does(tmp_path):
    selfteach.export("reservoir-one-chunk", tmp_path, settings=SHORT)
    subprocess.run("make && ./main", shell=True, cwd=tmp_path, check=True)
    exported = selfteach.collect(tmp_path).trials[0].arrays
    expected = selfteach.run("reservoir-one-chunk", settings=SHORT, backend="runtime").trials[0]
    for name in ("responses", "weights"):
        np.testing.assert_allclose(exported[name], expected.arrays[name], atol=1e-5)
    assert np.abs(exported["responses"] - exported["responses_before"]).max() > 0.1

    # The same build on a table of levels, whose columns are numbered from the right.
    header = ",".join(["time", *(f"in{n}" for n in reversed(range(26)))])
    table = np.column_stack([np.arange(20) * 0.003, LEVELS[:20, ::-1]])
    np.savetxt(tmp_path / "mine.csv", table, delimiter=",", header=header, comments="")
    subprocess.run(["./main", "--levels", "mine.csv"], cwd=tmp_path, check=True)
    [own] = selfteach.collect(tmp_path, overwrite=True).trials
    np.testing.assert_allclose(own.arrays["input_levels"].T, LEVELS[:20].repeat(3, 0), atol=1e-6)
    assert set(own.scores) == {"agreement", "agreement_before"}


def test_a_chunk_that_is_named_twice_is_twice_as_frequent():
    protocol = OneChunk().updated({"chunks": "a b a", "between_min": 0, "between_max": 0})
    played = list(itertools.islice(protocol.part(Chunks).sequence(generator(0, "a")), 3000))
    assert (protocol.part(Chunks).chunk_names(), set(played)) == (["a", "b"], {("a", 0), ("b", 1)})
    assert played.count(("a", 0)) == pytest.approx(2000, abs=80)
