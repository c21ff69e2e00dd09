"""The repetition figures' data folders, measures and shared criteria."""

from types import SimpleNamespace

import numpy as np
import pytest

from selfteach.figures import published
from selfteach.figures.repetition_claims import learnt, not_learnt
from selfteach.figures.repetition_conditions import examples, material
from selfteach.figures.repetition_measures import clusters_of, passes_to_settle
from selfteach.figures.samples import Condition


def test_a_folder_is_of_the_main_kind_unless_it_has_a_subfolder_for_it(tmp_path):
    assert material("sounds", tmp_path) == {"material": "sounds", "files": tmp_path}
    assert material("spectrograms", tmp_path, is_main=False) == {"material": "gaussian"}
    assert material("images", None) == {"material": "images"}
    for kind in ("sounds", "spectrograms"):
        (tmp_path / kind).mkdir()
    needs = published.needs_of("repetition-recovery", False, tmp_path)
    assert needs["sounds"].settings["files"] == tmp_path / "sounds"
    assert needs["published"].settings["files"] == tmp_path / "spectrograms"
    assert needs["published"].settings["family_size"] == 10
    assert "files" not in needs["images"].settings


@pytest.mark.parametrize(("files", "test"), [(15, "none"), (16, "unheard")])
def test_a_few_files_still_do_without_the_unheard_test(tmp_path, files, test):
    for number in range(files):
        np.savetxt(tmp_path / f"{number}.txt", number + np.eye(3))
    needs = examples(False, {"material": "spectrograms", "files": tmp_path})
    assert {need.settings["control_test"] for need in needs.values()} == {test}


def test_clusters_are_measured_on_the_principal_plane():
    noise = np.random.default_rng(0).normal(size=(2, 20_000, 3)) * [1, 1, 0.5]
    found = clusters_of(noise + np.array([[[1, 0, 0]], [[-1, 0, 0]]]))
    expected = {"own_cluster": 0.841, "spacing": 0.5**0.5, "explained": 3 / 3.25}  # Φ(1) = 0.841
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("start", "passes"), [([5, 1, 2], 30), ([2, 1, 1], 10), ([1, 1, 1], 0)])
def test_the_weights_have_settled_after_their_last_large_change(start, passes):
    arrays = {"weight_change": np.r_[start, np.ones(7)], "weight_times": 8 * np.arange(1, 11)}
    run, trial = SimpleNamespace(value={"t0": 0.8}.get), SimpleNamespace(arrays=arrays)
    assert passes_to_settle(run, trial) == pytest.approx(passes)


def condition(heard, unheard=None):
    means = {"auc": heard, "auc_binned": heard, "auc_binned_before": 0.5}
    means |= {} if unheard is None else {"auc_binned_unheard": unheard}
    rng = np.random.default_rng(0)
    numbers = {name: mean + 0.01 * rng.normal(size=10) for name, mean in means.items()}
    return Condition(
        "repetition", None, {}, (), dt=1e-3, planned=10, seeds=range(10), numbers=numbers
    )


@pytest.mark.parametrize(
    ("heard", "unheard", "verdict"),
    [
        (0.95, 0.7, "reproduced"),
        (0.95, 0.95, "inconclusive"),
        (0.95, None, "inconclusive"),
        (0.7, 0.5, "not reproduced"),
    ],
)
def test_a_high_area_counts_only_if_unheard_items_get_less(heard, unheard, verdict):
    claim = learnt("Learnt", [condition(heard, unheard)], 0.9, place="", published="")
    assert claim.verdict == verdict


@pytest.mark.parametrize(
    ("heard", "unheard", "verdict"),
    [(0.52, 0.52, "reproduced"), (0.8, 0.8, "not reproduced"), (0.52, 0.3, "partly")],
)
def test_one_mixture_must_be_at_chance_and_gain_nothing(heard, unheard, verdict):
    claim = not_learnt("Not", condition(heard, unheard), condition(0.95), place="", published="")
    assert claim.verdict == verdict
