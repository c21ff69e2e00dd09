"""What must be unchanged for a stored trial to be used in place of a new one."""

import dataclasses
import functools
import hashlib
import importlib.metadata
import importlib.util
import json
import uuid
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from brian_models.engine.job import Job, Outcome
from brian_models.engine.memory import check_memory
from brian_models.engine.stimulus import Clip, Stimulus, Stream
from brian_models.errors import InputError
from selfteach.protocols.protocol import Protocol, digest
from selfteach.runs.own.own_experiment import OwnExperiment
from selfteach.runs.trial_setup import Setup

# Each package that decides a trial's numbers, with its parts that only store, send or show them.
_NUMERICAL_CODE = {
    "brian_models": (),
    "selfteach.analysis": (),
    "selfteach.protocols": (),
    "selfteach.io.readers": (),
    "selfteach.discovery": ("headline.py", "tables.py"),
    "selfteach.runs": (
        "export.py",
        "notices.py",
        "run_folder.py",
        "sweep.py",
        "execution/pool.py",
        "execution/progress.py",
    ),
}
_SOURCE_NAMES = (".py", ".cpp", ".h", ".txt", "makefile")
_LIBRARIES = ("brian2", "numpy", "scipy")
# By fingerprint and seed. Each loading of a file makes a new class, and so starts afresh.
_PLAYED = weakref.WeakKeyDictionary[type, dict[tuple[str, int], str]]()


@functools.cache
def code_digest() -> str:
    """Of the sources and libraries that decide a trial's numbers, wherever they are installed."""
    versions = [importlib.metadata.version(name) for name in _LIBRARIES]
    state = hashlib.sha256(json.dumps(versions).encode())
    for name, path in numerical_sources():
        content = path.read_bytes().replace(b"\r\n", b"\n")
        state.update(f"{name} {len(content)}\n".encode() + content)
    return state.hexdigest()[:16]


def numerical_sources() -> Iterator[tuple[str, Path]]:
    for package, left_out in _NUMERICAL_CODE.items():
        spec = importlib.util.find_spec(package)
        assert spec and spec.origin
        root = Path(spec.origin).parent
        found = {path.relative_to(root).as_posix(): path for path in root.rglob("[!.]*")}
        for name in sorted(found):
            if name.endswith(_SOURCE_NAMES) and not name.startswith(left_out):
                yield f"{root.name}/{name}", found[name]


def trial_key(setup: Setup, backend: str, seed: int) -> str:
    """Equal only for trials that would come out the same.

    A user's experiment may read anything, so its key covers the input that it gives: what was
    played, once `remember` has been told, and until then what a dry run of its stream yields.
    """
    fingerprint = setup.fingerprint(backend)
    parts = [fingerprint, code_digest(), int(seed)]
    if isinstance(protocol := setup.protocol, OwnExperiment):
        known = _PLAYED.setdefault(type(protocol), {})
        if (fingerprint, seed) not in known:
            remember(setup, backend, seed, _dry_run(setup, protocol, seed))
        parts.append(known[fingerprint, seed])
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def remember(setup: Setup, backend: str, seed: int, played: str) -> None:
    """`played` is a `Witness`'s digest."""
    if isinstance(protocol := setup.protocol, OwnExperiment):
        if protocol.user_defines("analyse") or protocol.user_defines("conduct"):
            played = uuid.uuid4().hex  # what those read cannot be told without simulating
        _PLAYED.setdefault(type(protocol), {})[setup.fingerprint(backend), seed] = played


def collected(setup: Setup, backend: str, seed: int, outcome: Outcome) -> None:
    """An export played its input elsewhere, so what it recorded stands for that."""
    remember(setup, backend, seed, digest(*outcome.recorded.values(), *outcome.state.values()))


def check_as_exported(protocol: Protocol, exported: Mapping[str, str]) -> None:
    """Scoring reads the protocol's files again, so they must be those that were exported."""
    for name, value in protocol.data().items():
        if exported.get(name, value) != value:
            what = name.removesuffix("_digest").replace("_", " ")
            raise InputError(
                f"What {protocol.name} reads has changed since the export ({what}), so the "
                "scores would be wrong. Put the earlier files back, or export again."
            )


def _dry_run(setup: Setup, protocol: OwnExperiment, seed: int) -> str:
    check_memory(setup.blueprint, {})  # before a stimulus of that size is drawn
    with protocol.user_code.leaving_no_trace():
        witness = Witness(setup.job(seed))
        for _ in witness.job.cues():
            pass
    return witness.digest()


class Witness:
    """Its `job` is the one given, but digests the clips as they are played."""

    def __init__(self, job: Job) -> None:
        self._phases: dict[int, hashlib._Hash] = {}
        self._digests: dict[int, bytes] = {}
        phases = [
            dataclasses.replace(phase, stream=functools.partial(self._clips, index, phase.stream))
            for index, phase in enumerate(job.stimulus.phases)
        ]
        self.job = dataclasses.replace(job, stimulus=Stimulus(tuple(phases), job.stimulus.channels))

    def digest(self) -> str:
        stimulus, initial = self.job.stimulus, self.job.initial
        parts = [
            [(phase.steps, phase.training, phase.draw) for phase in stimulus.phases],
            [state.digest() for _, state in sorted(self._phases.items())],
            stimulus.channels.tolist(),
            {name: _array_digest(np.asarray(initial[name])) for name in sorted(initial)},
            self.job.recordings,
        ]
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def _clips(self, index: int, stream: Stream, rng: np.random.Generator) -> Iterator[Clip]:
        state = self._phases[index] = hashlib.sha256()  # a backend may start again
        for clip in stream(rng):
            arrays = [self._of(array) for array in (clip.rates, clip.spikes, clip.levels)]
            state.update(repr((clip.steps, clip.label, arrays)).encode())
            yield clip

    def _of(self, array: np.ndarray | None) -> bytes:
        """Once for each array: `OwnExperiment` yields copies that nothing changes."""
        if not isinstance(array, np.ndarray):
            return b""
        if id(array) not in self._digests:
            self._digests[id(array)] = _array_digest(array)
            weakref.finalize(array, self._digests.pop, id(array))
        return self._digests[id(array)]


def _array_digest(array: np.ndarray) -> bytes:
    state = hashlib.sha256(repr((array.shape, array.dtype)).encode())
    state.update(np.ascontiguousarray(array).data)
    return state.digest()
