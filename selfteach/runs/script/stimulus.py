"""A script's stimulus: clips in a playlist, and the Brian2 objects that play them.

Whatever its form, the script has a `table` of rates or levels, and `clips(draw)`, which yields each
clip's steps, label, first and last row in the table, and given spikes.
"""

import hashlib
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.engine.job import Arrays, Job
from brian_models.engine.stimulus import Clip, Phase
from brian_models.errors import InputError
from selfteach.runs.script import source
from selfteach.runs.script.source import literal

MAX_TABLE_VALUES = 200_000_000
COLUMN, ROW = "table_column", "table_row"


@dataclass
class Form:
    """The code that defines `table`, `columns` and `clips`, and what its clips hold."""

    code: str
    draws: list[int]  # for each phase, the argument of `clips`
    has_rates: bool = False
    has_levels: bool = False
    most_given: int = 0  # spikes of one input in one step
    highest_level: float = 0
    has_columns: bool = True  # if not, each input has the column of its own index
    parameters: tuple[str, ...] = ()  # those of the protocol that the code uses
    arrays: Arrays = field(default_factory=dict)

    @property
    def most_spikes(self) -> int:
        return max(self.most_given + self.has_rates, int(self.highest_level))


def stream_key(purpose: str) -> int:
    """With the seed, it starts the random stream that selfteach has for that purpose."""
    return zlib.crc32(purpose.encode())


_STORED = """\
table, playlist, given = data["table"], data["playlist"], data["spikes"]
{columns}
def clips(draw):  # each one's steps, label, first and last row in the table, and spikes
    while True:  # a phase that is made longer than it was stored starts again
        for *clip, first, last in playlist[playlist[:, 0] == draw, 1:].tolist():
            yield *clip, given[first:last].astype(int)
"""


class _Pile:
    """Arrays end to end, each only once."""

    def __init__(self, *first: NDArray[Any]) -> None:
        self.parts, self.rows = list(first), sum(map(len, first))
        self._by_identity: dict[int, tuple[NDArray[Any], range]] = {}
        self._by_content: dict[bytes, range] = {}

    def place(self, original: NDArray[Any], stored: Any) -> range:
        """`stored` makes the rows to keep of the original."""
        if id(original) in self._by_identity:
            return self._by_identity[id(original)][1]
        rows = np.ascontiguousarray(stored(original))
        key = hashlib.sha256(rows.tobytes()).digest()
        if key not in self._by_content:
            self._by_content[key] = range(self.rows, self.rows + len(rows))
            self._by_identity[id(original)] = original, self._by_content[key]
            self.parts.append(rows)
            self.rows += len(rows)
            if self.rows * rows.shape[1] > MAX_TABLE_VALUES:
                raise InputError(
                    f"The stimulus has more than {MAX_TABLE_VALUES:,} values, which is too many "
                    "for a script's data file. Set a shorter duration."
                )
        return self._by_content[key]


def stored_form(job: Job) -> Form:
    """Any stimulus, as the clips that this seed gives."""
    channels, phases = job.stimulus.channels, job.stimulus.phases
    width, ends = int(channels.max()) + 1, np.cumsum([phase.steps for phase in phases])
    rates, levels = (_Pile(np.zeros((1, width))) for _ in range(2))
    spikes, playlist, step = _Pile(np.zeros((0, 2), np.int64)), [], 0

    def as_rows(table: NDArray[Any]) -> NDArray[Any]:
        return np.atleast_2d(table)[:, :width].astype(np.float64)

    def rows_of(clip: Clip) -> range:
        if clip.table is None:
            return range(1)
        return (rates if clip.levels is None else levels).place(clip.table, as_rows)

    for cue in job.cues():
        rows, given = rows_of(cue.clip), range(0)
        if cue.clip.spikes is not None and np.size(cue.clip.spikes):
            given = spikes.place(cue.clip.spikes, lambda own: own.astype(np.int64))
        phase, is_level = np.searchsorted(ends, step, side="right"), cue.clip.levels is not None
        clip = cue.steps, cue.clip.label, rows[0], rows[-1], given.start, given.stop
        playlist.append((phase, *clip, is_level))
        step += cue.steps
    cues, given_spikes = np.array(playlist, np.int64).reshape(-1, 8), np.concatenate(spikes.parts)
    of_rates, of_levels = np.concatenate(rates.parts), np.concatenate(levels.parts)
    has_rates, has_levels = bool(of_rates.any()), bool(of_levels.any())
    if has_rates and has_levels:  # the levels get rows and columns of their own
        cues[cues[:, 7] == 1, 3:5] += len(of_rates)
        table = np.block([[of_rates, 0 * of_rates], [0 * of_levels, of_levels]])
    else:
        cues[cues[:, 7] != has_levels, 3:5] = 0
        table = of_levels if has_levels else of_rates
    arrays = {"table": table, "playlist": cues[:, :7]}
    arrays["spikes"] = given_spikes.astype(np.min_scalar_type(given_spikes.max(initial=0)))
    has_columns = (has_rates or has_levels) and (channels != np.arange(len(channels))).any()
    if has_columns:
        arrays["columns"] = channels
    return Form(
        _STORED.format(columns='columns = data["columns"]\n' * bool(has_columns)),
        list(range(len(phases))),
        has_rates,
        has_levels,
        max(_most_in_a_step(part, len(channels)) for part in spikes.parts),
        float(of_levels.max()),
        bool(has_columns),
        arrays=arrays,
    )


