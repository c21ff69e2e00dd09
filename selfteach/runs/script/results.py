"""A script's monitors, its run, the variables that it leaves, and its plot."""

from collections.abc import Iterator, Sequence

from brian_models.engine.job import Job
from brian_models.engine.sections import declared, names_set
from selfteach.runs.recording_plan import Planned
from selfteach.runs.script import source
from selfteach.runs.script.network import INPUTS, Network
from selfteach.runs.script.source import INDENT, Names, literal
from selfteach.runs.setups import Setup

_SEGMENTS = """\
edges = sorted({0, now, *(edge for _, span in spans for edge in (span.start, span.stop))})
for start, stop in itertools.pairwise(edges):
    for limited, span in spans:
        limited.active = start in span
    network.run((stop - start)*time_step, report="text")"""

_PLOT = """\
plt.style.use("tableau-colorblind10")
figure, {axes} = plt.subplots({panels}, figsize=(9, {height}), layout="constrained")
is_late = times >= times[-1] - 3
traces = responses[::1 + (len(responses) - 1)//10, is_late]
scale = 1.1*np.ptp(traces) or 1
top.plot(times[is_late], (traces - traces.min()).T/scale + np.arange(len(traces)), "k", lw=0.8)
{shading}top.set(xlabel="Time (s)", xlim=times[is_late][[0, -1]], title="{title}",
        ylabel=f"{response}, a neuron in each row of {{scale:.2g}}{unit}")"""

_SHADING = """\
for start, stop, *_, chunk in cues[(cues[:, 5] >= 0) & (cues[:, 1] > now - steps_in(3*second))]:
    top.axvspan(start*float(time_step), stop*float(time_step), color=f"C{chunk}", alpha=0.3, lw=0)
"""

_MAP = """\
figure.colorbar(bottom.matshow(weights, aspect="auto", cmap="cividis"), label="{label}")
bottom.set(xlabel="Source neuron", ylabel="Target neuron", title="Weights at the end")"""

_HISTOGRAM = """\
bottom.hist(weights, 50)
bottom.set(xlabel="{label}", ylabel="Synapses", title="Weights at the end")"""

_SAVE = """\
pictures = (f"{Path(__file__).stem}{f'-{k}'*(k > 1)}.png" for k in range(1, 10**6))
figure.savefig(next(name for name in pictures if not Path(name).exists()))  # none is replaced
plt.show()"""


def response_of(setup: Setup, job: Job) -> str:
    """The `group.variable` that is plotted: what is scored, or else the likeliest one."""
    sections = job.blueprint.sections
    neurons = [s.group for s in sections if s.kind == "NeuronGroup" and not s.is_transient]
    every = [
        f"{group}.{name}"
        for group in sorted(neurons, key=lambda group: group == INPUTS)
        for name, variable in declared(sections, group).items()
        if not variable.is_shared
    ]
    scored = [own.variable for name, own in job.recordings.items() if name == "responses"]
    recorded = [own.variable for own in job.recordings.values() if INPUTS not in own.variable]
    likely = [*scored, *setup.protocol.model.observed, *recorded, *every]
    return next(name for name in likely if name in every)


def weights_of(setup: Setup, network: Network) -> str | None:
    """What is saved as the weights, or else the likeliest variable of synapses that change."""
    synapses = [group for group, made in network.groups.items() if made.kind == "Synapses"]
    every = [
        f"{group}.{name}"
        for group in synapses
        for name, variable in declared(network.sections, group).items()
        if not variable.is_shared and not name.endswith(("_pre", "_post"))
    ]
    saved = [name for name, own in setup.protocol.model.saved_as.items() if own == "weights"]
    changing = [
        f"{section.group}.{name}"
        for section in network.sections
        for line in section.lines
        for name in names_set(line)
        if section.kind != "initially" and (":" not in line.code or "/dt" in line.code)
    ]
    started = {
        f"{section.group}.{line.assignment()[0]}"
        for section in network.sections
        for line in section.lines
        if section.kind == "initially"
    }
    plastic = {name.partition(".")[0] for name in changing if name in every}

    def likelihood(name: str) -> tuple[bool, ...]:
        """A trace of STDP changes too, but has another name and no starting value."""
        group, variable = name.split(".")
        is_named = variable.lower().partition("_")[0] in ("w", "weight", "weights")
        return name in saved, group in plastic, is_named, name in changing, name in started

    return max(every, key=likelihood, default=None)


def _unit(network: Network, name: str) -> str:
    group, variable = name.split(".")
    unit = declared(network.sections, group)[variable].unit
    return "" if unit == "1" else source.printable(unit)


