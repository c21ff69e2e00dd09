"""The equation text against closed forms and independent calculations."""

import numpy as np
import pytest
from harness import edited, random_spikes, replay

TAU, TAU_SYN, E0, G_D, BETA0, THETA0 = 15, 5, 25, 0.7, 5, 0.5  # in ms, from the paper
ALPHA = G_D / (G_D + 1 / TAU)
NETWORK = {"N_in": 20, "N_out": 3, "t0": "50ms"}


def sigmoid(x):
    return 1 / (1 + np.exp(-BETA0 * (x - THETA0)))


def test_postsynaptic_potential_is_a_difference_of_exponentials():
    psp = replay([[0, 0]], 100, ["inputs.psp"], **NETWORK).recorded["inputs.psp"]
    slow, fast, step = 1 - 1 / TAU, 1 - 1 / TAU_SYN, np.arange(1, 101)
    expected = E0 / (TAU * TAU_SYN) * (slow**step - fast**step) / (slow - fast)
    np.testing.assert_allclose(psp[:, 0], expected, rtol=1e-12)
    assert not psp[:, 1:].any()


def test_a_finer_step_approaches_the_continuous_potential():
    psp = replay([[0, 0]], 1000, ["inputs.psp"], dt="0.05ms", **NETWORK).recorded["inputs.psp"]
    t = 0.05 * np.arange(1, 1001)
    expected = E0 / (TAU - TAU_SYN) * (np.exp(-t / TAU) - np.exp(-t / TAU_SYN))
    np.testing.assert_allclose(psp[:, 0], expected, atol=0.005)


def test_steady_state_of_dendrite_and_inhibited_soma():
    weights = np.zeros((3, 20))
    weights[:, 0] = [0.01, 0.02, 0.03]
    inhibition = np.array([[0, 0.1, 0], [0, 0, 0], [0.02, 0.05, 0]])
    outcome = replay(
        [[step, 0] for step in range(600)],
        600,
        ["outputs.v", "outputs.u", "outputs.f"],
        {"feedforward.w": weights, "lateral.G": inhibition},
        **NETWORK,
        eta=0,
        adaptation="none",
        istdp="fixed",
    )
    v, u, f = (values[-1] for values in outcome.recorded.values())
    np.testing.assert_allclose(v, weights[:, 0] * E0)  # one spike a millisecond gives e = e0
    np.testing.assert_allclose(u, ALPHA * (v - inhibition @ f / G_D))
    np.testing.assert_allclose(f, sigmoid(u))


def test_gain_and_threshold_follow_the_last_t0_and_are_fixed_in_the_test():
    outcome = replay(random_spikes(200, 20), 200, ["outputs.u", "outputs.f"], test=60, **NETWORK)
    u, f = outcome.recorded.values()
    windows = np.lib.stride_tricks.sliding_window_view(u[:200], 50, axis=0)[2:]
    assert not f[:51].any()
    expected = sigmoid((u[51:200] - windows.mean(axis=2)) / windows.std(axis=2))
    np.testing.assert_allclose(f[51:200], expected, atol=1e-9)
    np.testing.assert_allclose(f[200:], sigmoid(u[200:]), atol=1e-12)


def test_adaptive_readout_goes_on_standardising_while_nothing_learns():
    names = ["outputs.u", "outputs.f", "feedforward.w", "lateral.G"]
    settings = {**NETWORK, "readout": "adaptive", "eta": 1e-3, "phi0": "500Hz"}
    outcome = replay(random_spikes(200, 20), 200, names, test=100, **settings)
    u, f, w, inhibition = outcome.recorded.values()
    np.testing.assert_allclose(f[-1], sigmoid((u[-1] - u[-50:].mean(0)) / u[-50:].std(0)))
    for plastic in (w, inhibition):
        assert (plastic[:51] == plastic[0]).all()
        assert (plastic[199] != plastic[50]).any()
        assert (plastic[199:] == plastic[199]).all()


def test_exponential_moments_are_the_weighted_mean_and_sd():
    names = ["outputs.u", "outputs.mu", "outputs.sigma"]
    outcome = replay(random_spikes(200, 20), 200, names, adaptation="exponential", **NETWORK)
    u, mu, sigma = outcome.recorded.values()
    age = np.minimum(np.arange(200), 150)[::-1]  # the first 50 values count equally
    weights = (1 - 1 / 50) ** age / 50
    mean = weights @ u
    np.testing.assert_allclose(mu[-1], mean)
    np.testing.assert_allclose(sigma[-1], np.sqrt(weights @ (u - mean) ** 2))


