"""`repetition`: families of spectrograms, the test of unheard items, and equal loudness."""

import numpy as np
import pytest

import selfteach
from brian_models.engine.stimulus import generator
from selfteach.protocols.experiments.repetition import RECOVERING, Repetition
from selfteach.protocols.scorers.recognition import Recognition


def numbered(folder, count):
    """Each value's whole part is the number of its file."""
    for number, fractions in enumerate(np.random.default_rng(0).random((count, 2, 16))):
        np.savetxt(folder / f"sound{number}.txt", number + fractions)
    return {"material": "spectrograms", "files": folder}


def truth(settings, seed=0):
    return Repetition().updated(settings).truth(generator(seed, "a"))


@pytest.mark.parametrize("seed", range(4))
def test_an_incorrect_probe_is_of_its_sounds_family_and_no_file_is_used_twice(tmp_path, seed):
    settings = {"family_size": 4, "mixtures": 2, "between": 1, "control_test": "unheard"}
    shown = truth(numbered(tmp_path, 15) | settings, seed)
    used = shown["training_items"][1::2, 0, 0].astype(int).tolist()
    for name in ("probes", "unheard_probes"):
        for sound, probe in zip(*np.split(shown[name][:, 0].astype(int), 2), strict=True):
            own, kin = sound[0], int(np.median(probe))
            assert own != kin
            assert own // 4 == kin // 4
            assert np.diff(np.flatnonzero(probe == own)).tolist() == [1]
            used += [own, kin]
    assert len(set(used)) == 14


@pytest.mark.parametrize(("size", "cause"), [(1, "11 different"), (3, "8 .* within a family")])
def test_too_few_files_for_the_unheard_test_are_counted(tmp_path, size, cause):
    settings = numbered(tmp_path, 11) | {"family_size": size, "control_test": "unheard"}
    with pytest.raises(selfteach.InputError, match=f"has {cause}.* 12: 3 to train on, and 9"):
        truth(settings)


@pytest.mark.parametrize("family_size", [0, 1, 4])
def test_the_unheard_test_leaves_a_seeds_training_and_probes_alone(tmp_path, family_size):
    settings = {"between": 1}
    if family_size:
        settings |= numbered(tmp_path, 16) | {"family_size": family_size}
    plain, tested = truth(settings), truth(settings | {"control_test": "unheard"})
    for name in ("probes", "training_items"):
        np.testing.assert_array_equal(plain[name], tested[name])
    every = [*tested["probes"], *tested["unheard_probes"], *tested["training_items"]]
    assert len(np.unique(every, axis=0)) == 16
    protocol = Repetition().updated(settings | {"control_test": "unheard"})
    last = protocol.stimulus(generator(0, "a")).phases[-1]
    rates = next(last.stream(None)).rates
    assert np.corrcoef(rates, tested["unheard_probes"][0].ravel())[0, 1] == pytest.approx(1)
    assert not last.training


def test_equal_loudness_takes_out_the_mean_level_and_nothing_else():
    own, equal = truth({})["probes"], truth({"loudness": "equal"})["probes"]
    assert np.ptp(equal.mean(axis=(1, 2))) < 1e-9 < np.ptp(own.mean(axis=(1, 2)))
    assert np.ptp(equal - own, axis=(1, 2)).max() < 1e-9


def recorded(protocol, distinct):
    """Responses that are noise, but for the tests in `distinct`, where each probe has its own."""
    rng = np.random.default_rng(0)
    probe = np.arange(2 * (protocol.mixtures + 1)).repeat(400)[:, np.newaxis]
    return protocol.truth(rng) | {
        **{
            name: rng.normal(size=(len(probe), 2)) + 20 * probe * (name in distinct)
            for name in ("responses", "responses_before", "responses_unheard")
        },
        "weights_before": np.zeros((1, 4)),
        "weight_curve": np.ones((2, 4)),
    }


@pytest.mark.parametrize(("test", "score"), [("responses", ""), ("responses_unheard", "_unheard")])
def test_each_test_is_scored_on_its_own_responses(test, score):
    protocol = Repetition().updated({"control_test": "unheard", "N_out": 2})
    arrays, scores = protocol.part(Recognition).analyse(recorded(protocol, [test]), {})
    for own in ("", "_before", "_unheard"):
        assert scores[f"auc{own}"] == pytest.approx(1 if own == score else 0.5, abs=0.08)
    assert (arrays["likelihood"].min() < -100) == (test == "responses")


@pytest.mark.parametrize(("settings", "first"), [({}, "auc"), (RECOVERING, "recovery")])
def test_the_score_that_a_setting_aims_at_comes_first(monkeypatch, settings, first):
    found = {}, {"auc": 0.5, "recovery": 0.9}
    monkeypatch.setattr("selfteach.protocols.protocol.Protocol.analyse", lambda *_: found)
    assert next(iter(Repetition().updated(settings).analyse({})[1])) == first
