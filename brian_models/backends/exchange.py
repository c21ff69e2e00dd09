"""The files that a compiled program reads and writes. Their C++ side is in `cpp/`."""

import collections
import re
import struct
import weakref
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import DTypeLike, NDArray

from brian_models.backends.streaming import whole_array
from brian_models.engine.job import STREAMED, Job, Outcome
from brian_models.engine.poisson import jump_scale
from brian_models.errors import InputError

_CUE = struct.Struct("<10q2d")  # `Cue` in player.h
_OUR_HEADER = re.compile(rb"'shape': \([\d,]*\)} *\n")  # `npy_header` in files.h; NumPy's differs


class DamagedOutput(InputError):
    pass


def write_input(
    job: Job,
    folder: Path,
    fixed: Collection[str] = (),
    limits: Mapping[str, Mapping[str, float]] | None = None,
) -> None:
    """The program's command line cannot change `fixed` parameters, or others past `limits`."""
    folder.mkdir(parents=True)
    write_lines(
        folder / "parameters.txt",
        "name, value in SI units, and whether only a new export can change it",
        [f"steps {job.stimulus.steps} fixed", f"noise_seed {job.seed}"]
        + [f"{n} {v!r}{' fixed' if n in fixed else ''}" for n, v in job.constants.items()],
    )
    write_lines(
        folder / "limits.txt",
        "name, relation, and bound in SI units",
        [f"{n} {how} {bound!r}" for n, own in (limits or {}).items() for how, bound in own.items()],
    )
    write_lines(
        folder / "recordings.txt",
        "name, variable, first step, step after the last, steps per sample, all or events, repeats",
        [
            f"{name} {r.variable} {r.steps.start} {r.steps.stop} {r.every} "
            f"{'events' if r.events else 'all'} {r.repeats}"
            for name, r in job.recordings.items()
        ],
    )
    _write_initial(job.initial, folder)
    (folder / "channels.bin").write_bytes(job.stimulus.channels.astype("<i4").tobytes())
    with open(folder / "playlist.bin", "wb") as playlist, open(folder / "clips.bin", "wb") as clips:
        _write_playlist(job, playlist, _ClipStore(clips))


def _write_initial(initial: Mapping[str, NDArray[Any]], folder: Path) -> None:
    lines, uses = [], collections.Counter[str]()
    for name, values in initial.items():
        uses[name.lower()] += 1  # some file systems take X.bin and x.bin for one file
        file = f"{name}.bin" if uses[name.lower()] == 1 else f"{name}-{uses[name.lower()]}.bin"
        (folder / file).write_bytes(np.asarray(values, "<f8").tobytes())
        lines.append(f"{name} {file}")
    write_lines(folder / "initial.txt", "variable, and the file of its starting values", lines)


def write_lines(path: Path, comment: str, lines: list[str]) -> None:
    path.write_text("\n".join([f"# {comment}", *lines, ""]), "utf-8")


class _ClipStore:
    """Writes each array once, however often it is played, and keeps none alive."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._offsets: dict[int, int] = {}

    def offset(self, array: NDArray[Any], dtype: DTypeLike) -> int:
        if id(array) not in self._offsets:
            self._offsets[id(array)] = self._file.tell()
            weakref.finalize(array, self._offsets.pop, id(array))
            self._file.write(np.ascontiguousarray(array, dtype).data)
        return self._offsets[id(array)]


def _write_playlist(job: Job, playlist: BinaryIO, store: _ClipStore) -> None:
    for clip, steps, training, key in job.cues():
        table, spikes = (0, 0, 0, False), (0, 0)
        peak = 0.0 if clip.rates is None else float(clip.rates.max())
        if clip.table is not None:
            rows, columns = np.atleast_2d(clip.table).shape
            table = (store.offset(clip.table, "<f8"), rows, columns, clip.levels is not None)
        if clip.spikes is not None and clip.spikes.size:
            spikes = (store.offset(clip.spikes, "<i4"), len(clip.spikes))
        scale = jump_scale(peak, job.blueprint.dt)
        playlist.write(_CUE.pack(steps, training, clip.label, key, *table, *spikes, peak, scale))


def read_summary(folder: Path) -> dict[str, str]:
    """The parameters that the program ran with, its compiler and its time."""
    if not (folder / "finished.txt").is_file():
        raise InputError(f"{folder} holds no finished simulation. Run ./main to its end first.")
    lines = (folder / "finished.txt").read_text("utf-8", "replace").strip().split("\n")
    return {name: value for name, _, value in (line.partition(" ") for line in lines)}


def _array_files(folder: Path, summary: Mapping[str, str]) -> list[tuple[str, Path]]:
    """Each array's name and file. Other files in the folder are the user's."""
    listed = [
        (name, folder / match[1])
        for key, name in summary.items()
        if (match := re.fullmatch(r"file:((?:state/)?[^/]+)", key))
    ]
    if listed:
        return sorted(listed)
    # A program of format version 1 kept no list.
    paths = [*folder.glob("*.npy"), *folder.glob("state/*.npy")]
    return sorted((path.stem, path) for path in paths if path.is_file() and _is_ours(path))


def _is_ours(path: Path) -> bool:
    with open(path, "rb") as file:
        return bool(_OUR_HEADER.search(file.read(128)))


def _load(path: Path) -> NDArray[Any]:
    if not _is_ours(path):
        raise ValueError(f"{path.name} is not as the program wrote it")
    array: NDArray[Any] = np.load(path)
    return array


def read_output(folder: Path, processor: str) -> Outcome:
    summary = read_summary(folder)
    try:
        files = _array_files(folder, summary)
        streamed = {name: whole_array(path) for name, path in files if name.startswith(STREAMED)}
        files = [(name, path) for name, path in files if name not in streamed]
        return Outcome(
            recorded={name: _load(path) for name, path in files if path.parent == folder},
            state={name: _load(path) for name, path in files if path.parent != folder},
            steps=int(summary["steps"]),
            simulate_seconds=float(summary["simulate_seconds"]),
            processor=processor,
            compiler=summary["compiler"],
            streamed=streamed,
        )
    except (ValueError, KeyError, EOFError, FileNotFoundError) as error:
        raise DamagedOutput(f"The output in {folder} is damaged ({error}).") from error
