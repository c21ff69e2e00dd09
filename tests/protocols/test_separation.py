"""`source-separation`, and its scores."""

import numpy as np
import pytest
import soundfile
from harness import drive, replay

import selfteach
from brian_models import backends
from brian_models.engine.job import Recording
from brian_models.engine.stimulus import generator
from selfteach.analysis import separation
from selfteach.analysis.correlation import correlation_matrix
from selfteach.protocols.experiments.source_separation import SourceSeparation
from selfteach.runs.setups import configure

TIME = np.arange(20_000) / 1000
SOURCES = np.sqrt(2) * np.sin(2 * np.pi * np.outer([3, 7], TIME))
VOICES = {"players": "voice voice", "samples": 100_000, "crosstalk": 0.7, "imbalance": 3}
SMALL = {"N_in": 20, "samples": 50_000, "stretch": 0.01, "t0": "100ms", "duration": "1s"}
SMALL |= {"repeats": 3, "curve_interval": "200ms", "rate": "300Hz"}


def test_a_mixture_has_the_scores_of_its_cross_talk():
    scores = separation.separation_scores(np.array([[1, 0.5], [0.5, 1]]) @ SOURCES, SOURCES)
    assert scores == pytest.approx({"correlation": 0.8**0.5, "leak": 0.2**0.5, "sir": 6.0206}, 1e-4)
    assert set(separation.separation_scores(0 * SOURCES, SOURCES).values()) == {0}


def test_order_sign_and_delay_are_aligned():
    noise = np.random.default_rng(0).normal(size=(2, 5000))
    decoded = np.array([-3 * np.roll(noise[1], 13), 5 + np.roll(noise[0], 2)])
    np.testing.assert_allclose(
        separation.aligned(decoded, noise, 20)[:, :-13], noise[:, :-13], 0, 0.1
    )


def test_negentropy_is_zero_for_gaussian_signals_and_adds_up():
    assert separation.negentropy(np.random.default_rng(0).normal(size=(1, 10**6))) < 1e-7
    expected = 2 * (np.log(np.cosh(1)) - 0.3746) ** 2
    assert separation.negentropy(np.tile([1.0, -1], (2, 50))) == pytest.approx(expected, 0.01)


def test_peers_unmix_what_whitening_cannot():
    mixtures = np.array([[3, 0.5], [2, 1]]) @ SOURCES
    found = {
        name: separation.separation_scores(separation.aligned(waves, SOURCES), SOURCES)["sir"]
        for name, waves in separation.by_peers(mixtures, 0).items()
    }
    assert min(found["fastica"], found["sobi"]) > 30 > 10 > found["whitened"]


def test_each_mixture_spans_the_rates_of_half_of_the_inputs():
    protocol = SourceSeparation(samples=50_000)
    stimulus = protocol.stimulus(generator(1, "a"))
    sources = protocol.truth(generator(1, "a"))["sources"]
    rates, mixture = next(stimulus.phases[2].stream(None)).rates, sources[0] + 0.5 * sources[1]
    np.testing.assert_allclose(
        rates[:, 0], 10 * (mixture - mixture.min()) / np.ptp(mixture), 0, 1e-9
    )
    assert np.bincount(stimulus.channels).tolist() == [250, 250]
    assert len(stimulus.span("training")) == 60 * 500_000


@pytest.mark.parametrize("backend", ["standalone", "runtime"])
def test_repeats_are_averaged_as_they_are_recorded(backend):
    job = configure(SourceSeparation(), SMALL).job(0)
    job.recordings["each"] = Recording("outputs.f", job.stimulus.span("test"))
    recorded = backends.simulate(job, backend).recorded
    each = recorded["each"].reshape(3, 500, 2)
    np.testing.assert_allclose(recorded["responses"], each.mean(axis=0), atol=1e-12)
    assert np.abs(each[1] - each[2]).max() > 0.01


def test_the_preset_separates_by_learning_and_not_by_whitening(tmp_path):
    options = {"preset": "spectral", "seed": 1000, "progress": False}
    run = selfteach.run("source-separation", settings=VOICES, out=tmp_path, **options)
    learnt = run.trials[0].scores
    assert learnt["correlation"] > 0.99 > 0.96 > learnt["correlation_whitened"]
    assert learnt["sir_gain"] > 15
    frozen = selfteach.run("source-separation", settings=VOICES | {"eta": 0}, **options)
    assert frozen.scores("sir_gain") == pytest.approx(0, abs=1e-6)


def test_pretraining_plays_the_unmixed_sources():
    protocol = SourceSeparation(samples=50_000, pretraining=7)
    phase = protocol.stimulus(generator(1, "a")).phases[1]
    sources = protocol.truth(generator(1, "a"))["sources"]
    assert (phase.steps, phase.training) == (7000, True)
    likeness = correlation_matrix(next(phase.stream(None)).rates.T, sources)
    assert likeness.diagonal() == pytest.approx(1)


def test_a_run_without_cross_talk_can_be_gone_on_from():
    clean = selfteach.run("source-separation", settings=SMALL | {"crosstalk": 0})
    changes = {"crosstalk": 0.5, "duration": 0}
    mixed = selfteach.run("source-separation", settings=changes, start_from=clean)
    assert (mixed.trials[0].arrays["weights"] == clean.trials[0].arrays["weights"]).all()
    assert clean.scores("sir_mixture")[0] > 59 > 8 > mixed.scores("sir_mixture")[0]