def test_rule_descends_the_kl_cost():
    eta, gamma = 1e-3, 2
    names = ["inputs.psp", "outputs.f", "feedforward.w"]
    outcome = replay(random_spikes(120, 20), 120, names, eta=eta, gamma=gamma, **NETWORK)
    psp, f, w = outcome.recorded.values()

    def cost(weights):
        soma, dendrite = f[-1], sigmoid(ALPHA * weights.reshape(3, 20) @ psp[-1])
        return np.sum(soma * np.log(soma / dendrite) + dendrite - soma)

    gradient = np.array([(cost(w[-2] + h) - cost(w[-2] - h)) / 2e-6 for h in 1e-6 * np.eye(60)])
    assert np.abs(gradient).max() > 0.01
    # The paper absorbs the factor alpha into the learning rate.
    expected = -gradient / ALPHA - gamma * w[-2]
    np.testing.assert_allclose((w[-1] - w[-2]) / eta, expected, atol=1e-7)


def window(lag):
    return 0.00525 * np.exp(-np.abs(lag) / 40) - 0.0105 * np.exp(-np.abs(lag) / 20)


@pytest.mark.parametrize(("istdp", "sign"), [("anti-hebbian", 1), ("hebbian", -1), ("fixed", 0)])
def test_stdp_window_sums_over_all_pairs(istdp, sign):
    trains = [[100], [100], [105], [160, 170], [60, 98]]
    fires = " or ".join(
        f"(i == {neuron} and t_in_timesteps == {step})"
        for neuron, train in enumerate(trains)
        for step in train
    )
    start = np.full((5, 5), 0.05) - 0.05 * np.eye(5)
    outcome = replay(
        [],
        200,
        [],
        {"lateral.G": start},
        text=edited("rand() < f*phi0*dt", fires),
        istdp=istdp,
        **{**NETWORK, "N_out": 5},
    )
    change = np.array([[window(np.subtract.outer(a, b)).sum() for a in trains] for b in trains])
    expected = start + sign * 0.1 * change * (1 - np.eye(5))
    np.testing.assert_allclose(outcome.state["lateral.G"], expected, atol=1e-12)


@pytest.mark.parametrize(("istdp", "bound"), [("anti-hebbian", 0), ("hebbian", 0.1)])
def test_inhibition_stays_within_its_bounds(istdp, bound):
    text = edited("rand() < f*phi0*dt", "t_in_timesteps == 60")
    outcome = replay([], 80, [], text=text, istdp=istdp, C_d=5, **NETWORK)
    np.testing.assert_array_equal(outcome.state["lateral.G"], bound * (1 - np.eye(3)))


def test_somatic_spikes_are_poisson_at_f_times_phi0():
    text = edited("inhibition : Hz", "inhibition : Hz\ncount : 1") + "[outputs: reset]\ncount += 1"
    settings = {**NETWORK, "N_out": 50, "adaptation": "none", "istdp": "fixed", "G_max": 0}
    outcome = replay([], 0, [], text=text, test=1000, theta0=0, phi0="200Hz", **settings)
    assert outcome.state["outputs.count"].mean() == pytest.approx(100, abs=4)  # f = 0.5


def test_noisy_rule_adds_clipped_noise_in_training_only():
    settings = {**NETWORK, "N_out": 30, "adaptation": "none", "G_max": 0, "theta0": 0, "g": 0.4}
    f = replay([], 400, ["outputs.f"], test=20, **settings).recorded["outputs.f"]
    assert np.mean(f[51:400] == 0) == pytest.approx(0.1056, abs=0.012)  # P(ξ < -0.5/0.4)
    assert np.mean(f[51:400] == 1) == pytest.approx(0.1056, abs=0.012)
    assert (f[400:] == 0.5).all()


def test_missing_synapses_stay_missing():
    settings = {**NETWORK, "N_in": 400, "connectivity": 0.3, "eta": 1e-3}
    outcome = replay(random_spikes(150, 400), 150, ["feedforward.w"], **settings)
    first, last = outcome.recorded["feedforward.w"][[0, -1]]
    assert np.mean(first != 0) == pytest.approx(0.3, abs=0.04)
    assert first[first != 0].std() == pytest.approx(400**-0.5, rel=0.12)
    np.testing.assert_array_equal(first != last, first != 0)


@pytest.mark.parametrize(("conditioning", "power"), [("zscore", 1), ("sqrt-zscore", 0.5)])
def test_conditioning_standardises_each_input(conditioning, power):
    names = ["inputs.psp", "inputs.x"]
    outcome = replay(random_spikes(200, 20), 200, names, conditioning=conditioning, **NETWORK)
    psp, x = outcome.recorded.values()
    raw = psp**power
    np.testing.assert_allclose(x[-1], (raw[-1] - raw.mean(0)) / np.sqrt(raw.var(0) + 0.05**2))
