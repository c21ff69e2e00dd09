"""`repetition`: the target in the weights, training on other items, and given spectrograms."""

import numpy as np
import pytest
from harness import shared_file

import selfteach
from brian_models.engine.stimulus import generator
from selfteach.analysis.recovery import recurring_output
from selfteach.protocols.experiments.repetition import RECOVERING, Repetition
from selfteach.protocols.scorers.recovery import Recovery
from selfteach.protocols.stimuli.materials import Material


def spectrograms_in(folder, count):
    tables = np.random.default_rng(0).normal(size=(count, 5, 7)).round(3)
    for number, table in enumerate(tables):
        np.savetxt(folder / f"{number}.txt", table)
    return tables, {"material": "spectrograms", "files": folder}


def test_the_output_is_that_of_what_recurs_and_not_its_negative():
    target, *maskers = np.random.default_rng(0).normal(size=(5, 200))
    weights = np.array([100 * maskers[0], -target, 0 * target, 0.01 * target + 3])
    assert recurring_output(weights, target + np.array(maskers)) == 3


def test_the_probes_mark_the_choice_and_do_not_make_it():
    protocol = Repetition().updated({"mixtures": 2, "N_out": 2})
    truth = protocol.truth(generator(0, "a"))
    target, masker, _, probe, *_ = truth["probes"]
    mean = truth["training_items"].mean(axis=0)
    weights = {"weights_trained": np.array([target, mean]), "weights_untrained": [probe, masker]}
    recorded = truth | {name: np.reshape(own, (1, -1)) for name, own in weights.items()}
    arrays, scores = protocol.part(Recovery).analyse(recorded, {})

    def r(first, second):
        return np.corrcoef(first.ravel(), second.ravel())[0, 1]

    assert arrays["recovered_output"] == 1
    np.testing.assert_array_equal(arrays["recovered"], mean)
    assert scores == pytest.approx(
        {
            "recovery": r(mean, target),
            "recovery_average": r(mean, target),
            "recovery_probe": r(mean, probe),
            "recovery_masker": max(r(mean, own) for own in truth["probes"][1:3]),
            "recovery_before": r(max(probe, masker, key=lambda own: r(own, mean)), target),
            "recovery_mixture": np.mean([r(own, target) for own in truth["training_items"]]),
        }
    )


@pytest.mark.parametrize("material", ["gaussian", "images", "spectrograms"])
def test_the_control_has_the_same_probes_and_hears_none_of_them(tmp_path, material):
    settings = {"material": material, "between": 1, "pretraining": 1}
    if material == "spectrograms":
        settings |= spectrograms_in(tmp_path, 11)[1]
    protocols = [Repetition().updated(settings | {"trained_on": on}) for on in ("probed", "others")]
    own, control = (protocol.truth(generator(0, "a")) for protocol in protocols)
    np.testing.assert_array_equal(own["probes"], control["probes"])
    np.testing.assert_array_equal(own["unmixed_items"], own["probes"][:3])
    mixed, heard = control["unmixed_items"], control["training_items"]
    np.testing.assert_allclose(heard[::2], (mixed[0] + mixed[1:]) / 2)
    assert len(np.unique([*mixed, *heard[1::2], *control["probes"]], axis=0)) == 11
    first = next(protocols[1].stimulus(generator(0, "a")).phases[1].stream(None))
    assert np.corrcoef(first.rates, mixed[0].ravel())[0, 1] == pytest.approx(1)


def test_the_control_needs_more_files(tmp_path):
    settings = spectrograms_in(tmp_path, 8)[1] | {"trained_on": "others"}
    with pytest.raises(selfteach.InputError, match="needs 9: 3 to train on, and 6 that stay"):
        selfteach.run("repetition", settings=settings)


def test_spectrograms_are_read_as_they_are_and_copies_count_once(tmp_path):
    tables, settings = spectrograms_in(tmp_path, 2)
    np.save(tmp_path / "copy.npy", tables[0])
    np.savetxt(tmp_path / "copy.CSV", tables[1], delimiter=",", header="A title", comments="")
    protocol = Repetition().updated(settings)
    np.testing.assert_array_equal(protocol.part(Material).own_items, np.unique(tables, axis=0))
    assert protocol.N_in == 35


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.eye(3), "is 3 × 3, but .* is 5 × 7"),
        (np.arange(35), "not a table"),
        (np.eye(5, 7) * 1j, "real numbers"),
        (np.full((5, 7), -np.inf), "infinite"),
        (np.ones((5, 7)), "blank"),
        (np.eye(257, dtype=bool), "limit"),
    ],
)
def test_a_bad_spectrogram_is_named(tmp_path, values, cause):
    settings = spectrograms_in(tmp_path, 1)[1]
    np.save(tmp_path / "bad.npy", values)
    with pytest.raises(selfteach.InputError, match=rf"bad\.npy.*{cause}"):
        Repetition().updated(settings)


def test_the_authors_spectrograms_are_read():
    folder = shared_file("data/synthetic-sounds")
    protocol = Repetition().updated({"material": "spectrograms", "files": folder})
    assert protocol.part(Material).own_items.shape == (50, 41, 33)


def test_training_too_short_for_a_strong_decay_gets_advice_that_works():
    short = RECOVERING | {"mixtures": 2}
    (said,) = Repetition().updated(short).cautions()
    assert "duration=1201s" in said
    for settings in (short | {"duration": "1201s"}, RECOVERING, {"passes": 2}):
        assert not Repetition().updated(settings).cautions()


def test_the_preset_recovers_the_target_only_if_it_was_heard(tmp_path, monkeypatch):
    titles = []
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig",
        lambda figure, *_, **__: titles.extend(axes.get_title("left") for axes in figure.axes),
    )
    brief = {"precision": "single", "repeats": 1, "test_passes": 1}
    own, control = (
        selfteach.run(
            "repetition", preset="recovering", seed=0, out=tmp_path / on,
            settings=brief | {"trained_on": on},
        ).trials[0]
        for on in ("probed", "others")
    )  # fmt: skip
    assert own.scores["recovery"] > own.scores["recovery_mixture"] > 0.6
    assert max(own.scores["recovery_probe"], own.scores["recovery_before"]) < 0.3
    assert control.scores["recovery"] < 0.5
    chosen = own.arrays["weights"][own.arrays["recovered_output"]]
    np.testing.assert_allclose(own.arrays["recovered"], chosen.reshape(41, 33), rtol=1e-5)
    assert f"Output {own.arrays['recovered_output']}: r = 0.9" in " ".join(titles)
