"""A network's responses in the tests before and after training."""

from typing import Any, ClassVar

import numpy as np

from brian_models.engine.blueprint import Blueprint
from brian_models.engine.job import Arrays, Recording
from brian_models.engine.parameters import OURS, PAPER, override, text
from brian_models.engine.recordable import has_own_spikes
from brian_models.engine.sections import declared
from brian_models.engine.stimulus import Stimulus
from brian_models.errors import InputError, unknown
from brian_models.models.mril import MrilParameters
from brian_models.models.reservoir import ReservoirParameters
from selfteach.analysis.assemblies import group_outputs
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.stimuli.phases import RASTER_STEPS, check_recorded_size

NOTHING = "none"  # as the value of `scored`
MOST_GROUPED = 3000  # neurons, as grouping them compares every pair
_FILTER = """\
Spikes are scored by a variable that filters them. Add this at the end of the equations, and score \
{group}.spike_rate:
[{group}: equations]
spike_rate : Hz
[{group}: run_regularly]
spike_rate *= exp(-dt/(20*ms))
[{group}: reset]
spike_rate += 1/(20*ms)"""


def test_recordings(
    stimulus: Stimulus, response: str, outputs: int, spiking: bool = True
) -> dict[str, Recording]:
    """`response` is the variable that counts as the network's answer."""
    test = stimulus.span("test")
    check_recorded_size(outputs, len(test))
    responses = {
        "responses_before": Recording(response, stimulus.span("before")),
        "responses": Recording(response, test),
    }
    return (responses if response != NOTHING else {}) | {
        "labels": Recording("protocol.label", test),
        "input_spikes" if spiking else "input_levels": Recording(
            "inputs.X", test[:RASTER_STEPS], events=spiking
        ),
    }


def test_arrays(recorded: Arrays) -> Arrays:
    if "input_spikes" in recorded:
        inputs = {"input_spikes": recorded["input_spikes"].astype(np.int32)}
    else:
        inputs = {"input_levels": recorded["input_levels"].T.astype(np.float32)}
    names = [name for name in ("responses", "responses_before") if name in recorded]
    responses = {name: recorded[name].T.astype(np.float32, order="C") for name in names}
    return inputs | responses | {"labels": recorded["labels"][:, 0].astype(np.int32)}


def _levels_among(events: np.ndarray, inputs: int, steps: int) -> Arrays:
    """Inputs that are expected to spike may have been given levels, which are no counts."""
    if not len(events) or ((events[:, 2] > 0) & (events[:, 2] % 1 == 0)).all():
        return {}
    levels = np.zeros((inputs, min(steps, RASTER_STEPS)), np.float32)
    levels[events[:, 1].astype(int), events[:, 0].astype(int)] = events[:, 2]
    return {"input_levels": levels}


class Scored(Scorer):
    """The variable that counts as the network's answer, in both tests."""

    usual_variable: ClassVar[str] = ""  # of a group that is named alone
    spiking: ClassVar[bool] = True

    scored: str = text(NOTHING, "the group.variable that is scored", OURS)

    @property
    def variable(self) -> str:
        name = self.scored.strip()
        return f"{name}.{self.usual_variable}" if self.usual_variable and "." not in name else name

    def observed(self) -> tuple[str, ...]:
        return (self.variable,) if self.variable.count(".") == 1 else ()

    def check_network(self, blueprint: Blueprint) -> None:
        if self.variable == NOTHING:
            return
        group, _, name = self.variable.partition(".")
        written = [section for section in blueprint.sections if not section.is_transient]
        groups = [section.group for section in written if section.kind == "NeuronGroup"]
        if group not in groups:
            raise InputError(f"scored={self.scored}: {unknown('neuron group', group, groups)}")
        if name not in (variables := declared(written, group)):
            listed = ", ".join(f"{group}.{own}" for own in variables if not own.startswith("sum_"))
            advice = f"Name one of the variables of {group}: {listed}."
            if name == "spikes" and has_own_spikes(blueprint, group):
                advice = _FILTER.format(group=group)
            raise InputError(f"scored={self.scored} is not a variable. {advice}")
        if (size := blueprint.shapes[group][0]) > self.least_size():  # else `recordings` checks
            check_recorded_size(size, self.steps(getattr(self.shown, "test_duration", 0)))

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return test_recordings(stimulus, self.variable, self.least_size(), self.spiking)

    def least_size(self) -> int:
        """Of the scored group, as far as the parameters tell."""
        return 1


class ModelResponses(Scored):
    """The responses of any network, and the assemblies that they fall into."""

    network: Any  # it has N_in

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        arrays, inputs = test_arrays(recorded), self.network.N_in
        arrays |= _levels_among(recorded["input_spikes"], inputs, len(arrays["labels"]))
        if 0 < len(arrays.get("responses", ())) <= MOST_GROUPED:
            arrays["assembly"] = group_outputs(arrays["responses"])
        return arrays, {}


class Responses(ModelResponses):
    """MRIL's somatic rates, unless another variable is scored."""

    usual_variable = "f"

    network: MrilParameters
    scored: str = override("outputs.f", PAPER)

    def least_size(self) -> int:
        return self.network.N_out if self.variable.startswith("outputs.") else 1


class Readouts(Scored):
    """The read-outs of all reservoirs, unless another variable is scored."""

    usual_variable = "z"
    spiking = False

    network: ReservoirParameters
    scored: str = override("outputs.z", PAPER)

    def least_size(self) -> int:
        return self.network.modules * self.network.K if self.variable.startswith("outputs.") else 1

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        return test_arrays(recorded), {}
