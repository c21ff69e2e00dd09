"""A protocol with the user's changes: all that fixes a trial's result, except its seed."""

import dataclasses
import hashlib
import json
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brian_models.engine import equation_text, units
from brian_models.engine.blueprint import OVERRAN, Blueprint, draw_blueprint
from brian_models.engine.equation_text import EQUATION_KINDS, EquationText, identifiers
from brian_models.engine.job import Arrays, Job, Outcome
from brian_models.engine.model import Model
from brian_models.engine.parameters import OURS, USER, Declaration, Value
from brian_models.engine.stimulus import generator
from brian_models.errors import InputError, nearest, suggestion, unknown
from selfteach.io.storage.results import Run, Trial
from selfteach.protocols.protocol import Protocol, digest
from selfteach.runs.notices import announce

MAX_SEED = 2**32 - 1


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

    def job(self, seed: int) -> Job:
        check_seed(seed)
        stimulus = self.protocol.stimulus(generator(seed, "stimulus"))
        constants = {name: float(self.values[name]) for name in self.blueprint.constants}
        recordings = self.protocol.recordings(stimulus)
        start = self.protocol.initial(generator(seed, "stimulus")) | self.start
        hook = self.protocol.model.on_runtime
        return Job(self.blueprint, constants, stimulus, recordings, seed, start, hook)

    def trial(self, seed: int, outcome: Outcome) -> Trial:
        model, truth = self.protocol.model, self.protocol.truth(generator(seed, "stimulus"))
        arrays, scores = self.protocol.analyse(outcome.recorded | truth)
        transient = (*model.transient, *self.blueprint.transient)
        for name, values in outcome.state.items():
            if name.endswith(OVERRAN) and values.any():
                raise InputError(
                    f"The index {name.removesuffix(OVERRAN)} went outside the group that it links "
                    "to. If you changed a group's size, change the sizes that depend on it too."
                )
            if name not in transient and not name.endswith(OVERRAN):
                arrays[model.saved_as.get(name, name)] = values
        return Trial(
            seed=seed,
            steps=outcome.steps,
            simulate_seconds=outcome.simulate_seconds,
            scores=scores,
            processor=outcome.processor,
            compiler=outcome.compiler,
            arrays=arrays,
        )

    def starting_from(self, run: Run, trial: Trial) -> "Setup":
        """Begin with a trained network's weights and state."""
        start = self.protocol.model.state_in(trial.arrays)
        initially = " ".join(s.code for s in self.blueprint.sections if s.kind == "initially")
        for name in sorted(identifiers(initially) & run.parameters.keys() & self.values.keys()):
            if self.values[name] != run.value(name):
                warnings.warn(
                    f"The new {name} does not set starting values: the run's are used.",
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
        parts = [self.protocol.name, self.values, repr(self.blueprint), data, backend]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def check_seed(seed: int) -> None:
    if not isinstance(seed, int | np.integer) or not 0 <= seed <= MAX_SEED:
        raise InputError(f"A seed is a whole number from 0 to {MAX_SEED}, not {seed}.")


def configure(
    protocol: Protocol,
    settings: Mapping[str, object] | None = None,
    equations: EquationText | None = None,
    preset: str | None = None,
    asked: Collection[str] | None = None,
) -> Setup:
    """`prepare`, with its notices. `asked` names the settings that the user gave, if not all."""
    setup = prepare(protocol, settings, equations, preset)
    announce([setup], (settings or {}) if asked is None else asked)
    return setup


def prepare(
    protocol: Protocol,
    settings: Mapping[str, object] | None = None,
    equations: EquationText | None = None,
    preset: str | None = None,
) -> Setup:
    """Later sources win: the defaults, the preset, the text's `[parameters]`, the settings."""
    model = protocol.model
    equations = equations or equation_text.parse(model.text, f"the {model.name} equations")
    if preset is not None and preset not in protocol.presets:
        raise unknown(f"preset of {protocol.name}", preset, protocol.presets)
    _check_model(model, equations)
    from_preset = protocol.presets[preset] if preset else {}
    declarations = protocol.declarations()
    from_text = _read_parameters(equations, declarations)
    given = {**from_preset, **from_text, **(settings or {})}
    for name in given.keys() - declarations.keys():
        raise unknown("parameter", name, declarations)

    known = protocol.declarations()
    changed = protocol.updated({name: value for name, value in given.items() if name in known})
    values = {name: getattr(changed, name) for name in known}
    values |= {n: declarations[n].parse(n, value) for n, value in given.items() if n not in known}
    for name in given.keys() & known.keys():
        if values[name] != getattr(protocol, name):
            as_preset = name in from_preset and values[name] == known[name].parse(
                name, from_preset[name]
            )
            declarations[name] = dataclasses.replace(
                known[name], source=OURS if as_preset else USER
            )

    # The stimulus's parameters are hidden from the equations, and leave their names free.
    visible = {n: declarations[n] for n in (*model.parameters.declarations(), *from_text)}
    sections = equations.sections + _probes(protocol)
    blueprint = draw_blueprint(sections, values, visible, model.observed)
    _check_saved_variables(model, blueprint)
    return Setup(changed, equations, declarations, values, blueprint, preset)


def _check_model(model: Model, text: EquationText) -> None:
    weights = next(name for name, saved in model.saved_as.items() if saved == "weights")
    if not any(weights.startswith(f"{section.group}.") for section in text.sections):
        raise InputError(
            f"The equations must keep the name {weights}. Are they another model's? "
            f"This protocol's are printed by `selfteach equations {model.name}`."
        )


def _check_saved_variables(model: Model, blueprint: Blueprint) -> None:
    """A text may do without a group, such as the inhibition, but never without weights."""
    for variable, saved in model.saved_as.items():
        group, name = variable.split(".")
        declared = " ".join(section.code for section in blueprint.of(group, *EQUATION_KINDS))
        if name not in identifiers(declared) and (saved == "weights" or group in blueprint.shapes):
            raise InputError(
                f"The equations must keep the name {variable}: it is saved as {saved}."
            )


def _probes(protocol: Protocol) -> tuple[equation_text.Section, ...]:
    if not protocol.model.probes:
        return ()
    origin = f"what {protocol.name} measures (it needs these names)"
    return equation_text.parse(protocol.model.probes, origin).sections


def _read_parameters(text: EquationText, declarations: dict[str, Declaration]) -> dict[str, str]:
    """The values under `[parameters]`. Those with new names are added to `declarations`."""
    values: dict[str, str] = {}
    used = identifiers(" ".join(f"{s.header.code} {s.code}" for s in text.sections))
    for line in text.parameters:
        name, value = line.assignment()
        if name in values:
            raise line.error(f"'{name}' is given twice")
        try:
            if name not in declarations and name not in used:
                advice = _slip(name, text, used - declarations.keys())
                advice = advice or suggestion(name, declarations)
                raise InputError(f"no equation uses '{name}'.{advice}")
            if name not in declarations:
                _, unit = units.split_value(value)
                declarations[name] = Declaration(float, unit, line.comment, USER)
            values[name] = value.strip("'\"")
            declarations[name].parse(name, values[name])
        except InputError as error:
            raise line.error(error) from None
    return values


def _slip(name: str, text: EquationText, others: set[str]) -> str:
    """A sentence that points to where the equations may have mistyped the name."""
    close = nearest(name, others, likeness=0.75)
    lines = (line for section in text.sections for line in (section.header, *section.lines))
    places = [line.place for line in lines if close in identifiers(line.code)]
    return f" Is '{close}' a slip for it, in {places[0]}?" if places else ""
