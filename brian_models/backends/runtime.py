"""The `runtime` backend: Brian2's runtime mode on NumPy, which needs no compiler."""

import contextlib
import dataclasses
import itertools
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import brian2
import numpy as np
from numpy.typing import NDArray

from brian_models.backends import toolchain
from brian_models.backends.brian_state import borrowed
from brian_models.backends.runtime_draws import STRING_TARGET, draw_in_turn
from brian_models.backends.runtime_wiring import connect, settle_delays
from brian_models.backends.streaming import ArrayFile, handed_over
from brian_models.backends.views import RuntimeViews
from brian_models.dense import DenseSynapses
from brian_models.engine.blueprint import INPUT, PROTOCOL, PROTOCOL_VARIABLES
from brian_models.engine.job import STREAMED, Job, Outcome, Progress, Recording, no_progress
from brian_models.engine.network import Circuit
from brian_models.engine.poisson import cue_spikes
from brian_models.engine.stimulus import Cue
from brian_models.errors import RunError


@contextlib.contextmanager
def open_runtime(job: Job) -> Iterator["RuntimeSimulation"]:
    # Brian2's rand() is NumPy's global generator here, so the caller's state is put back.
    callers_state = np.random.get_state()  # noqa: NPY002
    targets = {"codegen.target": "numpy", "codegen.string_expression_target": STRING_TARGET}
    try:
        with borrowed("runtime", targets, job.blueprint.single_precision):
            yield RuntimeSimulation(job)
    finally:
        np.random.set_state(callers_state)  # noqa: NPY002


