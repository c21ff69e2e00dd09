"""Make a `Setup` from a protocol and the user's settings, equations and preset."""

import dataclasses
from collections.abc import Collection, Mapping
from pathlib import Path

from brian_models.engine import equation_text, formulas
from brian_models.engine.blueprint import Blueprint, draw_blueprint
from brian_models.engine.equation_text import EQUATION_KINDS, EquationText, identifiers
from brian_models.engine.model import Model
from brian_models.engine.parameters import OURS, USER, Declaration, Value
from brian_models.errors import InputError, unknown
from selfteach.protocols.newer_names import NEWER_PARAMETERS
from selfteach.protocols.protocol import Protocol
from selfteach.runs.listed_pairs import with_listed_pairs
from selfteach.runs.notices import announce
from selfteach.runs.text_parameters import (
    followed,
    formulas_among,
    protocol_parameters,
    read_parameters,
    worked_out,
)
from selfteach.runs.trial_setup import MAX_SEED, Setup, check_seed

__all__ = [
    "MAX_SEED",
    "Setup",
    "check_seed",
    "configure",
    "leading_names",
    "own_equations",
    "prepare",
]


def configure(
    protocol: Protocol,
    settings: Mapping[str, object] | None = None,
    equations: EquationText | None = None,
    preset: str | None = None,
    given: Collection[str] = (),
) -> Setup:
    """`prepare`, with its notices. `given` names the variables that will get starting values."""
    setup = prepare(protocol, settings, equations, preset)
    announce([setup], settings or {}, given=given)
    return setup


def prepare(
    protocol: Protocol,
    settings: Mapping[str, object] | None = None,
    equations: EquationText | None = None,
    preset: str | None = None,
) -> Setup:
    """Later sources win: the defaults, the preset, the text's `[parameters]`, the settings."""
    model = protocol.model
    equations = model.equations(equations) if equations else own_equations(model)
    if preset is not None and preset not in protocol.presets:
        raise unknown(f"preset of {protocol.name}", preset, protocol.presets)
    _check_model(model, equations)
    from_preset = protocol.presets[preset] if preset else {}
    known = protocol_parameters(protocol, equations)
    declarations = dict(known)
    from_text = read_parameters(equations, declarations)
    given = {**from_preset, **from_text, **(settings or {})}
    for name in given.keys() - declarations.keys():
        raise unknown("parameter", name, declarations)

    changed, values = _values(protocol, given, from_text, declarations, equations)
    for name in given.keys() & known.keys():
        if values[name] != getattr(protocol, name):
            as_preset = name in from_preset and values[name] == known[name].parse(
                name, from_preset[name]
            )
            declarations[name] = dataclasses.replace(
                known[name], source=OURS if as_preset else USER
            )

    # The stimulus's parameters are hidden from the equations, and leave their names free.
    of_model = [name for name in model.parameters.declarations() if name not in NEWER_PARAMETERS]
    visible = {name: declarations[name] for name in (*of_model, *from_text)}
    sections = equations.sections + _probes(protocol)
    blueprint = draw_blueprint(sections, values, visible, changed.observed_variables())
    blueprint = with_listed_pairs(blueprint, equations.folder)
    changed.check_network(blueprint)
    _check_saved_variables(model, blueprint)
    return Setup(changed, equations, declarations, values, blueprint, preset)


def _values(
    protocol: Protocol,
    given: Mapping[str, object],
    from_text: Mapping[str, str],
    declarations: dict[str, Declaration],
    text: EquationText,
) -> tuple[Protocol, dict[str, Value]]:
    """The protocol as it is changed, and every parameter's value, with formulas worked out."""
    known, following = protocol_parameters(protocol, text), formulas_among(given, declarations)
    own = {n: f for n, f in formulas_among(from_text, declarations).items() if n not in known}
    values = {name: getattr(protocol, name) for name in known}
    plain = {name: value for name, value in given.items() if name not in following}
    values |= {
        n: _parsed(n, v, declarations[n], n in known) for n, v in plain.items() if n not in own
    }
    if any(following.get(name) != formula for name, formula in own.items()):
        # An overridden formula still says what unit the value must have.
        written = {
            n: declarations[n].parse(n, v)
            for n, v in from_text.items()
            if n not in {*own, *values, *known}
        }
        worked_out(own, values | written, declarations, text, set(own))
    values |= {n: declarations[n].parse(n, value) for n, value in plain.items() if n in own}
    unitless = {name for name in own if following.get(name) == own[name]}
    results = worked_out(following, values, declarations, text, unitless)
    # The protocol works out some sizes itself, and a formula may read those.
    for _ in range(len(following) + 1):
        values |= {name: declarations[name].parse(name, v) for name, v in results.items()}
        changed = protocol.knowing({n: v for n, v in values.items() if n not in known})
        changed = changed.updated({n: v for n, v in (plain | results).items() if n in known})
        values |= {name: getattr(changed, name) for name in known}
        earlier, results = results, worked_out(following, values, declarations, text, unitless)
        if results == earlier:
            return changed, {name: values[name] for name in declarations}
    raise InputError(
        f"{', '.join(following)} and the protocol's sizes follow each other in a circle."
    )


def _parsed(name: str, given: object, declaration: Declaration, is_known: bool) -> Value:
    try:
        return declaration.parse(name, given)
    except InputError as error:
        if is_known or not declaration.choices:
            raise
        words = " or ".join(map(repr, [*declaration.choices, str(given)]))
        raise InputError(f"{error} To allow it, write {name} = {words}") from None


def leading_names(setup: Setup) -> set[str]:
    """The parameters from which others follow."""
    holding = followed(setup.equations, setup.values, setup.declarations).values()
    return {name for formula in holding for name in formulas.names_in(formula, setup.values)}


def own_equations(model: Model) -> EquationText:
    """The files that a model's own text names lie beside it."""
    folder = Path(model.file).parent.absolute()
    return dataclasses.replace(model.equations(), folder=folder)


def _check_model(model: Model, text: EquationText) -> None:
    weights = next((name for name, saved in model.saved_as.items() if saved == "weights"), "")
    if weights and not any(weights.startswith(f"{section.group}.") for section in text.sections):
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