def monitor_rows(
    plans: Sequence[Planned], response: str, network: Network, job: Job, names: Names
) -> Iterator[str]:
    group, variable = response.split(".")
    own = names.groups[group]
    yield f"interval = (1 + now*len({own})//10**7)*time_step  # which bounds the memory"
    yield f'monitor = b2.StateMonitor({own}, "{variable}", record=True, dt=interval, when="end")'
    if plans:
        yield "recorded = {"
        for planned in plans:
            start, arguments = _monitor(planned, network, job, names)
            yield from source.wrapped(f"{INDENT}{literal(planned.name)}: {start}", arguments, "),")
        yield "}"
    if limited := [planned for planned in plans if is_limited(planned)]:
        yield "edges = np.cumsum([0, *(steps_in(span) for _, span, *_ in phases)]).tolist()"
        yield "spans = [  # the steps in which these record"
        for planned in limited:
            yield f"{INDENT}(recorded[{literal(planned.name)}], {_span(planned, job)}),"
        yield "]"


def is_limited(planned: Planned) -> bool:
    return planned.request.phase is not None or bool(planned.request.span)


def _span(planned: Planned, job: Job) -> str:
    phases, request = [phase.name for phase in job.stimulus.phases if phase.steps], planned.request
    whole = "range(now)"
    if request.phase is not None:
        index = phases.index(request.phase)
        whole = f"range(edges[{index}], edges[{index + 1}])"
    ends = ("" if end is None else str(round(end / planned.dt)) for end in request.span or ())
    return f"{whole}[{':'.join(ends)}]" if request.span else whole


def _monitor(planned: Planned, network: Network, job: Job, names: Names) -> tuple[str, list[str]]:
    group, variable = planned.name.split(".")
    own = names.groups.get(group, group)
    if planned.variable.is_spikes:
        counts = ['variables="X"'] * network.has_counted_spikes(group)
        return "b2.SpikeMonitor(", [own, *counts, 'when="end"']
    shape = (
        job.initial[f"{group}.i"].shape if planned.variable.is_sparse else planned.variable.shape
    )
    axes = [
        ", ".join(_item(item, n) for item in axis)
        for axis, n in zip(planned.axes, shape, strict=False)
    ]
    axes = [f"np.r_[{axis}]" for axis in axes] + [f"np.arange({n})" for n in shape[len(axes) :]]
    if len(axes) == 2 and not planned.axes:
        axes = [f"np.arange({shape[0]}*{shape[1]})"]
    if len(axes) == 2:
        axes = [f"np.add.outer({shape[1]}*{axes[0]}, {axes[1]}).ravel()"]
    is_whole_group = shape and not planned.axes and network.groups[group].kind == "NeuronGroup"
    indices = "True" if is_whole_group else (axes or ["[0]"])[0]
    # The start of a step shows what the step before ended with, as selfteach's samples do.
    timing = 'when="end"' if planned.every == 1 else f"dt={planned.every}*time_step"
    return "b2.StateMonitor(", [own, literal(variable), f"record={indices}", timing]


def _item(item: range, length: int) -> str:
    if len(item) == 1:
        return str(item.start)
    return f"{item.start}:{min(item.stop, length)}" + f":{item.step}" * (item.step != 1)


def run_rows(
    plans: Sequence[Planned], network: Network, names: Names, extra: Sequence[str]
) -> Iterator[str]:
    objects = ["protocol", *extra, *network.objects(names), "monitor", *["recorded"] * bool(plans)]
    yield from source.wrapped("network = b2.Network(", objects, ")")
    if any(map(is_limited, plans)):
        yield from _SEGMENTS.splitlines()
        if not network.has_operation:
            yield "if has_compiler:"
            yield f"{INDENT}b2.device.build(directory=build_folder.name)"
    else:
        yield 'network.run(now*time_step, report="text")'


def result_rows(
    response: str, weights: str | None, network: Network, job: Job, names: Names, shaded: bool
) -> Iterator[str]:
    yield f"times, responses = monitor.t_[:], monitor.{response.partition('.')[2]}_[:]"
    if weights:
        group, variable = weights.split(".")
        own, is_matrix = names.groups[group], f"{group}.i" not in job.initial
        shape = f".reshape(len({own}.target), -1)" * is_matrix
        yield f"weights = np.array({own}.{variable}_[:]){shape}"
    unit = _unit(network, response)
    yield from _PLOT.format(
        axes="(top, bottom)" if weights else "top",
        panels=2 if weights else 1,
        height=7 if weights else 4,
        response=response,
        unit=unit and f" {unit}",
        shading=_SHADING * shaded,
        title="The end" + "; chunks are shaded" * shaded,
    ).splitlines()
    if weights:
        unit = _unit(network, weights)
        label = weights + (unit and f" ({unit})")
        yield from (_MAP if is_matrix else _HISTOGRAM).format(label=label).splitlines()
    yield from _SAVE.splitlines()
