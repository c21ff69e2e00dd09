"""How the runs behind a claim differ from the paper's, from the sources of their parameters."""

import functools
import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from brian_models.engine.parameters import CODE, GENERATED, OURS, PAPER, Declaration, Value
from selfteach.figures.claims import Claim
from selfteach.figures.record import OWN_FILES, default_setup
from selfteach.figures.samples import Condition
from selfteach.runs.notices import parameters_that_count

# These decide what is kept of a trial, or how fast it runs, but not how it goes.
_IDLE = {"loops", "kept_rates", "curve_interval", "test_duration", "scored", "stability_scores"}
_IDLE |= {"trained_on", "control_test"}  # and these make controls
_ONLY_WITH = {"noise_in": "g"}
# Our defaults that switch an option of ours off.
_OFF = {"imbalance": 1, "sampling_rate": 0, "onsets": "from target", "target": GENERATED}
_NOTE, _CHANGED, _PRESET, _FEWER = "note", "changed", "preset", "fewer"
_HEADINGS = {
    _CHANGED: "changed",
    OURS: "our choice, where the paper gives no value",
    CODE: "from the authors' code",
}


class Departure(NamedTuple):
    kind: str
    subject: str
    value: str = ""
    replaces: str = ""
    in_all: bool = True  # of the claim's runs


def departures_of(claim: Claim, data: str) -> list[Departure]:
    if not claim.grounds:
        return []
    each = [list(_of_condition(condition, data)) for condition in claim.grounds.conditions]
    subjects = [{own[:2] for own in departures} for departures in each]
    found = [
        own._replace(in_all=own.kind == CODE or all(own[:2] in known for known in subjects))
        for departures in each
        for own in departures
    ]
    return list(dict.fromkeys([*notes(claim.grounds.departures), *found]))


def notes(texts: Iterable[str]) -> list[Departure]:
    return [Departure(_NOTE, text.rstrip(".")) for text in texts]


def shared(groups: Collection[list[Departure]]) -> list[Departure]:
    """Those of every group. A parameter is shared only if it has the same values in each."""

    def alike(own: Departure, group: list[Departure]) -> set[Departure]:
        return {other for other in group if other[:2] == own[:2]}

    first = next(iter(groups), [])
    return [own for own in first if all(alike(own, g) == alike(own, first) for g in groups)]


def in_words(departures: Iterable[Departure]) -> str:
    values: dict[Departure, set[str]] = {}
    for own in departures:
        values.setdefault(own._replace(value=""), set()).add(own.value)
    sentences = []
    for in_all, kind in itertools.product((True, False), (_NOTE, _PRESET, *_HEADINGS, _FEWER)):
        phrases = [
            f"{own.subject} {' or '.join(sorted(listed, key=_in_order))}".strip()
            + f" ({own.replaces})" * bool(own.replaces)
            for own, listed in values.items()
            if (own.kind, own.in_all) == (kind, in_all)
        ]
        if kind in _HEADINGS and phrases:
            phrases = [f"{_HEADINGS[kind]}: {(', ' if kind == CODE else '; ').join(phrases)}"]
        sentences += [phrase if in_all else f"in some runs, {phrase}" for phrase in phrases]
    return " ".join(f"{sentence[0].upper()}{sentence[1:]}." for sentence in sentences)


@functools.cache
def _counting(protocol: str, preset: str | None, given: frozenset[tuple[str, Value]]) -> set[str]:
    setup = default_setup(protocol, preset)
    values = {**setup.values, **dict(given)}
    idle = {name for name, switch in _ONLY_WITH.items() if not values.get(switch)}
    return parameters_that_count(setup, values) - _IDLE - idle


def _of_condition(condition: Condition, data: str) -> Iterator[Departure]:
    plain = default_setup(condition.protocol, None)
    setup, known = default_setup(condition.protocol, condition.preset), plain.declarations
    given = {name: known[name].parse(name, text) for name, text in condition.settings.items()}
    values = {**setup.values, **given}
    left_out = {*condition.stated, *condition.derived}
    left_out -= {name for name in known if known[name].takes_data and values[name] == GENERATED}
    # Following the code is slow, and a number chooses a branch only by being 0 or 1.
    switches = {
        (name, value)
        for name, value in given.items()
        if isinstance(value, str) or {value, setup.values[name]} & {0, 1}
    }
    counting = _counting(condition.protocol, condition.preset, frozenset(switches)) - left_out
    from_preset = []
    for name in filter(counting.__contains__, known):
        declaration, value, default = known[name], values[name], plain.values[name]
        shown, subject = _shown(declaration, value), f"{_meaning(declaration)}, `{name}`"
        is_default = shown == _shown(declaration, default)
        if declaration.takes_data and value == OWN_FILES:
            yield Departure(_NOTE, f"the input is from the folder `{data}`")
        elif is_default and _is_off(name, declaration, value):
            continue
        elif declaration.takes_data and value == GENERATED:
            yield Departure(_NOTE, "the input is generated, in place of the paper's")
        elif name == "precision":
            yield Departure(_NOTE, "single precision")
        elif is_default and declaration.source == CODE:
            yield Departure(CODE, f"`{name}`", shown)
        elif not is_default and name not in given:
            from_preset.append(f"`{name}` {shown}")
        elif declaration.source == OURS:
            yield Departure(OURS, subject, shown)
        elif not is_default:
            whose = "the paper" if declaration.source == PAPER else "the authors' code"
            yield Departure(
                _CHANGED, subject, shown, f"default {_shown(declaration, default)}, from {whose}"
            )
    if from_preset:
        yield Departure(_PRESET, f"the preset `{condition.preset}` sets", ", ".join(from_preset))
    if len(condition.seeds) < condition.planned:
        yield Departure(_FEWER, "fewer trials:", f"{len(condition.seeds)} of {condition.planned}")


def _is_off(name: str, declaration: Declaration, value: Value) -> bool:
    """The first choice of an option of ours is the published form."""
    is_first = declaration.choices[:1] == (value,)
    return declaration.source == OURS and (is_first or _OFF.get(name) == value)


def _meaning(declaration: Declaration) -> str:
    """Less its asides, and a leading word that names the option that it is for."""
    return re.split("[:;]", re.sub(r"^\w+: ", "", declaration.meaning))[0]


def _shown(declaration: Declaration, value: Value) -> str:
    shown = declaration.shown(value)
    return f"`{shown}`" if isinstance(shown, str) else f"{shown:.6g} {declaration.unit}".strip()


def _in_order(value: str) -> tuple[float, str]:
    number = re.match(r"-?[\d.]+(e-?\+?\d+)?", value)
    return float(number[0]) if number else 0, value
