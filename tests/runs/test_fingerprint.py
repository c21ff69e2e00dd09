"""A fingerprint follows all that can change a result, and nothing else."""

import numpy as np
import pytest

from brian_models import backends
from brian_models.engine.equation_text import parse
from brian_models.engine.job import Recording
from brian_models.engine.model import Model, ModelParameters
from brian_models.engine.parameters import OURS, count, quantity
from brian_models.engine.stimulus import Clip
from selfteach.protocols.parts import Scorer
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.stimuli.phases import Endless, looped
from selfteach.runs.setups import prepare

DECLARATION = "[outputs: equations]\nu : 1\ncharge : 1\n"
LEAK = "[outputs: run_regularly]\nu -= u*dt/tau\n"
CHARGE = "[outputs: run_regularly]\nu += drive\n"
TEXT = f"""
[inputs: NeuronGroup(N_in)]
X : 1
[outputs: NeuronGroup(1)]
drive : 1
{DECLARATION}[feedforward: Synapses(inputs, outputs)]
w : 1
drive_post = w*X_pre : 1 (summed)
[feedforward: initially]
w = 1
{LEAK}{CHARGE}"""


class Leaky(ModelParameters):
    N_in: int = count(2, "input neurons", OURS)
    tau: float = quantity("2ms", "time constant", OURS, above=0)


class Steady(Endless):
    def stream(self, rng):
        return looped(Clip(1, levels=np.ones(1))), np.zeros(self.network.N_in, int)


class Plateau(Scorer):
    def recordings(self, stimulus):
        return {"u": Recording("outputs.u", stimulus.span("test"))}

    def analyse(self, recorded, kept):
        return {}, {"plateau": float(recorded["u"][-1, 0])}


MODEL = Model("leaky", Leaky, sources=(), saved_as={"feedforward.w": "weights"})


class Filling(Protocol, model=MODEL, stimulus=Steady, scorer=Plateau):
    name = "filling"
    duration = "20ms"
    test_duration = "20ms"


def setup_of(text=TEXT, **settings):
    return prepare(Filling(), settings, parse(text, "the text"))


def fingerprint(text=TEXT, **settings):
    return setup_of(text, **settings).fingerprint("standalone")


def test_a_fixed_setup_keeps_its_fingerprint():
    """Were it to change, no stored trial would be found again."""
    assert fingerprint() == "12b502f3ed903ef3"


SAME = {
    "declared last": TEXT.replace(DECLARATION, "") + DECLARATION,
    "declared in another order": TEXT.replace("u : 1\ncharge : 1", "charge : 1\nu : 1"),
    "declared with the group": TEXT.replace("[outputs: equations]\n", ""),
    "spacing and comments": TEXT.replace("u*dt/tau", "u * dt / tau  # the leak"),
    "a condition that holds": TEXT.replace("initially]", "initially] if N_in > 1"),
    "a section that is not used": TEXT + "[outputs: run_regularly] if N_in > 5\nu = 0\n",
}


@pytest.mark.parametrize("change", SAME)
def test_what_cannot_change_a_result_leaves_it(change):
    assert SAME[change] != TEXT and fingerprint(SAME[change]) == fingerprint()


def test_what_can_change_a_result_changes_it():
    others = [
        fingerprint(TEXT.replace(LEAK + CHARGE, CHARGE + LEAK)),
        fingerprint(TEXT.replace("u : 1", "u : integer")),
        fingerprint(TEXT.replace("w = 1", "w = 2")),
        fingerprint(tau="3ms"),
        fingerprint(precision="single"),
        setup_of().fingerprint("runtime"),
    ]
    assert len({fingerprint(), *others}) == 1 + len(others)


def test_a_new_model_with_its_own_parts_runs_wherever_it_declares_its_variables():
    for setup in (setup_of(), setup_of(SAME["declared last"])):
        trial = setup.trial(0, backends.simulate(setup.job(0), "runtime"))
        assert trial.scores == {"plateau": pytest.approx(4)}  # u = u/2 + 2
