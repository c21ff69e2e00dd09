"""The reservoirs' parameters. Their equations are in the text files beside this one."""

from pathlib import Path
from typing import Any

from brian_models.engine.model import Model, ModelParameters
from brian_models.engine.parameters import PAPER, choice, count, override, quantity
from brian_models.errors import InputError


class ReservoirParameters(ModelParameters):
    """The defaults are those of the thesis's Fig. 3.1."""

    dt: float = override("1ms", PAPER)
    modules: int = count(2, "number of reservoirs", PAPER, at_most=2)
    N_G: int = count(300, "neurons in a reservoir", PAPER)
    n: int = count(300, "neurons of a reservoir that are read out", PAPER)
    K: int = count(1, "read-outs of a reservoir", PAPER)
    N_in: int = count(26, "input neurons", PAPER, at_least=0)
    tau: float = quantity("10ms", "time constant", PAPER, above=0)
    rates: str = choice(("tanh", "rectified"), "firing rate", PAPER)
    g_G: float = quantity(1.5, "recurrent gain", PAPER)
    g_in: float = quantity(1, "input gain", PAPER)
    g_fb: float = quantity(1, "feedback gain", PAPER)
    sigma: float = quantity(0.3, "noise", PAPER, at_least=0)
    p: float = quantity(1, "connection probability in a reservoir", PAPER, above=0, at_most=1)
    q: float = quantity(0, "connection probability between them", PAPER, at_least=0, at_most=1)
    input_share: float = quantity(
        0, "share of the inputs that reach a neuron; 0 for just one", PAPER, at_least=0, at_most=1
    )
    wiring: str = choice(("weights", "direct"), "how the inputs reach the neurons", PAPER)
    w_initial: float = quantity(1, "scale of the initial read-out weights", PAPER)
    teacher: str = choice(("partner", "interneurons", "external"), "teaching signal", PAPER)
    window: float = quantity("15s", "span of the running mean and SD", PAPER, above=0)
    beta: float = quantity(3, "softness of the teaching signal", PAPER, above=0)
    gamma: float = quantity(0.5, "competition between read-outs", PAPER)
    alpha: float = quantity(100, "RLS regularisation: P starts at I/alpha", PAPER, above=0)
    forgetting: float = quantity("0Hz", "rate at which RLS forgets", PAPER, at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n > self.N_G:
            raise InputError(f"n, the neurons read out, cannot be above N_G. Set n={self.N_G} too.")
        if self.modules == 1 and self.teacher != "external":
            raise InputError("A single module has no partner: it needs teacher=external.")
        if self.window < 2 * self.dt:
            raise InputError("window must span at least two time steps.")
        if 2 * self.forgetting * self.dt >= 1:
            raise InputError("forgetting must be slower than the updates of RLS.")

    def moot(self) -> dict[str, str]:
        needs = [
            (self.K == 1, "gamma", "K above 1"),
            (self.N_in == 0, "g_in", "a protocol with input"),
            (self.N_in == 0, "input_share", "a protocol with input"),
        ]
        return {name: need for lacking, name, need in needs if lacking}

    def longest_steps(self) -> dict[str, float]:
        # The recurrent weights' eigenvalues reach g_G, which speeds up the fastest mode.
        fastest = self.tau / (1 + abs(self.g_G))
        return super().longest_steps() | {"this tau and g_G": fastest / 2}


def _use_blas(circuit: Any) -> None:
    from brian_models.models.reservoir.rls import replace_rls_equations  # imports Brian2

    replace_rls_equations(circuit, RESERVOIR.text)


_FILES = ("equations.txt", "variants.txt", "options/direct_input.txt")

RESERVOIR = Model(
    name="reservoir",
    parameters=ReservoirParameters,
    sources=tuple(Path(__file__).parent / name for name in _FILES),
    observed=("outputs.z", "outputs.f", "reservoir.r"),
    saved_as={"readout.w": "weights"},
    # Texts saved earlier spell out their window, which is large and soon refills.
    transient=("history.past", *(f"outputs.{n}" for n in ("slot", "seen", "total", "squares"))),
    on_runtime=_use_blas,
)
