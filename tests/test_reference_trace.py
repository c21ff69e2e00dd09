"""Step by step against the trace of the authors' own program."""

import numpy as np
import pytest
from harness import replay, shared_file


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
        # The authors decay after the update, which is one Euler step with these values.
        eta=eta * (1 - eta * gamma),
        gamma=gamma / (1 - eta * gamma),
    )
    for name in "vuf":
        assert np.abs(outcome.recorded[f"outputs.{name}"] - trace[name]).max() < 1e-8
    assert np.abs(outcome.state["feedforward.w"] - trace["w_final"]).max() < 1e-8
