"""Step by step against the trace of the authors' own program."""

import numpy as np
import pytest
from harness import drive, replay, shared_file


@pytest.mark.parametrize("backend", ["standalone", "stock", "runtime"])
def test_mril_follows_the_authors_trace(backend):
    trace = np.load(shared_file("reference/mril_trace.npz"))
    eta, gamma = float(trace["eta"]), float(trace["gamma"])
    outputs, inputs = trace["w_initial"].shape
    outcome = replay(
        np.column_stack([trace["spike_step"], trace["spike_input"]]),
        steps=len(trace["v"]),
        record=["outputs.v", "outputs.u", "outputs.f"],
        initial={"feedforward.w": trace["w_initial"], "lateral.G": trace["inhibition"]},
        backend=backend,
        N_in=inputs,
        N_out=outputs,
        t0=f"{trace['window_steps']}ms",
        theta0=trace["theta0"],
        beta0=trace["beta0"],
        istdp="fixed",
        loops="spikes",
        # The authors decay after the update, which is one Euler step with these values.
        eta=eta * (1 - eta * gamma),
        gamma=gamma / (1 - eta * gamma),
    )
    for name in "vuf":
        assert np.abs(outcome.recorded[f"outputs.{name}"] - trace[name]).max() < 1e-8
    assert np.abs(outcome.state["feedforward.w"] - trace["w_final"]).max() < 1e-8


@pytest.mark.parametrize("backend", ["standalone", "stock", "runtime"])
def test_dual_reservoir_follows_the_authors_trace(backend):
    trace = dict(np.load(shared_file("reference/dual_reservoir_trace.npz")))
    # Our reservoirs are read from their first neurons, so put the authors' chosen ones first.
    order = [np.append(taps, np.setdiff1d(range(60), taps)) for taps in trace["read_from"]]

    def by_neuron(arrays):
        return np.concatenate(
            [array[neurons] for array, neurons in zip(arrays, order, strict=True)]
        )

    x = by_neuron(trace["x_initial"])
    initial = {
        "recurrence.J": by_neuron(
            [J[:, o] for J, o in zip(trace["recurrent"], order, strict=True)]
        ),
        "input_weights.J_in": by_neuron(trace["w_in"]),
        "feedback.J_fb": by_neuron(trace["w_feedback"].swapaxes(1, 2)),
        "readout.w": trace["w_initial"].reshape(6, 40),
        "reservoir.x": x,
        "reservoir.r": np.tanh(x),
        "outputs.z": trace["z_initial"].ravel(),
    }
    settings = {name: trace[name] for name in ("alpha", "beta", "gamma")}
    settings |= {
        "N_G": 60,
        "n": 40,
        "K": 3,
        "g_G": 1,
        "sigma": 0,
        "window": f"{trace['window_steps']}ms",
    }
    # The update for a step is made at the start of the next, so one more follows.
    outcome = drive(trace["input"], ["outputs.z"], initial, backend, test=1, **settings)
    assert np.abs(outcome.recorded["outputs.z"][:-1] - trace["z"].reshape(-1, 6)).max() < 1e-8
    assert np.abs(outcome.state["readout.w"] - trace["w_final"].reshape(6, 40)).max() < 1e-8
