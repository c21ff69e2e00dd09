"""The published protocol learns. The 20-seed figures are measured outside the test suite."""

import numpy as np

import selfteach


def test_assemblies_form_and_need_the_learning_rule():
    trained = selfteach.run("assemblies", seed=1000, trials=4, jobs=1, progress=False)
    control = selfteach.run("assemblies", seed=1000, settings={"eta": 0}, progress=False)
    assert trained.scores("unit_correlation").mean() > 0.45
    assert trained.scores("unit_correlation_before").mean() < 0.3
    assert control.scores("unit_correlation")[0] < 0.3
    for trial in trained.trials:
        assembly, inhibition = trial.arrays["assembly"], trial.arrays["inhibition"]
        together = assembly == assembly[:, np.newaxis]
        assert inhibition[together].mean() < 0.5 * inhibition[~together].mean()
    np.testing.assert_allclose(trial.arrays["learning_curve_times"], np.arange(30, 751, 15))


def test_learning_curve_is_the_correlation_of_the_recorded_rates():
    settings = {"N_in": 50, "t0": "100ms", "duration": "2.101s", "test_duration": "50ms"}
    run = selfteach.run(
        "single-neuron", settings={**settings, "curve_interval": "1s"}, backend="runtime"
    )
    arrays = run.trials[0].arrays
    second = slice(999, 1999)  # the early stage starts one step after the curve does
    expected = np.corrcoef(arrays["soma_early"][second], arrays["dendrite_early"][second])[0, 1]
    np.testing.assert_allclose(arrays["learning_curve"][0, 1], expected)
