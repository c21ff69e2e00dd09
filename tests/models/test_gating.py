"""The example of a whole model, against the published step written out in NumPy."""

from pathlib import Path

import numpy as np
from harness import random_spikes, replay

from selfteach.api.catalogue import protocol_from

EXAMPLE = Path(__file__).parents[2] / "examples/gating.py"
INPUTS, NEURONS, STEPS, WAIT = 40, 6, 150, 20


def sigmoid(x, threshold):
    return 1 / (1 + np.exp(-5 * (x - threshold)))


def filtered(current, potential, spikes):
    current = current * (1 - 1 / 5) + spikes / (15 * 5)
    return current, potential * (1 - 1 / 15) + 25 * current


def reference(counts, fired, w, c, eta_w, eta_c):
    """In milliseconds. Which neurons fire is given, as that is random."""
    i_in = e = np.zeros(INPUTS)
    i_own = r = u = np.zeros(NEURONS)
    means, squares, rates = np.zeros((2, NEURONS)), np.ones((2, NEURONS)), []
    for step in range(STEPS):
        i_in, e = filtered(i_in, e, counts[step])
        sums = np.array([w @ e, c @ r])
        means = means + 3e-4 * (sums - means)
        squares = squares + 3e-4 * (sums**2 - squares)
        v_hat, c_hat = (sums - means) / np.sqrt(squares - means**2)
        u = u + sigmoid(c_hat, 0.5) * (v_hat - u) - u / 15 - 0.5 * r.sum() / (15 * NEURONS**0.5)
        rates.append(f := sigmoid(u, 1))
        v, gate, leak = sums[0], sigmoid(sums[1], 0.5), 1 / 15
        share = gate / (gate + leak)
        d = sigmoid(share * v, 1)
        error = 5 * (1 - d) * (f - d) * (step > WAIT)
        w = w + eta_w * np.outer(error * share, e)
        c = c + eta_c * np.outer(error * v * leak * gate * (1 - gate) / (leak + gate) ** 2, r)
        i_own, r = filtered(i_own, r, fired[step])
    return np.array(rates), w, c


def test_the_equations_take_the_published_steps():
    rng, spikes = np.random.default_rng(1), random_spikes(STEPS, INPUTS, 0.05)
    w, c = rng.normal(0.04, 0.1, (NEURONS, INPUTS)), rng.normal(0, 0.4, (NEURONS, NEURONS))
    outcome = replay(
        spikes,
        STEPS,
        ["neurons.f", "neurons.I"],
        {"afferent.W": w, "recurrent.C": c},
        protocol=protocol_from(EXAMPLE)(),
        N_in=INPUTS,
        N=NEURONS,
        t0=f"{WAIT}ms",
        eta_W=1e-3,
        eta_C=1e-2,
    )
    fired = np.diff(outcome.recorded["neurons.I"], axis=0, prepend=0) > 0
    counts = np.zeros((STEPS, INPUTS))
    counts[*spikes.T] = 1
    rates, new_w, new_c = reference(counts, fired, w, c, 1e-3, 1e-2)

    assert fired.sum() >= 5
    assert min(abs(new_w - w).max(), abs(new_c - c).max()) > 1e-3
    np.testing.assert_allclose(outcome.recorded["neurons.f"], rates, atol=1e-10)
    np.testing.assert_allclose(outcome.state["afferent.W"], new_w, atol=1e-10)
    np.testing.assert_allclose(outcome.state["recurrent.C"], new_c, atol=1e-10)
