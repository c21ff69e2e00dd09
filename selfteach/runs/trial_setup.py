"""A protocol with the user's changes: all that fixes a trial's result, except its seed."""

import dataclasses
import hashlib
import json
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brian_models.engine.blueprint import OVERRAN, Blueprint
from brian_models.engine.equation_text import EquationText, identifiers
from brian_models.engine.job import LABEL_CHANGES, STREAMED, Arrays, Job, Outcome, Recording
from brian_models.engine.memory import check_memory
from brian_models.engine.parameters import Declaration, Value
from brian_models.engine.stimulus import Stimulus, generator
from brian_models.engine.wiring import Wiring
from brian_models.errors import InputError
from selfteach.io.storage.recorded import CHUNKS, FOR_SCORES, Recordings
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.protocol import Protocol, digest
from selfteach.runs import recording_plan
from selfteach.runs.recording_plan import Planned
from selfteach.runs.recording_request import Request
from selfteach.runs.structure import structure

MAX_SEED = 2**32 - 1
RECORD = "record"  # the note that lists, as JSON, what the user asked to record


@dataclass(frozen=True)
class Setup:
    protocol: Protocol
    equations: EquationText
    declarations: Mapping[str, Declaration]  # the protocol's, and the equation text's own
    values: Mapping[str, Value]
    blueprint: Blueprint
    preset: str | None = None
    start: Arrays = field(default_factory=dict)  # a trained network's state
    notes: Mapping[str, str] = field(default_factory=dict)  # what else decides the result

    def __post_init__(self) -> None:
        if asked := [*self._asked(), *self._asked_by_protocol()]:
            watched = recording_plan.watched(asked, self.blueprint)
            blueprint = dataclasses.replace(self.blueprint, watched=watched)
            object.__setattr__(self, "blueprint", blueprint)

    def recording(self, record: str | Iterable[str] | None) -> "Setup":
        """With these recordings, in place of any that the user had asked for."""
        texts = [request.text for request in recording_plan.checked(record, self.blueprint)]
        notes = {name: note for name, note in self.notes.items() if name != RECORD}
        return dataclasses.replace(
            self, notes=notes | ({RECORD: json.dumps(texts)} if texts else {})
        )

    def _asked(self) -> list[Request]:
        return recording_plan.checked(json.loads(self.notes.get(RECORD, "[]")), self.blueprint)

    def _asked_by_protocol(self) -> list[Request]:
        return recording_plan.checked(self.protocol.always_recorded(), self.blueprint)

    def _requests(self) -> dict[str, Request]:
        """By their names in a job, after `STREAMED`."""
        requests = {request.name: request for request in self._asked()}
        for own in self._asked_by_protocol():
            if requests.setdefault(own.name, own) != own:
                requests[own.name + FOR_SCORES] = own
        return requests

    def recorded_names(self) -> set[str]:
        return set(self._requests())

    def planned(self, stimulus: Stimulus) -> dict[str, Planned]:
        """The recordings that the user and the experiment ask for."""
        return {
            name: recording_plan.plan(request, self.blueprint, stimulus)
            for name, request in self._requests().items()
        }

    def plans(self, seed: int) -> list[Planned]:
        """Raises whatever is wrong with the recordings, without simulating."""
        if not self._requests():
            return []
        check_memory(self.blueprint, {})  # before a stimulus of that size is drawn
        stimulus = self.protocol.stimulus(generator(seed, "stimulus"))
        self._streamed(stimulus, seed)
        return list(self.planned(stimulus).values())

    def _streamed(self, stimulus: Stimulus, seed: int) -> dict[str, Recording]:
        if not (plans := self.planned(stimulus)):
            return {}
        recording_plan.check_size(list(plans.values()))
        for own in plans.values():
            if recording_plan.is_stimulus(own, self.blueprint) and self._has_levels(stimulus, seed):
                raise recording_plan.no_input_spikes(own)
        chunks = {STREAMED + CHUNKS: Recording(LABEL_CHANGES, range(stimulus.steps))}
        return {STREAMED + name: own.recording for name, own in plans.items()} | chunks

    def _has_levels(self, stimulus: Stimulus, seed: int) -> bool:
        if self.protocol.origin() and b".from_signal(" not in self.protocol.file_content:
            # Clips that a user makes are left alone: a look might change what is played next.
            return self.protocol.model.name == "reservoir"
        return next(stimulus.cues(seed)).clip.levels is not None

    def recorded(self, seed: int, outcome: Outcome) -> Recordings:
        if not outcome.streamed:
            return Recordings()
        stimulus = self.protocol.stimulus(generator(seed, "stimulus"))
        found = {
            name: own.recorded(outcome.streamed[STREAMED + name])
            for name, own in self.planned(stimulus).items()
        }
        phases = tuple((phase.name, int(phase.steps)) for phase in stimulus.phases)
        return Recordings(found, phases, outcome.streamed.get(STREAMED + CHUNKS))

    def job(self, seed: int) -> Job:
        check_seed(seed)
        if self.blueprint.wiring:
            check_memory(self.blueprint, {})  # before that many pairs are drawn
        stimulus = self.protocol.stimulus(generator(seed, "stimulus"))
        constants = {name: float(self.values[name]) for name in self.blueprint.constants}
        constants = self.protocol.varied_constants(constants)
        recordings = self.protocol.recordings(stimulus) | self._streamed(stimulus, seed)
        start = self.protocol.initial(generator(seed, "stimulus")) | self.start
        hook = self.protocol.model.on_runtime
        return Job(self.blueprint, constants, stimulus, recordings, seed, start, hook)

    def trial(self, seed: int, outcome: Outcome) -> Trial:
        model, truth = self.protocol.model, self.protocol.truth(generator(seed, "stimulus"))
        arrays, scores = self.protocol.analyse(self._for_scorers(seed, outcome) | truth)
        transient = (*model.transient, *self.blueprint.transient)
        for name, values in outcome.state.items():
            if name.endswith(OVERRAN) and values.any():
                raise InputError(
                    f"The index {name.removesuffix(OVERRAN)} went outside the group that it links "
                    "to. If you changed a group's size, change the sizes that depend on it too."
                )
            if name not in transient and not name.endswith(OVERRAN):
                arrays[model.saved_as.get(name, name)] = values
        for name in (f"{group}.{end}" for group in self.blueprint.wiring for end in "ij"):
            arrays[name] = arrays[name].astype(np.int32)
        return Trial(
            seed=seed,
            steps=outcome.steps,
            simulate_seconds=outcome.simulate_seconds,
            scores=scores,
            processor=outcome.processor,
            compiler=outcome.compiler,
            arrays=arrays,
            recorded=self.recorded(seed, outcome),
        )

    def _for_scorers(self, seed: int, outcome: Outcome) -> Arrays:
        """Ours read the weights as a matrix, even if the text has made them sparse."""
        recorded, wiring = dict(outcome.recorded), self.blueprint.wiring
        if wiring and not self.protocol.origin():
            stimulus = self.protocol.stimulus(generator(seed, "stimulus"))
            for name, recording in self.protocol.recordings(stimulus).items():
                if (group := recording.variable.split(".")[0]) in wiring:
                    pairs = (outcome.state[f"{group}.{end}"] for end in "ij")
                    recorded[name] = wiring[group].as_matrices(recorded[name], *pairs)
        return recorded

    def starting_from(self, run: Run, trial: Trial) -> "Setup":
        """Begin with a trained network's weights and state."""
        start = self.protocol.model.state_in(trial.arrays)
        initially = " ".join(s.code for s in self.blueprint.sections if s.kind == "initially")
        initially += " ".join(f" {own.header.code}" for own in self.blueprint.wiring.values())
        for name in sorted(identifiers(initially) & run.parameters.keys() & self.values.keys()):
            if self.values[name] != run.value(name):
                warnings.warn(
                    f"The new {name} does not set starting values: the run's are used.",
                    stacklevel=2,
                )
        for group, own in self.blueprint.wiring.items():
            if f"{group}.i" in start and not _is_as_in(run, group, own, start):
                warnings.warn(
                    f"{group} keeps the run's connections, and not those of its new header.",
                    stacklevel=2,
                )
        notes = {**self.notes, "starting_state": digest(*(start[name] for name in sorted(start)))}
        return dataclasses.replace(self, start=start, notes=notes)

    def description(self) -> dict[str, Any]:
        """What `result.json` says of the setup."""
        return {
            "protocol": self.protocol.name,
            "preset": self.preset,
            "parameters": {
                name: {
                    "value": declaration.shown(self.values[name]),
                    "unit": declaration.unit,
                    "source": declaration.source,
                }
                for name, declaration in self.declarations.items()
            },
            "equations": self.equations.text,
            "data": {**self.protocol.data(), **self.protocol.origin(), **self.notes},
        }

    def fingerprint(self, backend: str) -> str:
        """Equal for setups that give the same trials, however they were asked for."""
        data = self.description()["data"]
        parts = [self.protocol.name, self.values, structure(self.blueprint), data, backend]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def _is_as_in(run: Run, group: str, wiring: Wiring, state: Arrays) -> bool:
    """Whether the run's text has this header, and its state the pairs that are listed now."""
    if wiring.listed and not {"p", "condition"} & identifiers(wiring.header.code):
        return np.array_equal(wiring.listed, [state[f"{group}.i"], state[f"{group}.j"]])
    return "".join(wiring.header.as_typed.split()) in "".join(run.equations.split())


def check_seed(seed: int) -> None:
    if not isinstance(seed, int | np.integer) or not 0 <= seed <= MAX_SEED:
        raise InputError(f"A seed is a whole number from 0 to {MAX_SEED}, not {seed}.")
