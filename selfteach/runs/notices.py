"""What a command says before it runs: what it was asked for in vain, and what is risky.

Each function takes all of a command's setups, such as a sweep's points, and says each thing once.
"""

import dataclasses
import itertools
import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from brian_models.engine import time_step
from brian_models.engine.blueprint import is_active
from brian_models.engine.doubts import doubts
from brian_models.engine.equation_text import Section, identifiers, parse
from brian_models.engine.model import PRINTED, ModelParameters
from brian_models.engine.parameters import GENERATED, Value
from brian_models.engine.pathways import idle_delays
from brian_models.engine.stimulus import generator
from brian_models.engine.time_step import Limit
from brian_models.errors import InputError, nearest
from brian_models.models import released
from selfteach.runs.parameter_use import Reads
from selfteach.runs.text_parameters import (
    compared_words,
    followed,
    formulas_among,
    protocol_parameters,
)
from selfteach.runs.trial_setup import Setup


def announce(
    setups: Sequence[Setup], asked: Collection[str], live: bool = False, given: Collection[str] = ()
) -> None:
    """`asked` names the settings that the user gave, and `given` the starting values.

    `live` objects may yet get monitors and values.
    """
    by_text: dict[str, list[Setup]] = {}
    for setup in setups:
        by_text.setdefault(setup.equations.text, []).append(setup)
    groups = list(by_text.values())
    idle = [dict(_idle(own, own[0].values.keys() & asked, live)) for own in groups]
    # A setting is not in vain if one of the texts that are compared has a use for it.
    counting = {n for g, own in zip(groups, idle, strict=True) for n in g[0].values if n not in own}
    messages: list[str] = []
    for group, own in zip(groups, idle, strict=True):
        messages += _overrides(group[0], asked)
        messages += (
            said for name, said in own.items() if name not in counting or name not in asked
        )
        messages += [*_inactive(group), *_left_out(group), *_stray_words(group[0])]
        messages += () if live else _doubts(group, given)
    _warn(messages)
    _warn(message for setup in setups for message in idle_delays(setup.blueprint.sections))
    warn_of_risks(setups)


def warn_of_risks(setups: Sequence[Setup]) -> None:
    cautions = (caution for setup in setups for caution in setup.protocol.cautions())
    _warn([*cautions, *_long_step(setups), *_outdated(setups), *_unscaled_levels(setups)])


def _warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=4)


def _doubts(setups: Sequence[Setup], given: Collection[str]) -> Iterator[str]:
    model = setups[0].protocol.model
    if model.file or released.edited_sections(setups[0].equations, model):
        for setup in {repr(s.blueprint.sections): s for s in setups}.values():
            sections, known = setup.blueprint.sections, {*given, *setup.start}
            if any(doubts(sections, known)):  # only then is the protocol's own code run
                known |= setup.protocol.initial(generator(0, "stimulus")).keys()
                yield from doubts(sections, known)


def _long_step(setups: Sequence[Setup]) -> Iterator[str]:
    passed: list[tuple[float, Limit]] = []
    for setup in setups:
        protocol, dt = setup.protocol, setup.blueprint.dt
        limits = [Limit(step, step, cause) for cause, step in protocol.longest_steps().items()]
        limits += time_step.limits(setup.blueprint, setup.values, protocol.model.followers)
        passed += [(dt, limit) for limit in limits if limit.is_passed_by(dt)]
    if passed:
        dt, worst = max(passed, key=lambda p: (p[0] >= p[1].unstable_from, p[0] / p[1].longest))
        advised = time_step.round_step(min(limit.advised for _, limit in passed))
        fault = "unstable at" if dt >= worst.unstable_from else "too long to be accurate for"
        yield f"Steps of {1e3 * dt:g} ms are {fault} {worst.cause}. Set dt={1e3 * advised:g}ms."


def _outdated(setups: Sequence[Setup]) -> Iterator[str]:
    for setup in (setup for setup in setups if setup.blueprint.dt != 1e-3):
        for section in setup.equations.sections:
            fault = released.fault_at_other_steps(section)
            if fault and is_active(section, setup.values):
                yield (
                    f"{section.header.place}: this section is from an earlier version, in which "
                    f"{fault} changes with dt. Replace it with the present form, from "
                    f"`selfteach equations {setup.protocol.model.name}`."
                )


def _unscaled_levels(setups: Sequence[Setup]) -> Iterator[str]:
    protocol = setups[0].protocol
    source = b"\n".join(protocol.source_files().values())
    unscaled = re.search(rb"\blevels\s*=", source) and not re.search(rb"\.dt\b", source)
    if unscaled and protocol.model.name == "mril" and any(s.blueprint.dt != 1e-3 for s in setups):
        yield (
            "MRIL takes a level as that many spikes in every step, so its drive changes with dt. "
            f"In {protocol.name}, multiply the levels by self.dt / 1e-3."
        )


