"""The MRIL network's parameters. Its equations are in the text files beside this one."""

from pathlib import Path

from brian_models.engine.model import Model, ModelParameters
from brian_models.engine.parameters import CODE, OURS, PAPER, choice, count, override, quantity
from brian_models.errors import InputError


class MrilParameters(ModelParameters):
    """The defaults are those of Fig. 2."""

    dt: float = override("1ms", PAPER)
    N_in: int = count(500, "input neurons", CODE)
    N_out: int = count(10, "output neurons", CODE)
    tau: float = quantity("15ms", "membrane time constant", PAPER, above=0)
    tau_syn: float = quantity("5ms", "synaptic time constant", PAPER, above=0)
    e0: float = quantity("25ms", "scale of the postsynaptic potential", PAPER)
    g_D: float = quantity("0.7/ms", "coupling of dendrite and soma", PAPER, at_least=0)
    beta0: float = quantity(5, "gain of the response function", PAPER)
    theta0: float = quantity(0.5, "threshold of the response function", CODE)
    phi0: float = quantity("30Hz", "highest firing rate", CODE, at_least=0)
    t0: float = quantity("15s", "span of the running mean and SD", CODE, above=0)
    adaptation: str = choice(
        ("window", "exponential", "none"), "how gain and threshold follow the soma", PAPER
    )
    readout: str = choice(("fixed", "adaptive"), "gain and threshold during tests", CODE)
    eta: float = quantity(1e-6, "learning rate", CODE, at_least=0)
    gamma: float = quantity(5, "weight decay", CODE, at_least=0)
    g: float = quantity(0, "noise of the noisy rule", PAPER, at_least=0)
    noise_in: str = choice(("soma", "rule"), "where that noise acts; `rule` is Eq. 17", CODE)
    connectivity: float = quantity(1, "share of input synapses present", PAPER, above=0, at_most=1)
    conditioning: str = choice(
        ("none", "zscore", "sqrt-zscore", "contrast", "sqrt-contrast"),
        "rescaling of each input's potential",
        PAPER,
    )
    tau_base: float = quantity("200ms", "span of the usual level, for contrast", OURS, above=0)
    sd_floor: float = quantity(0.05, "least SD that conditioning divides by", OURS, above=0)
    G_max: float = quantity(0.1, "initial and largest inhibitory weight", CODE, at_least=0)
    istdp: str = choice(
        ("anti-hebbian", "hebbian", "fixed", "decorrelating"), "inhibitory plasticity", PAPER
    )
    eta_G: float = quantity(1e-4, "learning rate of decorrelating inhibition", OURS, at_least=0)
    C_p: float = quantity(0.00525, "inhibitory potentiation", PAPER)
    C_d: float = quantity(0.0105, "inhibitory depression", PAPER)
    tau_p: float = quantity("40ms", "span of inhibitory potentiation", PAPER, above=0)
    tau_d: float = quantity("20ms", "span of inhibitory depression", PAPER, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.t0 < 2 * self.dt:
            raise InputError("t0 must span at least two time steps.")

    def moot(self) -> dict[str, str]:
        stdp = ("C_p", "C_d", "tau_p", "tau_d", "phi0")
        needs = [
            (self.G_max == 0, stdp, "G_max above 0"),
            (self.N_out == 1, (*stdp, "G_max", "eta_G"), "N_out above 1"),
            (self.eta == 0, ("gamma",), "eta above 0"),
            (self.adaptation == "none", ("readout",), "another adaptation"),
        ]
        return {name: need for lacking, names, need in needs if lacking for name in names}

    def longest_steps(self) -> dict[str, float]:
        noise = {"the noisy rule, whose draws last 1 ms": 1e-3} if self.g else {}
        spikes = {"this phi0": 1 / self.phi0} if self.phi0 else {}
        return super().longest_steps() | noise | spikes


CURVE_SUMS = ("sum_f", "sum_d", "sum_ff", "sum_dd", "sum_fd")

_LEARNING_CURVE = """
[outputs: equations]
sum_f : 1
sum_d : 1
sum_ff : 1
sum_dd : 1
sum_fd : 1

[outputs: run_regularly]
sum_f += learning*f
sum_d += learning*d
sum_ff += learning*f*f
sum_dd += learning*d*d
sum_fd += learning*f*d
"""

_FOLDER = Path(__file__).parent
_OPTIONS = ("adaptation", "short_steps", "inhibition", "conditioning")

MRIL = Model(
    name="mril",
    parameters=MrilParameters,
    sources=(
        _FOLDER / "equations.txt",
        _FOLDER / "variants.txt",
        *(_FOLDER / "options" / f"{name}.txt" for name in _OPTIONS),
    ),
    probes=_LEARNING_CURVE,
    observed=("outputs.f", "outputs.d"),
    saved_as={"feedforward.w": "weights", "lateral.G": "inhibition"},
    followers=("outputs.u",),
    # Texts saved earlier spell out their window, which is large and refills in t0.
    transient=(
        "history.past",
        "outputs.held_noise",
        *(f"outputs.{name}" for name in ("slot", "seen", "total", "squares", *CURVE_SUMS)),
    ),
)
