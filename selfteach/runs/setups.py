"""Make a `Setup` from a protocol and the user's settings, equations and preset."""

import dataclasses
from collections.abc import Collection, Mapping

from brian_models.engine import equation_text, units
from brian_models.engine.blueprint import Blueprint, draw_blueprint
from brian_models.engine.equation_text import EQUATION_KINDS, EquationText, identifiers
from brian_models.engine.model import Model
from brian_models.engine.parameters import OURS, USER, Declaration
from brian_models.errors import InputError, nearest, suggestion, unknown
from selfteach.protocols.protocol import Protocol
from selfteach.runs.notices import announce
from selfteach.runs.trial_setup import MAX_SEED, Setup, check_seed

__all__ = ["MAX_SEED", "Setup", "check_seed", "configure", "prepare"]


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
