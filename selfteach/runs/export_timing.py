"""`input/timing.txt`: how an export's phases and recordings follow `./main duration=...`.

Scorers place their recordings in Python, which the program does not have. So each start, stop and
stride gets the first of a few formulas that agrees with its scorer at a range of durations.
"""

import contextlib
import dataclasses
import functools
import operator
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from brian_models.engine.job import Recording
from brian_models.engine.stimulus import Phase, Stimulus
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers import learning, recognition, reservoirs, unmixing
from selfteach.protocols.stimuli.dense_trains import SLOT_MS
from selfteach.protocols.stimuli.phases import RASTER_STEPS

# Steps of training, and of each test, in falling order.
_PROBES = ((30_000_017, 40_009), (400_003, 20_011), (45_678, 4001), (9001, 701), (1234, 50), (0, 9))
_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "//": operator.floordiv,
    "min": min,
    "max": max,
}


class _Probe(NamedTuple):
    boundaries: list[int]
    recordings: dict[str, Recording]


def evaluate(formula: str, boundaries: Sequence[int]) -> int:
    """Reverse Polish notation, as in `command/plan.h`. `@2` is the step at which phase 2 begins."""
    stack: list[float] = []
    for term in formula.split():
        if term in _OPERATORS:
            stack[-2:] = [_OPERATORS[term](*stack[-2:])]
        elif term == "round":
            stack[-1] = round(stack[-1])
        else:
            stack.append(boundaries[int(term[1:])] if term[0] == "@" else float(term))
    return int(stack[-1])


def timing_lines(protocol: Protocol, stimulus: Stimulus, fixed: Collection[str]) -> list[str]:
    lines = [f"dt {protocol.dt!r}"]
    for phase in stimulus.phases:
        name, follows = re.sub(r"[\s#]", "_", phase.name), _follows(protocol, phase)
        lines.append(
            f"phase {name} {phase.steps} {'trains' if phase.training else 'frozen'} "
            f"{'-' if follows in fixed else follows} {_period(protocol, phase)}"
        )
    for name, formulas in recording_formulas(protocol, stimulus).items():
        lines.append(" ".join(["recording", name, *(own.replace(" ", ",") for own in formulas)]))
    return lines


def read_formulas(timing: Path) -> dict[str, list[str]]:
    rows = map(str.split, timing.read_text("utf-8").splitlines())
    return {r[1]: [own.replace(",", " ") for own in r[2:]] for r in rows if r[:1] == ["recording"]}


def _period(protocol: Protocol, phase: Phase) -> int:
    is_periodic = phase.name == "training" and protocol.name == "force-sines"
    return protocol.steps(protocol.period) if is_periodic else 1


def _follows(protocol: Protocol, phase: Phase) -> str:
    name = {"training": "duration", "before": "test_duration", "test": "test_duration"}.get(
        phase.name, "-"
    )
    if name not in protocol.declarations():
        return name if name == "duration" else "-"
    period = _period(protocol, phase)
    steps = round(protocol.steps(getattr(protocol, name)) / period) * period
    return name if steps == phase.steps else "-"


def with_lengths(stimulus: Stimulus, lengths: Iterable[int]) -> Stimulus:
    pairs = zip(stimulus.phases, lengths, strict=True)
    return Stimulus(tuple(dataclasses.replace(p, steps=n) for p, n in pairs), stimulus.channels)


def probe(protocol: Protocol, stimulus: Stimulus, training: int, test: int) -> _Probe:
    """What the scorers would record if the phases had these lengths."""
    steps = {"duration": training, "test_duration": test}
    follows = [_follows(protocol, phase) for phase in stimulus.phases]
    changed = with_lengths(
        stimulus, (steps.get(n, p.steps) for n, p in zip(follows, stimulus.phases, strict=True))
    )
    values = {n: steps[n] * protocol.dt for n in follows if n in protocol.declarations()}
    return _recorded(dataclasses.replace(protocol, **values), changed)


def _recorded(protocol: Protocol, stimulus: Stimulus) -> _Probe:
    lengths = [phase.steps for phase in stimulus.phases]
    boundaries = [sum(lengths[:index]) for index in range(len(lengths) + 1)]
    return _Probe(boundaries, protocol.recordings(stimulus))


