"""`PatternFinder` among scikit-learn's and pynapple's objects."""

import dataclasses
import unittest

import numpy as np
import pytest
from scipy import sparse
from sklearn.utils import estimator_checks

import selfteach
from selfteach import PatternFinder
from selfteach.api import recordings
from selfteach.protocols.stimuli.planted import Planting

DATA = Planting(units=40, span=120, patterns=1, cells=15, occurrences=50, jitter=0.005).draw(0)
RATE, IDS = 100, 100 + 3 * np.arange(40)
COUNTS = np.histogram2d(DATA.seconds, DATA.units, (np.arange(12001) / RATE, np.arange(41)))[0]
QUICK = {"bin": "20ms", "duration": "100s", "restarts": 0, "surrogates": 39}


@pytest.fixture(scope="module")
def finder():
    return PatternFinder(rate=RATE, settings=QUICK).fit(sparse.coo_array(COUNTS))


def test_sparse_and_dense_matrices_give_the_same(finder):
    assert set(finder.members_["unit_id"].tolist()) == set(DATA.members[0].tolist())
    dense = finder.transform(COUNTS)
    assert dense.shape == (12000, 1) and dense[(DATA.midpoints[0] * RATE).astype(int)].mean() > 0
    for same in (sparse.csc_matrix(COUNTS), sparse.dok_array(COUNTS), COUNTS.tolist()):
        np.testing.assert_array_equal(finder.transform(same), dense)
    with pytest.raises(selfteach.InputError, match=r"PatternFinder\(rate="):
        PatternFinder().fit(sparse.csr_array(COUNTS))


@pytest.mark.parametrize("method", ["transform", "predict", "activations"])
def test_the_wrong_number_of_columns_is_refused(finder, method):
    for wrong in (COUNTS[:, 1:], sparse.csr_array(np.hstack([COUNTS, COUNTS])), COUNTS.T):
        with pytest.raises(selfteach.InputError, match=f"X has {wrong.shape[1]} .* expecting 40"):
            getattr(finder, method)(wrong)


def test_pynapple_s_objects_work_and_keep_their_ids():
    import pynapple as nap

    group = nap.TsGroup({i: nap.Ts(DATA.seconds[DATA.units == u] + 500) for u, i in enumerate(IDS)})
    frames = group.count(0.01)
    finder = PatternFinder(settings=QUICK).fit(frames, epochs=nap.IntervalSet(500, 610))
    assert finder.events_["stop"].max() < 610.01
    ids = finder.members_["unit_id"]
    assert set(group[np.sort(ids)].keys()) == set(IDS[DATA.members[0]]) and ids.dtype.kind == "i"
    assert finder.members_["unit"].tolist() == list(map(str, ids))
    assert finder.transform(frames).shape == (len(frames), 1)
    np.testing.assert_array_equal(finder.sample_times(frames), frames.t)

    late, true = nap.IntervalSet([520, 545], [540, 620]), DATA.midpoints[0] + 500
    for same in (group, group.to_tsd(), frames):
        found = finder.predict(same, epochs=late)
        middles = (found["start"] + found["stop"]) / 2
        assert len(middles) == pytest.approx(len(nap.Ts(np.sort(true)).restrict(late)), abs=2)
        assert np.median(np.abs(middles[:, np.newaxis] - true).min(axis=1)) < 0.05

    cut = group.restrict(late)
    times, [trace] = finder.sample_times(cut), finder.activations(cut).T
    assert np.median(np.interp(middles, times, trace)) > 1 > 5 * np.median(trace)
    assert not trace[(times > 540.1) & (times < 544.9)].any()


@pytest.fixture
def no_search(finder, monkeypatch):
    """The data and settings are checked as ever, but a search of noise costs too much to repeat."""
    [trial], seeds = finder.run_.trials, []
    arrays = {name: trial.arrays[name][:0] for name in ("events", "members", "candidates")}

    def nothing_found(setup, spikes, sources, intervals, seed, *_):
        seeds.append(seed)
        own = {**trial.arrays, **arrays, "unit_names": np.array(spikes.names)}
        return dataclasses.replace(finder.run_, trials=[dataclasses.replace(trial, arrays=own)])

    monkeypatch.setattr(recordings, "_run", nothing_found)
    return seeds


def test_each_kind_of_random_state_gives_a_seed(no_search):
    rng, legacy = np.random.default_rng, np.random.RandomState
    for state in (7, None, None, rng(1), rng(1), legacy(1), legacy(1)):
        assert PatternFinder(rate=RATE, random_state=state).fit(COUNTS).random_state is state
    given, *drawn = no_search
    assert given == 7 and len(set(drawn)) == 4 and drawn[2::2] == drawn[3::2]


def test_ids_of_mixed_types_stay_as_they_are(no_search):
    trains = {name: DATA.seconds[DATA.units == u] for u, name in enumerate([3, "a", (1, 2)])}
    assert set(PatternFinder().fit(trains).unit_ids_) == set(trains)


class WithoutPredict(PatternFinder):
    predict = property()  # so hasattr is False


# Rows are moments in their order, not independent samples.
NOT_APPLICABLE = {"check_methods_sample_order_invariance", "check_methods_subset_invariance"}
# These expect `predict` to give a value a row, where ours gives a table of occurrences.
BUT_FOR_PREDICT = {"check_estimators_pickle", "check_fit_idempotent"}
BUT_FOR_PREDICT |= {f"check_estimator_sparse_{kind}" for kind in ("array", "matrix")}


@pytest.mark.filterwarnings("ignore")
def test_scikit_learn_s_checks_pass(no_search):
    pytest.importorskip("sklearn", minversion="1.6")
    passed, failed = set(), {}
    for finder, check in estimator_checks.estimator_checks_generator(PatternFinder(rate=10)):
        if (name := check.func.__name__) in NOT_APPLICABLE:
            continue
        try:
            check(WithoutPredict(rate=10) if name in BUT_FOR_PREDICT else finder)
            passed.add(name)
        except unittest.SkipTest:
            pass
        except Exception as error:
            failed[name] = repr(error), repr(error.__cause__)
    assert not failed
    assert len(passed) > 30 and passed > BUT_FOR_PREDICT
