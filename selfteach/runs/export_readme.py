"""The README of an exported project. Its text is in `backends/templates/README.md`."""

from collections.abc import Collection, Iterable
from importlib import resources
from typing import TYPE_CHECKING

from brian_models.engine.job import STREAMED, Job, Recording
from selfteach.runs.setups import Setup

if TYPE_CHECKING:
    from brian_models.backends.exported import Guide


def readme(setup: Setup, job: Job, fixed: Collection[str], guide: "Guide", own_file: str) -> str:
    free = {name: value for name, value in job.constants.items() if name not in fixed}
    dt, inputs = job.blueprint.dt, len(job.stimulus.channels)
    has_levels = next(job.cues()).clip.levels is not None
    weights = next((n for n, to in setup.protocol.model.saved_as.items() if to == "weights"), "G.V")
    helpers = [
        (f"`{name}` in `main.cpp`", "the same sum and rule, touching a weight only at spikes", rows)
        for name, rows in guide.at_spikes
    ]
    template = resources.files("brian_models.backends") / "templates/README.md"
    return template.read_text("utf-8").format(
        name=setup.protocol.name,
        summary=setup.protocol.summary(),
        dt=setup.declarations["dt"].with_unit(dt),
        seed=job.seed,
        phases=_table(
            (phase.name, f"{phase.steps * dt:g} s", "on" if phase.training else "off")
            for phase in job.stimulus.phases
        ),
        example="noise_seed=7" + "".join(f" {n}={2 * v:g}" for n, v in list(free.items())[-1:]),
        parameters=_table(
            (name, f"{value:g}", setup.declarations[name].meaning) for name, value in free.items()
        ),
        option="--levels" if has_levels else "--spikes",
        table=(_LEVELS if has_levels else _SPIKES).format(inputs=inputs, last=inputs - 1),
        weights=weights,
        recordings=_table(
            (f"`{name}.npy`", own.variable, _rows(name, own))
            for name, own in job.recordings.items()
        ),
        code=_table([*((f"`{file}`", *rest) for file, *rest in guide.files), *helpers]),
        own_file=own_file,
    )


_SPIKES = """\
    input,time
    0,0.012
    {last},0.0135

Each row is a spike: an input from 0 to {last}, and a time in seconds. A spike falls in the step
that holds its time, and several in one step all count. Rows may be in any order, and other columns
are ignored. The table ends with the step of its last spike."""

_LEVELS = """\
The table, or a `.npy` file, has {inputs} columns, one for each input, and a row for each time step.
Columns count from the left, or by the numbers in headings such as `in0,in1`. If one more column is
headed `time`, in seconds, each row holds until the next one's time, and the last as long as the
one before it. Before the first, the levels are 0.
An outside teacher's target counts as an input, and comes last."""


def _table(rows: Iterable[Iterable[str]]) -> str:
    return "\n".join(f"| {' | '.join(c.replace('|', '&#124;') for c in row)} |" for row in rows)


def _rows(name: str, recording: Recording) -> str:
    if name.startswith(STREAMED):
        return "as asked for with `--record`"
    return (
        ("(sample, element, value) where not zero, " if recording.events else "")
        + ("every step" if recording.every == 1 else f"every {recording.every} steps")
        + f" from step {recording.steps.start} to {recording.steps.stop}"
        + f", as the mean of {recording.repeats} equal parts" * (recording.repeats > 1)
    )
