"""From requests to what a backend records, with every mistake found before anything is built."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from brian_models.engine import selection
from brian_models.engine.blueprint import INPUT, MAX_ELEMENTS, Blueprint
from brian_models.engine.job import Recording, Streamed
from brian_models.engine.recordable import Recordable, has_own_spikes, recordable
from brian_models.engine.stimulus import Stimulus
from brian_models.errors import InputError, nearest, unknown
from selfteach.io.storage.recorded import Recorded, rows_of
from selfteach.runs.recording_request import Item, Request, parse

LIMIT_VARIABLE, LIMIT_GB = "SELFTEACH_RECORD_GB", 20.0  # for one trial


@dataclass(frozen=True)
class Planned:
    request: Request
    variable: Recordable
    axes: tuple[selection.Axis, ...]  # none stands for all the elements
    steps: range
    every: int
    dt: float

    @property
    def name(self) -> str:
        return self.request.name

    @property
    def recording(self) -> Recording:
        return Recording(selection.written(self.name, self.axes), self.steps, self.every)

    def recorded(self, source: Streamed) -> Recorded:
        variable, elements = self.variable, selection.written("", self.axes)
        shape = variable.shape
        if variable.is_sparse and shape:  # as far as the recording shows their number
            count = rows_of(source).shape[1]
            shape = (selection.length_for(self.axes[0], count) if self.axes else count,)
        about = (self.name, self.request.text, variable.unit, variable.is_spikes, self.dt)
        return Recorded(
            *about, self.steps.start, self.steps.stop, self.every, elements, shape, source
        )

    @property
    def elements(self) -> int:
        whole = self.variable.shape
        chosen = [min(sum(map(len, own)), MAX_ELEMENTS) for own in self.axes]
        if self.variable.is_sparse and chosen:
            return min(chosen[0], math.prod(whole))
        return math.prod([*chosen, *whole[len(chosen) :]])

    @property
    def size(self) -> int:
        """In bytes. That of spikes cannot be known."""
        return 0 if self.variable.is_spikes else 8 * self.elements * (len(self.steps) // self.every)


def checked(texts: str | Iterable[str] | None, blueprint: Blueprint) -> list[Request]:
    """In order of name, and each once."""
    requests: dict[str, Request] = {}
    for request in map(parse, [texts] if isinstance(texts, str) else texts or ()):
        variable = _variable(request, blueprint)
        _axes(request, variable)
        _every(request, variable, blueprint.dt)
        if (other := requests.setdefault(request.name, request)) != request:
            raise request.error(f"A variable has one recording, and there is also '{other.text}'.")
    return [requests[name] for name in sorted(requests)]


def watched(requests: Iterable[Request], blueprint: Blueprint) -> tuple[str, ...]:
    """The names for which a program needs code of its own."""
    names = {own.name for own in requests if not _variable(own, blueprint).is_stored}
    return tuple(sorted(names - set(blueprint.observed)))


def plan(request: Request, blueprint: Blueprint, stimulus: Stimulus) -> Planned:
    variable, dt = _variable(request, blueprint), blueprint.dt
    steps, every = _steps(request, stimulus, dt), _every(request, variable, dt)
    if len(steps) < every:
        raise request.error(f"The interval is longer than the {len(steps) * dt:g} s to record.")
    return Planned(request, variable, _axes(request, variable), steps, every, dt)


def is_stimulus(planned: Planned, blueprint: Blueprint) -> bool:
    """Whether it is of the spikes that the stimulus plays."""
    group = planned.name.partition(".")[0]
    return planned.variable.is_spikes and not has_own_spikes(blueprint, group)


def no_input_spikes(planned: Planned) -> InputError:
    return planned.request.error(f"These inputs get levels, and no spikes. Record {INPUT}.")


def check_size(plans: Sequence[Planned]) -> None:
    try:
        limit = float(os.environ.get(LIMIT_VARIABLE) or LIMIT_GB)
    except ValueError:
        raise InputError(f"{LIMIT_VARIABLE} must be a number of gigabytes.") from None
    if (size := sum(own.size for own in plans)) > limit * 1e9:
        raise InputError(
            f"The recordings would take {shown_size(size)} for each trial, and the limit is "
            f"{limit:g} GB. {how_to_shrink(plans)} Or set {LIMIT_VARIABLE} to a higher limit."
        )


def shown_size(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def how_to_shrink(plans: Sequence[Planned]) -> str:
    own = max(plans, key=lambda planned: planned.size)
    samples, name = len(own.steps) // own.every, own.name
    every = max(10 ** int(math.log10(max(len(own.steps) / 100, 1))), own.every * 10)
    ways = [f"less often ({name}@{every * own.dt:g}s)"] * (every <= len(own.steps))
    ways += [f"fewer elements ('{name}[0]')"] * (own.elements > 1)
    ways += [f"a shorter span ({name}@0s..{max(samples // 1000, 1) * own.dt:g}s)"]
    return (
        f"{name} has {samples:,} samples of {own.elements:,} values. Record {', or '.join(ways)}."
    )


def _variable(request: Request, blueprint: Blueprint) -> Recordable:
    known = recordable(blueprint)
    if request.name in known:
        return known[request.name]
    group, dot, name = request.name.rpartition(".")
    groups = dict.fromkeys(own.partition(".")[0] for own in known)
    own = [full.partition(".")[2] for full in known if full.startswith(f"{group}.")]
    plain = name.removesuffix("_pre").removesuffix("_post")
    elsewhere = [full for full in known if full.endswith((f".{name}", f".{plain}"))]
    if dot and group not in groups:
        raise request.error(unknown("group", group, groups))
    if dot and name == "spikes":
        raise request.error(f"{group} has no threshold. There are {', '.join(elsewhere)}.")
    if elsewhere:
        raise request.error(f"Did you mean {' or '.join(map(repr, elsewhere))}?")
    if not dot:
        close = [full for full in known if full.startswith(f"{name}.")]
        example = ", ".join(close) or nearest(name, known) or INPUT
        raise request.error(f"Write GROUP.VARIABLE, such as {example}.")
    close_name = nearest(name, own)
    advice = f" Did you mean '{group}.{close_name}'?" if close_name else ""
    raise request.error(f"{group} has no '{name}'.{advice or f' It has {_listed(own)}.'}")


def _listed(names: Iterable[str]) -> str:
    return ", ".join(names) or "no variables"


def _axes(request: Request, variable: Recordable) -> tuple[selection.Axis, ...]:
    lists = [own if isinstance(own, tuple) else (own,) for own in request.indices]
    if lists and not variable.shape:
        raise request.error("It is shared: it has one value, and no indices.")
    if lists and len(variable.shape) == 1:
        lists = [tuple(item for own in lists for item in own)]
    if len(lists) > len(variable.shape):
        raise request.error(
            "Synapses take [rows, columns], which are targets and sources. Put a list in "
            f"brackets of its own: {request.name}[[0,2,3], :]"
        )
    return tuple(
        tuple(_range(request, item, None if variable.is_sparse else length) for item in items)
        for items, length in zip(lists, variable.shape, strict=False)
    )


def _range(request: Request, item: Item, length: int | None) -> range:
    ends = (item.start, item.stop) if isinstance(item, slice) else (item,)
    if length is None and any(end and end < 0 for end in ends):
        raise request.error("Sparse synapses are counted from 0, as their number is not yet known.")
    every = range(MAX_ELEMENTS if length is None else length)
    if isinstance(item, slice):
        if not every[item]:
            raise request.error(f"A slice chooses none of the {len(every):,} elements.")
        return every[item]
    if not -len(every) <= item < len(every):
        raise request.error(f"There is no index {item}: they go from 0 to {len(every) - 1}.")
    return range(every[item], every[item] + 1)


def _every(request: Request, variable: Recordable, dt: float) -> int:
    if request.interval is None:
        return 1
    if variable.is_spikes:
        raise request.error("Spikes have no interval. For a span of time, write @0s..1s.")
    steps = request.interval / dt
    if not 0.5 < steps < 2**53 or abs(steps - round(steps)) > 1e-6 * steps:
        raise request.error(
            f"The interval must be a whole number of time steps of {dt * 1e3:g} ms."
        )
    return round(steps)


def _steps(request: Request, stimulus: Stimulus, dt: float) -> range:
    steps, what = range(stimulus.steps), "The run"
    if request.phase is not None:
        phases = [phase.name for phase in stimulus.phases if phase.steps]
        if request.phase not in phases:
            raise request.error(unknown("phase", request.phase, phases))
        steps, what = stimulus.span(request.phase), f"The phase {request.phase}"
    start, stop = (
        None if end is None else round(max(-1e18, min(end / dt, 1e18)))
        for end in request.span or (None, None)
    )
    if not steps[start:stop]:
        raise request.error(f"The span holds no time step. {what} lasts {len(steps) * dt:g} s.")
    return steps[start:stop]