def _overrides(setup: Setup, asked: Collection[str]) -> Iterator[str]:
    protocol = setup.protocol
    known = protocol_parameters(protocol, setup.equations)
    of_model = protocol.model.parameters.declarations()
    used = identifiers(" ".join(section.code for section in setup.equations.sections))
    # In a user's whole model, these lines are the model's own defaults, edited or not.
    own = {line.assignment()[0] for line in parse(protocol.model.text, "").parameters}
    for line in setup.equations.parameters:
        name, _ = line.assignment()
        if name in own and (name in of_model or name not in used):
            continue
        if name not in known or (name in asked and (name in of_model or name not in used)):
            continue
        said = f"{name} ({known[name].meaning})"
        value = known[name].with_unit(setup.values[name])
        if _is_printed(setup) and (name in of_model or name not in used):
            of_preset = protocol.presets.get(setup.preset or "", {}).get(name)
            is_chosen = of_preset is not None and setup.preset != protocol.default_preset
            if is_chosen and known[name].parse(name, of_preset) != setup.values[name]:
                yield f"{line.place} overrides the preset's {said}, which is now {value}."
            continue
        if name in of_model:
            yield f"{line.place} overrides the model's {said}, which is now {value}."
        else:
            yield (
                f"{line.place}: {said} belongs to the stimulus or the scoring of {protocol.name}, "
                f"and is now {value} there too. If you meant a new parameter, give it another name."
            )


def _stray_words(setup: Setup) -> Iterator[str]:
    """A default that no condition names is right for "none of these", unless it is a slip."""
    for line in setup.equations.parameters:
        name, value = line.assignment()
        words, compared = setup.declarations[name].choices, compared_words(name, setup.equations)
        if not words or name in setup.protocol.declarations() or " or " in value:
            continue
        if words[0] not in compared and (close := nearest(words[0], compared)):
            yield (
                f"{line.place}: no condition names '{words[0]}'. Is it, or '{close}', a slip? "
                f"If not, write {name} = {' or '.join(map(repr, words))}"
            )


def _is_printed(setup: Setup) -> bool:
    return any(row.startswith(PRINTED) for row in setup.equations.text.splitlines())


def _model_sections(setup: Setup) -> tuple[Section, ...]:
    return parse(setup.protocol.model.text, "").written


def _switches(setup: Setup) -> set[str]:
    """The parameters that choose among the sections of the model's whole text."""
    conditions = " ".join(section.condition for section in _model_sections(setup))
    return identifiers(conditions) & setup.values.keys()


def _whole_text(setup: Setup) -> str:
    return (
        f"Print it again with the same settings (`selfteach equations {setup.protocol.name} "
        f"--set ...`), or start from `selfteach equations {setup.protocol.model.name}`."
    )


def _left_out(setups: Sequence[Setup]) -> Iterator[str]:
    """Settings that would choose other sections than those that a text was printed with."""
    first = setups[0]
    if not _is_printed(first):
        return
    fresh = type(first.protocol)()
    given: dict[str, object] = dict(line.assignment() for line in first.equations.parameters)
    worked = formulas_among(given, first.declarations)
    usual = {**fresh.presets.get(fresh.default_preset or "", {}), **given}
    known = fresh.declarations()
    switches = _switches(first) & known.keys() - worked.keys()
    as_printed = {
        name: known[name].parse(name, str(usual[name]).strip("'\""))
        if name in usual
        else getattr(fresh, name)
        for name in switches
    }
    conditional = [section for section in _model_sections(first) if section.condition]
    # A user who has put a condition back has taken that choice into their own hands.
    free = identifiers(" ".join(section.condition for section in first.equations.sections))
    for setup, name in itertools.product(setups, sorted(switches - free)):
        before = {**setup.values, name: as_printed[name]}
        if any(is_active(s, setup.values) != is_active(s, before) for s in conditional):
            yield (
                f"{_setting(setup, name, setup.values[name])} needs other equations than this "
                f"text has: it was printed for {_setting(setup, name, as_printed[name])}. "
                + _whole_text(setup)
            )


def _inactive(setups: Sequence[Setup]) -> Iterator[str]:
    first = setups[0]
    own = first.values.keys() - protocol_parameters(first.protocol, first.equations).keys()
    for section in released.edited_sections(first.equations, first.protocol.model):
        if identifiers(section.condition) & own:  # the user's own switch is meant to turn it off
            continue
        if not any(is_active(section, setup.values) for setup in setups):
            names = sorted(identifiers(section.condition) & first.values.keys())
            present = "".join(f" {_setting(first, n, first.values[n])}," for n in names)
            yield (
                f"{section.header.place}: your edit of [{section.group}: {section.kind}] has no "
                f"effect{' with' + present[:-1] if names else ''}. The section runs only if "
                f"{section.condition}."
            )


