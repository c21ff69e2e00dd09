"""A trial's recordings: a `.npy` file each, and an entry in `recorded.json` that describes it."""

import dataclasses
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.backends.streaming import link_or_copy, opened
from brian_models.engine import selection
from brian_models.engine.job import Streamed
from brian_models.errors import InputError, unknown

INDEX, FOLDER = "recorded.json", "recorded"
CHUNKS = "chunks"  # no variable, as it has no dot
FOR_SCORES = ".for_scores"  # ends the key of an experiment's recording, if the user's has its name


@dataclass(frozen=True, eq=False)
class Recorded:
    """One recording, as `trial.recorded["outputs.u"]` gives it. It is read as it is used.

    Attributes:
        name: The group and the variable.
        request: What was asked for, with any indices, interval, phase and span.
        unit: Of `values`, as the equations write it. It is "1" if they have none.
        is_spikes: Spikes have `times` and `indices`, and a variable has `times` and `values`.
        dt: The time step, in seconds.
        first_step: The step of the run at which the recording began.
        stop_step: The step after its last.
        every: The number of steps between samples.
        elements: The chosen indices along each axis, as `formats.md` describes them.
        shape: Of the whole variable, or of the group that spiked.
        source: Where its numbers are.

    Example:
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "2s"}  # just for a try
        >>> run = selfteach.run("assemblies", settings=tiny, record=["outputs.u[1,3]@0s..3ms"])
        >>> u = run.trials[0].recorded["outputs.u"]
        >>> u.times.tolist(), u.values.shape, u.indices.tolist(), u.units
        ([0.001, 0.002, 0.003], (3, 2), [1, 3], '1')
    """

    name: str
    request: str
    unit: str
    is_spikes: bool
    dt: float = field(repr=False)
    first_step: int = field(repr=False)
    stop_step: int = field(repr=False)
    every: int = field(repr=False)
    elements: str = field(repr=False)
    shape: tuple[int, ...] = field(repr=False)
    source: Streamed = field(repr=False)

    @property
    def times(self) -> NDArray[np.float64]:
        """Seconds from the start of the run: the end of a sample's step, the start of a spike's."""
        rows = rows_of(self.source)
        if self.is_spikes:
            return rows[:, 0] * self.dt
        return (self.first_step + self.every * np.arange(1, len(rows) + 1)) * self.dt

    @property
    def values(self) -> NDArray[np.float64]:
        """In SI units, time first: then neurons, or targets × sources, or nothing if shared."""
        if self.is_spikes:
            raise AttributeError(f"{self.name} has times and indices, and no values.")
        return rows_of(self.source)

    @property
    def indices(self) -> Any:
        """Each spike's neuron, or each column's. For a matrix, its targets and its sources."""
        if self.is_spikes:
            return rows_of(self.source)[:, 1].astype(np.intp)
        axes = selection.chosen(self.elements, self.shape)
        return axes[0] if len(axes) == 1 else tuple(axes)

    @property
    def units(self) -> str:
        """The same as `unit`."""
        return self.unit

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.times if self.is_spikes else self.values, dtype, copy=copy or None)


def rows_of(source: Streamed) -> NDArray[np.float64]:
    try:
        return opened(source)
    except (FileNotFoundError, ValueError, EOFError) as error:
        raise InputError(
            f"Cannot read {source}: it is missing or damaged. Repeat the command that made it."
        ) from error


@dataclass(frozen=True, eq=False, repr=False)
class Recordings(Mapping[str, Recorded]):
    """By `group.variable`, with what the stimulus did meanwhile."""

    by_name: Mapping[str, Recorded] = field(default_factory=dict)
    phases: tuple[tuple[str, int], ...] = ()  # each with its number of steps
    chunks: Streamed | None = None  # rows of (step, the label from then on)

    def __getitem__(self, name: str) -> Recorded:
        if name not in self.by_name:
            raise KeyError(str(unknown("recording", str(name), self.by_name)))
        return self.by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_name)

    def __len__(self) -> int:
        return len(self.by_name)

    def __repr__(self) -> str:
        return repr(dict(self.by_name))

    def moved(self, move: Callable[[str, Streamed], Streamed]) -> "Recordings":
        """With each source replaced. `move` also gets a stem for a file, unique in any case."""
        stems = file_stems(self)
        by_name = {
            name: dataclasses.replace(own, source=move(stems[name], own.source))
            for name, own in self.by_name.items()
        }
        chunks = None if self.chunks is None else move(CHUNKS, self.chunks)
        return Recordings(by_name, self.phases, chunks)


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Some file systems take X.npy and x.npy for one file."""
    stems: dict[str, str] = {}
    for name in sorted(names):
        twins = sum(own.lower() == name.lower() for own in stems)
        stems[name] = f"{name}-{twins + 1}" if twins else name
    return stems


def plot_names(names: Iterable[str]) -> dict[str, str]:
    return {name: f"{stem}.png" for name, stem in file_stems(names).items()}


def files_for(names: Iterable[str]) -> list[str]:
    """Those that hold these recordings, by their paths from the trial's folder."""
    arrays = [f"{FOLDER}/{stem}.npy" for stem in file_stems(names).values()]
    return [INDEX, *arrays] if arrays else []


def write_recordings(home: Path, recordings: Recordings, link: bool) -> dict[str, Any]:
    """Returns the content of the index. Only files that nothing will write again may be linked."""

    def write(stem: str, source: Streamed) -> Path:
        path = home / FOLDER / f"{stem}.npy"
        path.parent.mkdir(parents=True, exist_ok=True)
        if not isinstance(source, Path):
            np.save(path, source, allow_pickle=False)
        else:
            (link_or_copy if link else shutil.copyfile)(source, path)
        return path

    entries = {
        name: {key: value for key, value in vars(own).items() if key != "source"}
        for name, own in recordings.moved(write).items()
    }
    return {"phases": recordings.phases, "recordings": entries}


def recordings_in(home: Path, index: Mapping[str, Any]) -> Recordings:
    folder, stems = home.absolute() / FOLDER, file_stems(index["recordings"])
    if any(not name.replace(".", "").isidentifier() for name in stems):
        raise ValueError("a recording's name is not GROUP.VARIABLE")
    by_name = {
        name: Recorded(**own | {"shape": tuple(own["shape"])}, source=folder / f"{stems[name]}.npy")
        for name, own in index["recordings"].items()
    }
    chunks = folder / f"{CHUNKS}.npy"
    phases = tuple((str(name), int(steps)) for name, steps in index["phases"])
    return Recordings(by_name, phases, chunks if chunks.is_file() else None)
