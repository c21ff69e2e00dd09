"""Which files a path stands for, and what reads each."""

import glob
import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from brian_models.errors import InputError
from selfteach.io.readers.spikes import arrays, sorters, vendors
from selfteach.io.readers.spikes.delimited import read_delimited
from selfteach.io.readers.spikes.forms import Form, Reading, listing
from selfteach.io.readers.spikes.nwb import read_nwb
from selfteach.io.readers.spikes.trains import MAX_UNITS
from selfteach.io.readers.spikes.vocabulary import natural_order

_TEXT = (".csv", ".tsv", ".txt", ".dat", ".gdf", ".spikes", ".xlsx", ".xlsm")
_BY_SUFFIX: dict[str, Callable[[Path, Reading], Form]] = {
    ".mat": arrays.read_matlab,
    ".json": arrays.read_json,
    ".nwb": read_nwb,
    **dict.fromkeys([".npy", ".npz"], arrays.read_numpy),
    **dict.fromkeys([".h5", ".hdf5"], arrays.read_hdf5),
    **dict.fromkeys(vendors.READERS, vendors.read_with_neo),
    **dict.fromkeys(_TEXT, read_delimited),
}
_REFUSED = {
    **dict.fromkeys([".pkl", ".pickle"], "a pickle, which could run code. Save it as .npz or .csv"),
    **dict.fromkeys([".xls", ".ods"], "a spreadsheet of another kind. Save it as .xlsx or .csv"),
    **dict.fromkeys([".parquet", ".pqt", ".feather"], "a table of another kind. Save it as .csv"),
    **dict.fromkeys([".gz", ".zip", ".bz2", ".xz"], "compressed. Unpack it first"),
}
_NEST = re.compile(r"(.+-\d+)-\d+\.(gdf|dat|spikes)")  # a label, the recorder and the thread
_ABOUT = re.compile(r"read_?me|licen[cs]e|notes?\b|meta_?data|info\b", re.IGNORECASE)
_MOST_DEPTH = 3


def read_file(path: Path, reading: Reading) -> Form:
    suffix = path.suffix.lower()
    if suffix in _REFUSED and not path.is_dir():
        raise InputError(f"{path} is {_REFUSED[suffix]}.")
    return (sorters.reader_for(path) or _BY_SUFFIX.get(suffix, read_delimited))(path, reading)


def files_of(given: Sequence[str | os.PathLike[str]], reading: Reading) -> list[Path]:
    """A sorter's folder counts as one file."""
    found: dict[object, Path] = {}
    for path in (path for own in given for path in _existing(os.fspath(own))):
        for file in _inside(path, reading) if path.is_dir() else _with_threads(path, reading):
            # Any file of a sorter's folder, or of Neuralynx's, stands for the whole.
            is_part = file.is_file() and (
                sorters.reader_for(file)
                or vendors.READERS.get(file.suffix.lower()) in vendors.OF_FOLDERS
            )
            found.setdefault((file.parent if is_part else file).resolve(), file)
    if len(found) > MAX_UNITS:
        raise InputError(f"There are {len(found):,} files, and the limit is {MAX_UNITS:,}.")
    return list(found.values())


def _existing(given: str) -> list[Path]:
    """Windows and Python leave ~ and * to the program."""
    if os.path.exists(given):
        return [Path(given)]
    if matches := sorted(glob.glob(os.path.expanduser(given)), key=natural_order):
        return list(map(Path, matches))
    raise InputError(f"There is no file {given}.")


def _with_threads(path: Path, reading: Reading) -> list[Path]:
    """NEST writes a file for each thread, with that thread's share of the neurons."""
    own = _NEST.fullmatch(path.name)
    if not own or (own[2] == "dat" and b"sender" not in _opening(path)):
        return [path]
    others = (_NEST.fullmatch(file.name) for file in sorted(path.parent.iterdir()))
    files = [path.with_name(m[0]) for m in others if m and m.groups() == own.groups()]
    said = f"NEST wrote {own[1]} as {len(files)} files, one a thread. All of them are read."
    if len(files) > 1 and said not in reading.notes:
        reading.notes.append(said)
    return files


def _opening(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(500)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _entries(folder: Path) -> list[Path]:
    shown = (own for own in folder.iterdir() if not own.name.startswith((".", "~$")))
    return sorted(shown, key=lambda own: natural_order(own.name))


def _known(folder: Path, depth: int = 0) -> list[Path]:
    """The output of a sorter or of suite2p, here or in the folders within."""
    if sorters.reader_for(folder):
        return [folder]
    for pattern in ("Fall.mat", "spks.npy", "*.spikes.cellinfo.mat"):
        if found := sorted(folder.glob(pattern)):
            return found
    inner = [own for own in _entries(folder) if own.is_dir() and depth < _MOST_DEPTH]
    combined = [own for own in inner if own.name == "combined"]  # suite2p's planes, together
    return [file for own in combined or inner for file in _known(own, depth + 1)]


def _inside(folder: Path, reading: Reading) -> list[Path]:
    if known := _known(folder):
        if known != [folder]:
            inner = listing(own.relative_to(folder) for own in known)
            reading.notes.append(f"In {folder}, read {inner}.")
        return known
    entries = _entries(folder)
    files = [own for own in entries if own.is_file() and _may_hold_spikes(own)]
    kinds = Counter(own.suffix.lower() for own in files).most_common(2)
    if not kinds:
        inner = " Give the folders or files within it." * any(map(Path.is_dir, entries))
        raise InputError(f"{folder} has no files of spikes.{inner}")
    if len(kinds) > 1 and kinds[0][1] == kinds[1][1]:
        raise InputError(f"{folder} has {listing(own.name for own in files)}. Name those to read.")
    files = [own for own in files if own.suffix.lower() == kinds[0][0]]
    # Beside cell_1.txt, cell_2.txt and so on, stimuli.txt is no unit.
    numbered = [own for own in files if re.search(r"\d", own.stem)]
    files = numbered if len(numbered) > max(2, 0.7 * len(files)) else files
    if left := sorted({own.name for own in entries} - {own.name for own in files}):
        reading.warnings.append(f"Not read in {folder}: {listing(left)}.")
    return files


def _may_hold_spikes(path: Path) -> bool:
    if path.suffix.lower() not in _BY_SUFFIX or _ABOUT.match(path.name):
        return False
    is_multimeter = path.suffix == ".dat" and re.search(rb"sender\ttime_ms\t\w", _opening(path))
    return not is_multimeter