def _idle(setups: Sequence[Setup], asked: Collection[str], live: bool) -> Iterator[tuple[str, str]]:
    first = setups[0]
    idle = {*asked, *(line.assignment()[0] for line in first.equations.parameters)}
    if _is_printed(first):
        idle -= {line.assignment()[0] for line in first.equations.parameters} - {*asked}
        idle -= _switches(first)
    # An edited text, or a script that is given live objects, may have other uses for them.
    is_ours = not live and not released.edited_sections(first.equations, first.protocol.model)
    for setup in setups:
        if idle:
            moot = setup.protocol.moot() if is_ours else {}
            in_python = Reads(type(setup.protocol), setup.values).names if moot else set()
            idle -= _counting(setup, setup.values, live) - (moot.keys() - in_python)
    for name in sorted(idle):
        need = first.protocol.moot().get(name) if is_ours else None
        if name in _counting(first, first.values, live):
            remedy = f"It would count with {need}."
        else:
            remedy = _remedy(first, name, live) + f" It also needs {need}." * bool(need)
        yield name, f"{name} has no effect in this run. {remedy}"


def parameters_that_count(setup: Setup, values: Mapping[str, Value]) -> set[str]:
    """Those that could change a trial of the setup, if it had these values."""
    kind = setup.protocol.part_classes.network
    of_network: dict[str, Any] = {name: values[name] for name in kind.declarations()}
    moot = kind(**of_network).moot()
    in_python = Reads(type(setup.protocol), values).names if moot else set()
    return _counting(setup, values, live=False) - (moot.keys() - in_python)


def _counting(setup: Setup, values: Mapping[str, Value], live: bool) -> set[str]:
    """The names that the equations or the protocol would read, at these values."""
    sections = setup.equations.sections
    active = [section for section in sections if is_active(section, values)]
    names = identifiers(" ".join(section.condition for section in sections))
    for section in active:
        if live or section.kind != "threshold" or _spikes_matter(section.group, active):
            names |= _names_in(section)
    names |= Reads(type(setup.protocol), values).names | ModelParameters.declarations().keys()
    holding = followed(setup.equations, setup.values, setup.declarations)
    for _ in holding:
        names |= identifiers(" ".join(holding.get(name, "") for name in names))
    return names


def _names_in(section: Section) -> set[str]:
    return identifiers(" ".join([section.code, *section.arguments.values()]))


def _spikes_matter(group: str, active: Sequence[Section]) -> bool:
    ends = {"source": "on_pre", "target": "on_post"}
    listeners = {
        (s.group, kind)
        for s in active
        for end, kind in ends.items()
        if s.arguments.get(end) == group
    }
    return any(
        (s.group, s.kind) in listeners
        or (s.group == group and (s.kind == "reset" or "refractory" in s.arguments))
        for s in active
    )


def _remedy(setup: Setup, name: str, live: bool) -> str:
    changes = list(_changes(setup))
    for count in (1, 2):
        working = [
            " and ".join(said for said, _, _ in together)
            for together in itertools.combinations(changes, count)
            if _allows(setup, changed := {other: value for _, other, value in together})
            and name in _counting(setup, {**setup.values, **changed}, live)
        ]
        if working:
            return f"It would count with {' or '.join(working)}."
    users = [section for section in setup.equations.sections if name in _names_in(section)]
    if conditions := dict.fromkeys(section.condition for section in users if section.condition):
        switches = identifiers(" ".join(conditions)) & setup.declarations.keys()
        barred = all(setup.declarations[switch].choices for switch in switches)
        rider = f", which {setup.protocol.name} does not allow" * bool(switches and barred)
        return f"The equations use it only if {', or if '.join(conditions)}{rider}."
    if users:
        return "It only sets spikes that nothing receives."
    for line in setup.equations.parameters:
        if name in identifiers(line.assignment()[1]):
            return f"Only `{line.code}` uses it, and that is overridden or has no effect either."
    if name in setup.protocol.model.parameters.declarations():
        if _is_printed(setup):
            return f"This text leaves out what uses it. {_whole_text(setup)}"
        return "No equation uses it: add it to one, or leave it out."
    return f"With these settings, {setup.protocol.name} never reads it."


def _changes(setup: Setup) -> Iterator[tuple[str, str, Value]]:
    """What would choose other sections or branches: how to say it, the name, and a value."""
    known = setup.declarations
    conditions = " ".join(section.condition for section in setup.equations.sections)
    in_python = Reads(type(setup.protocol), setup.values).switches
    for name in sorted((identifiers(conditions) | in_python) & known.keys()):
        declaration, present = known[name], setup.values[name]
        if declaration.takes_data:
            own = present != GENERATED
            yield f"{name}={GENERATED}" if own else f"your own {name}", name, GENERATED * own
        elif present == 0 and name in in_python:
            yield f"{name} above 0", name, 1
        yield from ((f"{name}={w}", name, w) for w in declaration.choices if w != present)


def _allows(setup: Setup, changed: Mapping[str, Value]) -> bool:
    known = setup.protocol.declarations()
    words: dict[str, Any] = {n: v for n, v in changed.items() if n in known and known[n].choices}
    try:
        dataclasses.replace(setup.protocol, **words)
    except InputError:
        return False
    return True


def _setting(setup: Setup, name: str, value: Value) -> str:
    return f"{name}={setup.declarations[name].with_unit(value)}"