def test_decorrelating_inhibition_runs_one_way():
    levels = np.random.default_rng(0).normal(size=(40, 2))
    settings = {"N_in": 2, "t0": "10ms", "istdp": "decorrelating", "eta_G": 0.01, "G_max": 0}
    names = [f"outputs.{name}" for name in ("v", "u", "mu", "sigma", "learning")]
    outcome = drive(levels, names, protocol=SourceSeparation(), **settings)
    v, u, mu, sigma, learning = outcome.recorded.values()
    expected = 0.01 * (learning[:, 0] * v[:, 0] * ((u - mu) / sigma)[:, 1]).sum()
    np.testing.assert_allclose(outcome.state["lateral.G"], [[0, 0], [expected, 0]])
    assert abs(expected) > 0.01


def test_the_curves_sums_keep_their_digits_in_single_precision():
    large = {"outputs.sum_d": np.full(2, 1e8)}
    settings = {"N_in": 2, "t0": "2ms", "precision": "single", "protocol": SourceSeparation()}
    outcome = replay([], 13, ["outputs.d"], large, **settings)
    expected = outcome.recorded["outputs.d"][3:].sum(axis=0)
    np.testing.assert_allclose(outcome.state["outputs.sum_d"] - 1e8, expected, 1e-5)


def test_unusable_sources_are_refused(tmp_path):
    for name, wave in {"a": SOURCES[0], "copy": -SOURCES[0], "hush": 0 * TIME}.items():
        soundfile.write(tmp_path / f"{name}.wav", wave / 2, 8000)
    for settings, problem in [
        ({"sources": tmp_path / "a.wav"}, "Two sources or more"),
        ({"sources": tmp_path}, "set N_out=3"),
        ({"sources": [tmp_path / "a.wav", tmp_path / "hush.wav"]}, "hush.wav is silent"),
        ({"sources": [tmp_path / "a.wav", tmp_path / "copy.wav"]}, "a copy"),
        ({"players": "basoon voice"}, "Did you mean 'bassoon'"),
        ({"encoding": "spectrum"}, "decoding=weights"),
    ]:
        with pytest.raises(selfteach.InputError, match=problem):
            selfteach.run("source-separation", settings=settings)


def test_a_run_folder_has_the_sounds_and_spares_those_of_the_user(tmp_path):
    options = {"settings": SMALL, "progress": False}
    arrays = selfteach.run("source-separation", out=tmp_path / "a", **options).trials[0].arrays
    first, second = arrays["sources"]
    expected = {"source-2": second, "mixture-1": first + second / 2}
    for name, wave in (expected | {"output-2": arrays["responses"][1]}).items():
        heard, rate = soundfile.read(tmp_path / "a" / "audio" / f"{name}.wav")
        np.testing.assert_allclose(heard, 0.9 * wave / np.abs(wave).max(), atol=1e-4)
        assert rate == 44_100
    selfteach.run("source-separation", out=tmp_path / "a", **options)  # they are ours to replace

    mine = tmp_path / "b" / "audio" / "output-1.wav"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    with pytest.raises(selfteach.InputError, match=r"output-1\.wav"):
        selfteach.run("source-separation", out=tmp_path / "b", overwrite=True, **options)
    assert mine.read_text() == "mine" and not (tmp_path / "b" / "trials").exists()


def played(protocol, phase):
    phases = {own.name: own for own in protocol.stimulus(generator(1, "a")).phases}
    return next(phases[phase].stream(None)).rates


def test_the_sinusoids_are_those_of_the_authors_program():
    protocol = configure(SourceSeparation(), {}, preset="sinusoids").protocol
    turn = 2 * np.pi * np.arange(50_000) / 2500
    first = -2 * np.sin(1.2 * turn + 100) - 0.6 * np.sin(2.4 * turn + 100)
    second = np.sin(turn + 2000) + 2 * np.sin(2 * turn + 2000)
    mixtures = np.array([first + second / 2, first / 2 + second]).T
    expected = 10 * (mixtures - mixtures.min(axis=0)) / np.ptp(mixtures, axis=0)
    np.testing.assert_allclose(played(protocol, "training"), expected, atol=0.005)


def test_swing_sets_how_deeply_the_rates_are_modulated():
    rates = played(SourceSeparation(samples=50_000, players="sines-1 sines-2", swing=4), "training")
    np.testing.assert_allclose([rates.mean(axis=0), rates.std(axis=0)], [[5, 5], [1.25, 1.25]])


def test_excerpts_have_the_rates_that_they_have_in_training():
    protocol = SourceSeparation(samples=50_000, test_share=0.08)
    whole = played(protocol, "training")
    np.testing.assert_array_equal(played(protocol, "test"), whole[np.r_[11500:13500, 36500:38500]])
    assert len(protocol.stimulus(generator(1, "a")).span("test")) == 20 * 4000


def test_the_noise_of_equation_17_reaches_the_weights_and_not_the_inhibition():
    levels = np.random.default_rng(0).normal(size=(40, 2))

    def somata(**changes):
        settings = {"N_in": 2, "t0": "10ms", "protocol": SourceSeparation(), "backend": "runtime"}
        return drive(levels, ["outputs.u"], **settings, **changes).recorded["outputs.u"]

    plain = somata(g=0, eta=0)
    np.testing.assert_allclose(somata(noise_in="rule", eta=0), plain)
    assert np.abs(somata(eta=0) - plain).max() > 0.01
    assert np.abs(somata(noise_in="rule", eta=0.01) - somata(g=0, eta=0.01)).max() > 0.01
