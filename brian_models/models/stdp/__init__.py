"""The STDP detector's parameters. Its equations are in `equations.txt`.

Here "paper" means Masquelier, Guyonneau and Thorpe (2008), as replicated by Hathway and Goodman.
"""

from pathlib import Path

from brian_models.engine.model import Model, ModelParameters
from brian_models.engine.parameters import PAPER, count, override, quantity
from brian_models.errors import InputError


class StdpParameters(ModelParameters):
    dt: float = override("0.1ms", PAPER)
    N_in: int = count(2000, "input neurons", PAPER)
    pattern_share: float = quantity(
        0.5, "share of inputs in the pattern", PAPER, above=0, at_most=1
    )
    tau_m: float = quantity("10ms", "membrane time constant", PAPER, above=0)
    tau_s: float = quantity("2.5ms", "synaptic time constant", PAPER, above=0)
    threshold_per_input: float = quantity(0.5, "threshold for each pattern input", PAPER, above=0)
    initial_drive: float = quantity(1.9, "sum of initial weights over threshold", PAPER, above=0)
    refractory_period: float = quantity("1ms", "refractory period", PAPER, at_least=0)
    K1: float = quantity(2, "height of the spike, in thresholds", PAPER)
    K2: float = quantity(4, "depth of the after-potential, in thresholds", PAPER)
    a_plus: float = quantity(2**-5, "potentiation", PAPER, at_least=0)
    depression_ratio: float = quantity(0.85, "depression over potentiation", PAPER, at_least=0)
    tau_plus: float = quantity("16.8ms", "span of potentiation", PAPER, above=0)
    tau_minus: float = quantity("33.7ms", "span of depression", PAPER, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.tau_s >= self.tau_m:
            raise InputError("tau_s must be below tau_m.")

    def longest_steps(self) -> dict[str, float]:
        """The potentials are exact, but spikes that share a step lose their order."""
        limits = {"the order of spikes, which STDP learns from": 1e-4, "this tau_s": self.tau_s / 5}
        return super().longest_steps() | limits


STDP = Model(
    name="stdp",
    parameters=StdpParameters,
    sources=(Path(__file__).with_name("equations.txt"),),
    observed=("outputs.u",),
    saved_as={"feedforward.w": "weights"},
)