class RuntimeSimulation:
    def __init__(self, job: Job) -> None:
        self._job = job
        self.circuit = Circuit(job.blueprint, DenseSynapses)
        for name, value in job.constants.items():
            self._array(f"{PROTOCOL}.{name}")[:] = value
        connect(self.circuit, job.initial)
        draw_in_turn(self.circuit)
        brian2.seed(job.seed)
        self.circuit.initialise(self._load_initial)
        self._load_initial()
        settle_delays(self.circuit)
        if job.on_runtime:
            job.on_runtime(self.circuit)
        self._steps_done = 0
        self._views = RuntimeViews(self.circuit)

    def _load_initial(self) -> None:
        for name, values in self._job.initial.items():
            self._array(name)[:] = np.ravel(values)

    def run(self, progress: Progress = no_progress) -> Outcome:
        job = self._job
        with contextlib.ExitStack() as stack:
            scratch = stack.enter_context(tempfile.TemporaryDirectory("", "selfteach-", job.spool))
            paths = {
                name: Path(scratch, f"{number}.npy")
                for number, name in enumerate(job.recordings)
                if name.startswith(STREAMED)
            }
            with contextlib.ExitStack() as files:
                streams = {
                    name: _Stream(job.recordings[name], self._views, path, files)
                    for name, path in paths.items()
                }
                outcome = self._run(streams, progress)
            return dataclasses.replace(outcome, streamed=handed_over(paths, job.spool))

    def _run(self, streams: Mapping[str, "_Stream"], progress: Progress) -> Outcome:
        recorders = {
            name: _Recorder(recording, self._array(recording.variable))
            for name, recording in self._job.recordings.items()
            if name not in streams
        }
        playing = self._play()
        recording = self._record([*recorders.values(), *streams.values()], progress)
        clock, steps = self.circuit.clock, self._job.stimulus.steps
        self.circuit.network.add(
            brian2.NetworkOperation(lambda: next(playing), clock=clock, when="start", order=-100),
            brian2.NetworkOperation(lambda: next(recording), clock=clock, when="end", order=100),
        )
        with np.errstate(all="ignore"):  # a sigmoid may overflow; divergence is checked for
            self.circuit.run(steps)
        if self._steps_done < steps:  # Brian2 turns Ctrl-C into an early, normal return
            raise KeyboardInterrupt
        return Outcome(
            recorded={name: recorder.result() for name, recorder in recorders.items()},
            state={
                name: self._array(name).astype(np.float64).reshape(stored.shape)
                for name, stored in sorted(self.circuit.observable.items())
                if not name.startswith(f"{PROTOCOL}.")
            },
            steps=steps,
            simulate_seconds=time.perf_counter() - self._started,
            processor=toolchain.processor(),
            compiler="none",
        )

    def _array(self, name: str) -> NDArray[Any]:
        array: NDArray[Any] = self.circuit.find(name).variable.get_value()
        return array

    def _play(self) -> Iterator[None]:
        job, counts, trained = self._job, self._array(INPUT), 0
        training, trained_steps, label = (
            self._array(f"{PROTOCOL}.{name}") for name in PROTOCOL_VARIABLES
        )
        self._started = time.perf_counter()
        for cue in job.cues():
            training[0], label[0] = cue.training, cue.clip.label
            for values in _input_values(cue, job):
                counts[:] = values
                self._views.input_counts = values if cue.clip.levels is None else ()
                trained_steps[0] = trained
                trained += cue.training
                yield

    def _record(
        self, recorders: Sequence["_Recorder | _Stream"], progress: Progress
    ) -> Iterator[None]:
        steps = self._job.stimulus.steps
        report_every = min(-(-steps // 100), 1000)
        for step in range(steps):
            for recorder in recorders:
                recorder.record(step)
            self._steps_done = step + 1
            if step % report_every == 0 or self._steps_done == steps:
                self._check_finite()
                progress("simulating", self._steps_done / steps)
            yield

    def _check_finite(self) -> None:
        for name in self.circuit.observable:
            if not np.isfinite(self._array(name)).all():
                raise RunError(
                    f"The simulation diverged: {name} is NaN or infinite "
                    f"by step {self._steps_done}."
                )


def _input_values(cue: Cue, job: Job) -> Iterator[NDArray[Any]]:
    """What `inputs.X` holds at each step of a cue."""
    channels = job.stimulus.channels
    if cue.clip.levels is not None:
        rows = np.atleast_2d(cue.clip.levels)
        return (rows[min(step, len(rows) - 1), channels] for step in range(cue.steps))
    spikes = cue_spikes(cue, channels, job.blueprint.dt, job.seed)
    edges = itertools.pairwise(np.searchsorted(spikes[:, 0], np.arange(cue.steps + 1)))
    return (np.bincount(spikes[a:b, 1], minlength=len(channels)) for a, b in edges)


class _Stream:
    def __init__(
        self, recording: Recording, views: RuntimeViews, path: Path, files: contextlib.ExitStack
    ) -> None:
        self._due = recording.steps[recording.every - 1 :: recording.every]
        shape, self._rows = views.reader(recording.variable)
        self._file = files.enter_context(contextlib.closing(ArrayFile(path, shape)))

    def record(self, step: int) -> None:
        if step in self._due:
            self._file.append(self._rows(step))


class _Recorder:
    def __init__(self, recording: Recording, source: NDArray[Any]) -> None:
        self._source, self._events = source, recording.events
        self._due = recording.steps[recording.every - 1 :: recording.every]
        self._repeats = recording.repeats
        shape = (0, 3) if self._events else (len(self._due) // self._repeats, len(source))
        self._rows: list[NDArray[Any]] = [np.zeros(shape)]

    def record(self, step: int) -> None:
        if step not in self._due:
            return
        if not self._events:
            (means,) = self._rows
            means[self._due.index(step) % len(means)] += self._source / self._repeats
        elif (active := np.flatnonzero(self._source)).size:
            sample = np.full(len(active), self._due.index(step))
            self._rows.append(np.column_stack([sample, active, self._source[active]]))

    def result(self) -> NDArray[np.float64]:
        return np.concatenate(self._rows, dtype=np.float64)