def _most_in_a_step(spikes: NDArray[Any], inputs: int) -> int:
    return int(
        np.unique(spikes[:, 0] * inputs + spikes[:, 1], return_counts=True)[1].max(initial=0)
    )


def main_phases(job: Job) -> tuple[Phase | None, Phase | None]:
    """The longest training and the last test, whose lengths the script's arguments set."""
    phases = [phase for phase in job.stimulus.phases if phase.steps]
    training = max((p for p in phases if p.training), key=lambda p: p.steps, default=None)
    return training, next((phase for phase in phases[::-1] if not phase.training), None)


_PLAYLIST = """\
cues, {spikes}now = [], {empty}0
for _, span, is_training, draw in phases:
    end, stream = now + steps_in(span), clips(draw)
    while now < end:
        steps, chunk, first, last, {given} = next(stream)
        cues.append((now, min(now + steps, end), first, last, is_training, chunk))
{collect}        now = cues[-1][1]
cues = np.array(cues)
starts_at, ends_at, first_row, last_row, trains, label_of = (
    b2.TimedArray(1.0*column, dt=time_step) for column in cues.T)
protocol = b2.NeuronGroup(1, "\\n".join(f"{{name}} : 1 (shared)" for name in
                                       ["cue", "table_row", "training", "trained_steps", "label"]))
play = [protocol.run_regularly(\"\"\"
    cue += int(t_in_timesteps >= ends_at(cue*dt))
    table_row = clip(first_row(cue*dt) + t_in_timesteps - starts_at(cue*dt), 0, last_row(cue*dt))
    trained_steps += training
    training = trains(cue*dt)
    label = label_of(cue*dt)\"\"\")]"""

_COLLECT = """\
        spikes.append((own[own[:, 0] < cues[-1][1] - now] + [now, 0]) @ [{size}, 1])
"""

_GENERATOR = """\
# A generator's neuron fires once in a step, so an input's further spikes come from copies of it.
spikes = np.sort(np.concatenate(spikes))
spike_steps, senders = np.divmod(spikes, len({inputs}))
senders += len({inputs})*(np.arange(len(spikes)) - spikes.searchsorted(spikes))
generator = b2.SpikeGeneratorGroup(senders.max(initial=0) + 1, senders, spike_steps*time_step)
arrival = b2.Synapses(generator, {inputs}, on_pre="X_post += 1")
arrival.connect(j="i % N_post")
play += [generator, arrival.pre]"""


def playlist_rows(form: Form, job: Job, size: str) -> list[str]:
    """`size` is the number of inputs, as code."""
    (training, test), phases = main_phases(job), []
    for phase, draw in zip(job.stimulus.phases, form.draws, strict=True):
        span = source.seconds(phase.steps * job.blueprint.dt)
        if phase is training or (test and not phase.training and phase.steps == test.steps):
            span = "duration" if phase is training else "test_duration"
        if phase.steps:
            phases.append(f"({literal(phase.name)}, {span}, {phase.training}, {draw})")
    code = _PLAYLIST.format(
        spikes="spikes, " * bool(form.most_given),
        empty="[], " * bool(form.most_given),
        given="own" if form.most_given else "_",
        collect=_COLLECT.format(size=size) * bool(form.most_given),
    )
    return [
        *form.code.splitlines(),
        "",
        "# The playlist. A phase has a name, a length, whether it trains, and a draw of clips.",
        *source.wrapped("phases = [", phases, "]"),
        *code.splitlines(),
    ]


def input_equations(form: Form) -> list[str]:
    return [f"{COLUMN} : integer (constant)"] if form.has_columns else []


def delivery_rows(form: Form, inputs: str) -> list[str]:
    """What sets `inputs.X` in each step."""
    column, rows, terms = COLUMN if form.has_columns else "i", [], []
    if form.has_rates:
        terms.append(f"int(rand() < from_table({ROW}*dt, {column})*Hz*dt)")
    if form.has_levels:
        terms.append(f"from_table({ROW}*dt, {column}{' + table_width' * form.has_rates})")
    if len(terms) > 1:
        rows.append("table_width = table.shape[1]//2  # its rates, and then its levels")
    if terms:
        rows.append("from_table = b2.TimedArray(table, dt=time_step)")
        rows.append(f'{inputs}.variables.add_reference("{ROW}", protocol)')
    if form.has_columns:
        rows.append(f"{inputs}.{COLUMN} = columns")
    code = f"X = {' + '.join(terms) or 0}"
    rows += source.statements(f"play.append({inputs}.run_regularly(", [(code, "")], "))")
    return rows + (_GENERATOR.format(inputs=inputs).splitlines() if form.most_given else [])