def recording_formulas(protocol: Protocol, stimulus: Stimulus) -> dict[str, tuple[str, ...]]:
    """Each recording's start, stop and stride."""
    exported, probes = _recorded(protocol, stimulus), []
    for training, test in (*_PROBES, (_steps_of(protocol, "t0") + 701, 77)):
        with contextlib.suppress(Exception):  # an experiment may refuse a length, in any way
            probes.append(probe(protocol, stimulus, training, test))
    probes.append(exported)
    special = list(_of_our_scorers(protocol, stimulus))
    found: dict[str, tuple[str, ...]] = {}
    for name in exported.recordings:
        held = [(own.boundaries, own.recordings[name]) for own in probes if name in own.recordings]
        # Where an empty recording starts and stops says nothing.
        held = [pair for pair in held[:-1] if pair[1].steps] + held[-1:]
        found[name] = (
            _fitting(
                special, [(at, own.steps.start, bool(own.steps)) for at, own in held], "start"
            ),
            _fitting(special, [(at, own.steps.stop, bool(own.steps)) for at, own in held], "stop"),
            _fitting(special, [(at, own.every, bool(own.steps)) for at, own in held], None),
        )
    return found


def _fitting(special: list[str], cases: list[tuple[list[int], int, bool]], end: str | None) -> str:
    """If none fits throughout, one that fits the export: `collect` then checks each output."""
    cases = [case for case in cases if case[2]] or cases

    def candidates(boundaries: list[int], value: int) -> list[str]:
        return [*(_in_phases(boundaries, value, end) if end else [str(value)]), *special]

    return next(
        formula
        for tried in (cases, cases[-1:])
        for formula in [*candidates(*tried[0][:2]), str(tried[0][1])]
        if all(evaluate(formula, boundaries) == value for boundaries, value, _ in tried)
    )


def _in_phases(boundaries: list[int], step: int, end: str) -> Iterator[str]:
    """At a phase's edge, or a set time from one. The phase that holds the step comes first."""
    phases = range(len(boundaries) - 1)
    inside = step if end == "start" else step - 1
    for index in sorted(phases, key=lambda i: not boundaries[i] <= inside < boundaries[i + 1]):
        first, last = f"@{index}", f"@{index + 1}"
        early, late = step - boundaries[index], boundaries[index + 1] - step
        if not early or not late:
            yield first if not early and (late or end == "start") else last
        yield f"{first} {early} + {last} min"
        yield f"{last} {late} - {first} max"
        yield f"{first} {early} +"
    yield f"{step} @{len(phases)} min"


def _steps_of(protocol: Protocol, parameter: str) -> int:
    value = getattr(protocol, parameter, 0)
    return protocol.steps(value) if isinstance(value, float) else 0


def _of_our_scorers(protocol: Protocol, stimulus: Stimulus) -> Iterator[str]:
    names = [phase.name for phase in stimulus.phases]
    if "training" not in names:
        return
    start, stop = (f"@{names.index('training') + side}" for side in (0, 1))
    length = f"{stop} {start} -"

    steps = functools.partial(_steps_of, protocol)

    for samples in (recognition.WEIGHT_SAMPLES, unmixing.WEIGHT_SAMPLES):
        yield f"{length} {samples} // 1 max"
    yield f"{length} {reservoirs.WEIGHT_SAMPLES} // {max(steps('curve_interval'), 1)} max"
    yield f"{length} {reservoirs.CURVE_SAMPLES - 1} + {reservoirs.CURVE_SAMPLES} // 1 max"

    last = f"{length} {RASTER_STEPS} - 0 max"
    first = f"{steps('window')} {last} min"
    for share in reservoirs.STAGES.values():
        stage = f"{start} {first} + {share} {last} {first} - * round +"
        yield from (stage, f"{stage} {RASTER_STEPS} + {stop} min")

    learns = f"{start} {steps('t0') + 1} + {stop} min"
    span = protocol.steps(learning.STAGE_SECONDS)
    midway = f"{learns} {learning.MIDWAY} {stop} {learns} - * 1 // +"
    yield from (midway, f"{midway} {span} + {stop} min", f"{stop} {span} - {learns} max")

    slot = max(protocol.steps(SLOT_MS * 1e-3), 1)
    yield f"{start} {length} {slot} // 2 * 3 // {slot} * +"
    yield f"{start} {length} {slot} // {slot} * +"
